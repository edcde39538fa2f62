//! Reports on the ledger: spend by any dimensions, and single events.

use std::cmp::{Ordering, Reverse};

use super::imports;
use super::labels::LabelNames;
use crate::domain::directory::User;
use crate::domain::usage::ledger::Entry;
use crate::domain::usage::spend::{Dimension, Hour, Label, LabelKind, Month, SpendAmounts, SpendKey};
use crate::domain::{Day, Error, Result, Time, UserKey, Username, text, within};
use crate::store::{Facet, ListCursor, SpendQuery, Txn};
use crate::wire::usage::MAX_BATCH;
use crate::wire::usage::spend::{
    EventInfo, GetSpend, ListUsage, NO_VALUE, SpendFilter, SpendReport, SpendRow, UsageEvents,
};

const USUAL_PAGE: u32 = 1_000;
/// No entry has it, so a filter on a name that the ledger has never seen finds nothing.
const UNKNOWN_LABEL: Label = Label(-1);

pub fn spend(txn: &Txn<'_>, asked: &GetSpend) -> Result<SpendReport> {
    let (report, rows) = spend_row_by_row(txn, asked)?;
    Ok(SpendReport { rows: rows.collect::<Result<_>>()?, ..report })
}

/// Gives the report with no rows, and makes each row only when it is asked for.
pub fn spend_row_by_row<'a>(
    txn: &'a Txn<'a>,
    asked: &GetSpend,
) -> Result<(SpendReport, impl Iterator<Item = Result<SpendRow>> + use<'a>)> {
    let dimensions = asked.by.clone().unwrap_or_default().0;
    let query = resolve(txn, &asked.filter(), false)?;
    let mut sums = txn.sum_spend(&query, &facets_of(&dimensions))?;

    let mut total = SpendAmounts::default();
    for (_, amounts) in &sums {
        total += *amounts;
    }
    let row_count = sums.len();
    let is_by_time = dimensions.first().is_some_and(|dimension| dimension.is_time());
    let order =
        |one: &(SpendKey, SpendAmounts), other: &(SpendKey, SpendAmounts)| compare(one, other, is_by_time);
    if let Some(limit) = asked.limit.map(|limit| limit as usize).filter(|&limit| limit < row_count) {
        sums.select_nth_unstable_by(limit, order);
        sums.truncate(limit);
    }
    sums.sort_unstable_by(order);

    let mut names = LabelNames::new(txn);
    let rows =
        sums.into_iter().map(move |(key, amounts)| spend_row(txn, &mut names, &dimensions, &key, amounts));
    let latest_day = txn.latest_day_with_spend()?;
    let report = SpendReport {
        from: query.first_day,
        to: query.last_day,
        rows: Vec::new(),
        row_count,
        total,
        latest_day,
    };
    Ok((report, rows))
}

fn facets_of(dimensions: &[Dimension]) -> Vec<Facet> {
    let facet = |dimension: &Dimension| match dimension {
        Dimension::User => Facet::Person,
        Dimension::Team => Facet::Team,
        Dimension::Model => Facet::Model,
        Dimension::Source => Facet::Source,
        Dimension::Plan => Facet::Plan,
        Dimension::Entity => Facet::Entity,
        Dimension::Hour => Facet::Hour,
        Dimension::Day => Facet::Day,
        // A day already says which month it is in.
        Dimension::Month if dimensions.contains(&Dimension::Day) => Facet::Day,
        Dimension::Month => Facet::Month,
    };
    dimensions.iter().map(facet).collect()
}

/// The largest first, within time's order if the rows are by time. The key settles ties.
fn compare(one: &(SpendKey, SpendAmounts), other: &(SpendKey, SpendAmounts), is_by_time: bool) -> Ordering {
    let time = |key: &SpendKey| is_by_time.then_some((key.day, key.hour));
    let size = |amounts: &SpendAmounts| Reverse((amounts.cost.scaled(), amounts.credits.scaled()));
    let by_time = time(&one.0).cmp(&time(&other.0));
    by_time.then_with(|| size(&one.1).cmp(&size(&other.1))).then_with(|| one.0.cmp(&other.0))
}

fn spend_row(
    txn: &Txn<'_>,
    names: &mut LabelNames<'_>,
    dimensions: &[Dimension],
    key: &SpendKey,
    amounts: SpendAmounts,
) -> Result<SpendRow> {
    let mut row = SpendRow { amounts, ..SpendRow::default() };
    for dimension in dimensions {
        match dimension {
            Dimension::User => {
                let shown = shown_name(txn, key.person.as_ref())?;
                row.user = Some(shown.name);
                row.unmatched = shown.is_unmatched;
            }
            Dimension::Team => row.team = Some(names.name(LabelKind::Team, key.team)?),
            Dimension::Model => row.model = Some(names.name(LabelKind::Model, key.model)?),
            Dimension::Source => row.source = Some(names.name(LabelKind::Source, key.source)?),
            Dimension::Plan => row.plan = Some(names.name(LabelKind::Plan, key.plan)?),
            Dimension::Entity => row.entity = Some(names.name(LabelKind::Entity, key.entity)?),
            Dimension::Hour => row.hour = Some(key.hour),
            Dimension::Day => row.day = Some(key.day),
            Dimension::Month => row.month = Some(Month::of(key.day)),
        }
    }
    Ok(row)
}

#[derive(Default)]
pub(super) struct ShownName {
    pub name: Option<String>,
    pub is_unmatched: bool,
}

pub(super) fn shown_name(txn: &Txn<'_>, person: Option<&UserKey>) -> Result<ShownName> {
    let Some(key) = person else { return Ok(ShownName::default()) };
    if let Some(user) = txn.get::<User>(key)? {
        return Ok(ShownName { name: Some(user.username.to_string()), is_unmatched: false });
    }
    let spelling = txn.unmatched_name(key)?.map_or_else(|| key.to_string(), |name| name.to_string());
    Ok(ShownName { name: Some(spelling), is_unmatched: true })
}

/// Turns a filter's names into the ledger's keys. With no dates it means this month, or with
/// `is_any_day` all time.
fn resolve(txn: &Txn<'_>, filter: &SpendFilter, is_any_day: bool) -> Result<SpendQuery> {
    let mut query = SpendQuery { is_unmatched_only: filter.is_unmatched_only, ..SpendQuery::default() };
    if let Some(name) = &filter.user {
        query.filters.push(Facet::Person);
        query.wanted.person = person_named(txn, name)?;
    }
    if let Some(hour) = &filter.hour {
        query.filters.push(Facet::Hour);
        let named = Some(hour).filter(|hour| *hour != NO_VALUE);
        query.wanted.hour =
            named.map(|hour| hour.parse()).transpose().map_err(|error: Error| error.about("hour"))?;
    }
    let wanted = &mut query.wanted;
    let labelled = [
        (&filter.team, LabelKind::Team, Facet::Team, &mut wanted.team),
        (&filter.plan, LabelKind::Plan, Facet::Plan, &mut wanted.plan),
        (&filter.model, LabelKind::Model, Facet::Model, &mut wanted.model),
        (&filter.source, LabelKind::Source, Facet::Source, &mut wanted.source),
        (&filter.entity, LabelKind::Entity, Facet::Entity, &mut wanted.entity),
    ];
    for (name, kind, facet, label) in labelled {
        if let Some(name) = name {
            *label = label_named(txn, kind, name)?;
            query.filters.push(facet);
        }
    }
    (query.first_day, query.last_day) = days_of(txn, filter, query.wanted.hour, is_any_day)?;
    Ok(query)
}

/// The first and last day, which every filter on time narrows.
fn days_of(txn: &Txn<'_>, filter: &SpendFilter, hour: Option<Hour>, is_any_day: bool) -> Result<(Day, Day)> {
    if filter.from.zip(filter.to).is_some_and(|(from, to)| to < from) {
        return Err(Error::invalid("to: must not come before from"));
    }
    let zone = txn.zone();
    let firsts = [filter.day, filter.month.map(Month::first_day), hour.map(|hour| zone.day(hour.start()))];
    let lasts = [filter.day, filter.month.map(Month::last_day), hour.map(|hour| zone.day(hour.end() + -1))];
    let first = firsts.into_iter().chain([filter.from]).flatten().max();
    let last = lasts.into_iter().chain([filter.to]).flatten().min();

    let this_month = Month::of(txn.today());
    let usual_first = if is_any_day { Day(0) } else { last.unwrap_or(txn.today()).first_of_month() };
    let first = first.unwrap_or(usual_first);
    Ok((first, last.unwrap_or(this_month.last_day().max(Month::of(first).last_day()))))
}

/// A name that is nobody's is looked for among the unmatched.
fn person_named(txn: &Txn<'_>, name: &str) -> Result<Option<UserKey>> {
    if name == NO_VALUE {
        return Ok(None);
    }
    let name: Username = name.parse().map_err(|error: Error| error.about("user"))?;
    txn.key_of(&name).map(Some)
}

fn label_named(txn: &Txn<'_>, kind: LabelKind, name: &str) -> Result<Label> {
    if name == NO_VALUE {
        return Ok(Label::NONE);
    }
    let folded = text::fold(name.trim());
    let key = match kind {
        LabelKind::Team => txn.find_team(name)?.map(|team| team.id.to_string()),
        LabelKind::Plan => txn.catalog.plan_spelled(name).ok().map(|plan| plan.id.to_string()),
        LabelKind::Model | LabelKind::Source | LabelKind::Entity => Some(folded.clone()),
    };
    if let Some(key) = key {
        return Ok(txn.find_label(kind, &key)?.unwrap_or(UNKNOWN_LABEL));
    }
    // A team or plan that has been removed still has its spend.
    for label in txn.labels_of_kind(kind)? {
        if text::fold(&txn.label_texts(label)?.1) == folded {
            return Ok(label);
        }
    }
    Err(Error::invalid(format!("{kind}: there is no {kind} named {name}")))
}

pub fn events(txn: &Txn<'_>, asked: &ListUsage) -> Result<UsageEvents> {
    let limit = within("limit", asked.limit.unwrap_or(USUAL_PAGE), 1..=MAX_BATCH as u32)? as usize;
    let import =
        asked.import_id.as_ref().map(|id| imports::find(txn, id)).transpose()?.map(|import| import.id);
    let query = resolve(txn, &asked.filter(), import.is_some())?;
    let before = asked.before.as_deref().map(parse_cursor).transpose()?;
    let includes_reversed = asked.all == Some(true);
    let mut entries =
        txn.list_entries(&query, import.as_ref(), includes_reversed, before, limit as i64 + 1)?;

    let has_more = entries.len() > limit;
    entries.truncate(limit);
    let next = entries.last().filter(|_| has_more).map(|last| format!("{}-{}", last.at.unix(), last.number));
    let mut names = LabelNames::new(txn);
    let events =
        entries.into_iter().map(|entry| event_info(txn, &mut names, entry)).collect::<Result<_>>()?;
    Ok(UsageEvents { events, next })
}

fn parse_cursor(text: &str) -> Result<ListCursor> {
    let parse = || {
        let (at, number) = text.split_once('-')?;
        Some(ListCursor { at: Time::from_unix(at.parse().ok()?), number: number.parse().ok()? })
    };
    parse().ok_or_else(|| Error::invalid("before: must be the `next` of the page before"))
}

fn event_info(txn: &Txn<'_>, names: &mut LabelNames<'_>, entry: Entry) -> Result<EventInfo> {
    let person = shown_name(txn, entry.person.as_ref())?;
    let entity = names.name(LabelKind::Entity, entry.entity)?;
    let entity_parts = entity.as_deref().map(|entity| entity.split_once(':').unwrap_or((entity, entity)));
    Ok(EventInfo {
        id: entry.id,
        at: entry.at,
        day: entry.day,
        period_end: entry.period_end,
        username: person.name,
        unmatched: person.is_unmatched,
        team: names.name(LabelKind::Team, entry.attribution.team)?,
        plan: names.name(LabelKind::Plan, entry.attribution.plan)?,
        seat_id: entry.attribution.seat_id,
        model: names.name(LabelKind::Model, entry.model)?,
        source: names.name(LabelKind::Source, entry.source)?,
        entity_type: entity_parts.map(|(kind, _)| kind.to_owned()),
        entity_id: entity_parts.map(|(_, id)| id.to_owned()),
        resource_type: entry.resource,
        cost: entry.cost,
        credits: entry.credits,
        input_tokens: entry.tokens.input,
        output_tokens: entry.tokens.output,
        cache_read_tokens: entry.tokens.cache_read,
        cache_write_tokens: entry.tokens.cache_write,
        minutes: entry.minutes,
        data_mb: entry.data_mb,
        pricing: entry.pricing,
        status: entry.status,
        import_id: entry.import_id,
    })
}
