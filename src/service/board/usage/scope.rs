//! Which spend is being looked at, and what its rows are.

use super::dates::{Bucket, Dates};
use crate::domain::Zone;
use crate::domain::usage::spend::{Dimension, Hour};
use crate::service::board::query::Sort;
use crate::wire::usage::spend::{NO_VALUE, SpendFilter};

/// What each row of the Spend page is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Grouping {
    By(Dimension),
    /// Hours, unless vendors' daily totals would leave them empty: then days, or within one day the calls.
    Time,
    Calls,
}

impl Default for Grouping {
    fn default() -> Self {
        Self::By(Dimension::User)
    }
}

impl Grouping {
    /// The orders that its rows can be put in. They open in the first.
    pub fn sorts(self) -> &'static [Sort] {
        match self {
            Self::Calls => &[Sort::Date, Sort::Amount],
            Self::By(dimension) if !dimension.is_time() => &[Sort::Amount, Sort::Change, Sort::Name],
            Self::By(_) | Self::Time => &[Sort::Amount, Sort::Date],
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Scope {
    /// None is this month, or the latest month with spend if this one has none.
    pub dates: Option<Dates>,
    /// One hour of those dates.
    pub hour: Option<Hour>,
    /// The values narrowed to, in that order. None picks the spend that has no value.
    pub filters: Vec<(Dimension, Option<String>)>,
    pub is_unmatched_only: bool,
}

impl Scope {
    pub fn of(dimension: Dimension, value: &str) -> Self {
        Self::default().with(dimension, Some(value.to_owned()))
    }

    pub fn with(mut self, dimension: Dimension, value: Option<String>) -> Self {
        self.filters.push((dimension, value));
        self
    }

    /// The same spend over other dates.
    pub fn during(mut self, dates: Dates) -> Self {
        self.dates = Some(dates);
        self.hour = None;
        self.filters.retain(|(dimension, _)| !dimension.is_time());
        self
    }

    pub fn within(self, bucket: Bucket, zone: &Zone) -> Self {
        let mut scope = self.during(bucket.dates(zone));
        if let Bucket::Hour(hour) = bucket {
            scope.hour = Some(hour);
        }
        scope
    }

    /// Whether all of its spend has the same value for a dimension, so that grouping by it says nothing.
    pub fn fixes(&self, dimension: Dimension) -> bool {
        let is_filtered = self.filters.iter().any(|(filtered, _)| *filtered == dimension);
        match dimension {
            Dimension::Hour => is_filtered || self.hour.is_some(),
            Dimension::Day => self.dates.is_some_and(|dates| dates.days() == 1),
            Dimension::Month => {
                self.dates.is_none_or(|dates| dates.first.first_of_month() == dates.last.first_of_month())
            }
            _ => is_filtered,
        }
    }

    /// The groupings that can tell its spend apart.
    pub fn groupings(&self) -> Vec<Grouping> {
        let dimensions = Dimension::ALL.iter().copied().filter(|&dimension| !self.fixes(dimension));
        let mut groupings: Vec<_> = dimensions.map(Grouping::By).collect();
        groupings.push(Grouping::Calls);
        groupings
    }

    /// What is worth asking next: who, then with which model, then when, and last the single calls.
    pub fn next_grouping(&self) -> Grouping {
        if !self.fixes(Dimension::User) {
            Grouping::By(Dimension::User)
        } else if !self.fixes(Dimension::Model) {
            Grouping::By(Dimension::Model)
        } else if !self.fixes(Dimension::Hour) {
            Grouping::Time
        } else {
            Grouping::Calls
        }
    }

    pub fn filter(&self, dates: Dates) -> SpendFilter {
        let mut filter = SpendFilter {
            from: Some(dates.first),
            to: Some(dates.last),
            hour: self.hour.map(|hour| hour.to_string()),
            is_unmatched_only: self.is_unmatched_only,
            ..SpendFilter::default()
        };
        for (dimension, value) in &self.filters {
            let field = match dimension {
                Dimension::User => &mut filter.user,
                Dimension::Team => &mut filter.team,
                Dimension::Model => &mut filter.model,
                Dimension::Source => &mut filter.source,
                Dimension::Plan => &mut filter.plan,
                Dimension::Entity => &mut filter.entity,
                Dimension::Hour => &mut filter.hour,
                // Narrowing to a day or a month changes the dates instead.
                Dimension::Day | Dimension::Month => continue,
            };
            *field = Some(value.as_deref().unwrap_or(NO_VALUE).to_owned());
        }
        filter
    }
}
