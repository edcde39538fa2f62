//! Reads the Spend page: its rows, the same rows for the period before, and the chart's bars.

use std::collections::HashMap;

use super::dates::{Bucket, Dates};
use super::scope::{Grouping, Scope};
use crate::domain::time::HOUR;
use crate::domain::usage::spend::{Dimension, Hour, Month, SpendAmounts};
use crate::domain::{Day, Result, UsageUsd};
use crate::service::Service;
use crate::service::board::overview::Overview;
use crate::wire::usage::spend::{
    EventInfo, GetSpend, ListUsage, NO_VALUE, SpendFilter, SpendReport, SpendRow,
};

/// The period before is read this many times deeper, since its largest rows need not be this period's.
const DEPTH_BEFORE: u32 = 4;

/// One row of the Spend page.
#[derive(Debug, Clone)]
pub struct SpendLine {
    pub dimension: Dimension,
    /// None for the spend that has no value for the dimension.
    pub value: Option<String>,
    /// For a row that is an hour, a day or a month.
    pub bucket: Option<Bucket>,
    pub amounts: SpendAmounts,
    /// Its cost in the period before, where that is known.
    pub before: Option<UsageUsd>,
    pub is_unmatched: bool,
}

impl SpendLine {
    fn new(row: &SpendRow, dimension: Dimension) -> Self {
        Self {
            dimension,
            value: row.value(dimension),
            bucket: bucket_of(row),
            amounts: row.amounts,
            before: None,
            is_unmatched: row.unmatched,
        }
    }

    pub fn key(&self) -> &str {
        self.value.as_deref().unwrap_or(NO_VALUE)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Bar {
    pub bucket: Bucket,
    pub cost: UsageUsd,
}

/// What the Spend page shows besides its rows.
#[derive(Debug, Clone)]
pub struct SpendSummary {
    /// The scope that was asked for, with its dates settled.
    pub scope: Scope,
    pub dates: Dates,
    /// Whether an earlier month is shown because this one has no spend.
    pub is_earlier_month: bool,
    /// Never `Grouping::Time`, which is settled by what the spend turns out to be.
    pub grouping: Grouping,
    pub total: SpendAmounts,
    /// The cost of the largest row.
    pub largest: UsageUsd,
    /// The days that it is compared with, and their cost.
    pub before: Option<(Dates, UsageUsd)>,
    /// The cost under names that are nobody's.
    pub unmatched: UsageUsd,
    pub bars: Vec<Bar>,
    /// What a chart by hours cannot show, because vendors' totals have no hour.
    pub uncharted: UsageUsd,
}

#[derive(Default)]
pub struct SpendRows {
    pub lines: Vec<SpendLine>,
    pub calls: Vec<EventInfo>,
    pub is_cut: bool,
}

/// Asks about one scope over settled dates.
pub struct SpendReader<'a> {
    service: &'a Service,
    overview: &'a Overview,
    scope: Scope,
    pub dates: Dates,
    is_earlier_month: bool,
}

impl<'a> SpendReader<'a> {
    pub async fn new(service: &'a Service, overview: &'a Overview, scope: &Scope) -> Result<Self> {
        let this_month = Dates::month(Month::of(overview.today()));
        let dates = scope.dates.unwrap_or(this_month);
        let mut reader = Self { service, overview, scope: scope.clone(), dates, is_earlier_month: false };
        if scope.dates.is_none()
            && let Some(month) = reader.latest_month_with_spend().await?
        {
            reader.dates = Dates::month(month);
            reader.is_earlier_month = reader.dates != this_month;
        }
        reader.scope.dates = Some(reader.dates);
        Ok(reader)
    }

    /// All time is searched only if this month has nothing.
    async fn latest_month_with_spend(&self) -> Result<Option<Month>> {
        for dates in [self.dates, Dates { first: Day(0), ..self.dates }] {
            let months = self.sum(self.scope.filter(dates), Dimension::Month, None).await?;
            if let Some(row) = months.rows.iter().rfind(|row| row.amounts.cost.is_positive()) {
                return Ok(row.month);
            }
        }
        Ok(None)
    }

    async fn sum(&self, filter: SpendFilter, by: Dimension, limit: Option<u32>) -> Result<SpendReport> {
        self.service.run(GetSpend { by: Some(by.into()), limit, ..filter.into() }).await
    }

    pub async fn by(&self, dimension: Dimension, limit: Option<u32>) -> Result<SpendReport> {
        self.sum(self.scope.filter(self.dates), dimension, limit).await
    }

    pub async fn page(&self, grouping: Grouping, limit: u32) -> Result<(SpendRows, SpendSummary)> {
        let grouping = self.settle(grouping).await?;
        let ((mut rows, total), before, unmatched, (bars, uncharted)) = tokio::try_join!(
            self.rows(grouping, limit),
            self.period_before(grouping, limit),
            self.unmatched_cost(),
            self.bars()
        )?;
        if let (Grouping::By(dimension), Some(before)) = (grouping, &before)
            && !dimension.is_time()
        {
            compare(&mut rows.lines, before, dimension);
        }
        let summary = SpendSummary {
            scope: self.scope.clone(),
            dates: self.dates,
            is_earlier_month: self.is_earlier_month,
            grouping,
            total,
            largest: rows.lines.iter().map(|line| line.amounts.cost).max().unwrap_or_default(),
            before: before.map(|report| (Dates { first: report.from, last: report.to }, report.total.cost)),
            unmatched,
            bars,
            uncharted,
        };
        Ok((rows, summary))
    }

    async fn settle(&self, grouping: Grouping) -> Result<Grouping> {
        if grouping != Grouping::Time {
            return Ok(grouping);
        }
        if self.dates.unit() == Dimension::Month {
            return Ok(Grouping::By(Dimension::Day));
        }
        let mut hours = self.by(Dimension::Hour, None).await?.rows;
        hours.retain(is_spend);
        let has_hour = |row: &SpendRow| row.hour.flatten().is_some();
        Ok(match self.dates.days() {
            1 if !hours.iter().any(has_hour) => Grouping::Calls,
            2.. if !hours.iter().all(has_hour) => Grouping::By(Dimension::Day),
            _ => Grouping::By(Dimension::Hour),
        })
    }

    async fn rows(&self, grouping: Grouping, limit: u32) -> Result<(SpendRows, SpendAmounts)> {
        let Grouping::By(dimension) = grouping else {
            let request = ListUsage { limit: Some(limit), ..self.scope.filter(self.dates).into() };
            let calls = self.service.run(request).await?;
            let rows =
                SpendRows { calls: calls.events, is_cut: calls.next.is_some(), ..SpendRows::default() };
            return Ok((rows, self.by(Dimension::Month, None).await?.total));
        };
        // A report by time comes in time's order, so a limit could cut off its largest rows.
        let report = self.by(dimension, (!dimension.is_time()).then_some(limit)).await?;
        let lines = report
            .rows
            .iter()
            .filter(|row| is_spend(row))
            .map(|row| SpendLine::new(row, dimension))
            .collect();
        let rows = SpendRows { lines, is_cut: is_cut(&report), ..SpendRows::default() };
        Ok((rows, report.total))
    }

    /// One hour is compared with the same hour of the day before.
    async fn period_before(&self, grouping: Grouping, limit: u32) -> Result<Option<SpendReport>> {
        let Some(dates) = self.dates.before(self.overview.today()) else { return Ok(None) };
        let hour = self.scope.hour.map(|hour| Hour::of(hour.start() + -24 * HOUR));
        let filter = Scope { hour, ..self.scope.clone() }.filter(dates);
        let dimension = match grouping {
            Grouping::By(dimension) if !dimension.is_time() => dimension,
            _ => Dimension::Month,
        };
        Ok(Some(self.sum(filter, dimension, Some(limit * DEPTH_BEFORE)).await?))
    }

    async fn unmatched_cost(&self) -> Result<UsageUsd> {
        let filter = SpendFilter { is_unmatched_only: true, ..self.scope.filter(self.dates) };
        Ok(self.sum(filter, Dimension::Month, None).await?.total.cost)
    }

    /// Gives the bars, and the cost that belongs to none of them. One hour is charted among its day's others.
    pub async fn bars(&self) -> Result<(Vec<Bar>, UsageUsd)> {
        let filter = self.scope.clone().during(self.dates).filter(self.dates);
        let report = self.sum(filter, self.dates.unit(), None).await?;
        let mut costs: HashMap<Option<Bucket>, UsageUsd> = HashMap::new();
        for row in &report.rows {
            *costs.entry(bucket_of(row)).or_default() += row.amounts.cost;
        }
        let cost_of = |bucket| costs.get(&bucket).copied().unwrap_or_default();
        let buckets = self.dates.buckets(self.overview.zone());
        let bars = buckets.into_iter().map(|bucket| Bar { bucket, cost: cost_of(Some(bucket)) }).collect();
        Ok((bars, cost_of(None)))
    }
}

/// Members' minutes online are events too, but a row of nothing else has no place among costs.
pub(super) fn is_spend(row: &SpendRow) -> bool {
    SpendAmounts { events: 0, ..row.amounts } != SpendAmounts::default()
}

fn bucket_of(row: &SpendRow) -> Option<Bucket> {
    let hour = row.hour.flatten().map(Bucket::Hour);
    hour.or(row.day.map(Bucket::Day)).or(row.month.map(Bucket::Month))
}

fn is_cut(report: &SpendReport) -> bool {
    report.rows.len() < report.row_count
}

/// A row that is missing from the period before cost nothing then, unless that report was cut short.
fn compare(lines: &mut [SpendLine], before: &SpendReport, dimension: Dimension) {
    let costs: HashMap<_, _> =
        before.rows.iter().map(|row| (row.value(dimension), row.amounts.cost)).collect();
    let if_missing = (!is_cut(before)).then_some(UsageUsd::ZERO);
    for line in lines {
        line.before = costs.get(&line.value).copied().or(if_missing);
    }
}
