//! Raises `spend_spike` alerts in the transaction that records the spend. `domain::alerts::spikes` has the test.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::labels::LabelNames;
use super::upkeep;
use crate::domain::alerts::spikes::{Pattern, SpikeTime, is_fresh, is_worth_judging};
use crate::domain::alerts::{Alert, AlertKind, Condition, Severity};
use crate::domain::directory::User;
use crate::domain::group::Group;
use crate::domain::limits::meter::{Meter, Recent};
use crate::domain::usage::ledger::Entry;
use crate::domain::usage::spend::{Hour, Label, LabelKind, Month, SpendKey};
use crate::domain::{Day, Result, UsageUsd, UserKey};
use crate::operations::alerts;
use crate::operations::limits::tallies::{GroupLabel, Tallies};
use crate::store::{Facet, SpendQuery, Txn};

/// In the order that they are judged, so that a spike is put down to the smallest that explains it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Spender {
    Person(UserKey),
    Team(Label),
    Tenant,
}

/// What a set of entries has added to one spender's day.
#[derive(Default)]
struct Growth {
    day_cost: UsageUsd,
    added: UsageUsd,
    hours: BTreeSet<Hour>,
}

/// Call it once the entries, their people's meters and the tallies are stored.
pub fn watch<'a>(
    txn: &Txn<'_>,
    entries: &[Entry],
    recent_of: impl Fn(&UserKey) -> Option<&'a Recent>,
    tallies: &Tallies,
) -> Result<()> {
    let floor = txn.tenant().spike_floor;
    if floor.is_zero() {
        return Ok(());
    }
    let today = txn.today();
    let mut grown: BTreeMap<(Spender, Day), Growth> = BTreeMap::new();
    let mut may_explain_a_spike = false;
    for entry in entries.iter().filter(|entry| entry.cost.is_positive()) {
        let ended_at = entry.period_end.unwrap_or(entry.at);
        if entry.is_reversal()
            || entry.last_day() != entry.day
            || !is_fresh(entry.day, ended_at, today, txn.now)
        {
            may_explain_a_spike = true;
            continue;
        }
        for (spender, day_cost) in day_costs(entry, &recent_of, tallies).filter(|(_, cost)| *cost >= floor) {
            let growth = grown.entry((spender, entry.day)).or_default();
            growth.day_cost = day_cost;
            growth.added += entry.cost;
            growth.hours.extend(entry.period_end.is_none().then(|| Hour::of(entry.at)));
        }
    }

    for ((spender, day), growth) in grown {
        if !is_worth_judging(growth.day_cost.less(growth.added), growth.day_cost) {
            continue;
        }
        if let Some(spike) = judge(txn, &spender, day, &growth.hours)? {
            alerts::set(txn, AlertKind::SpendSpike, &spender.subject(txn)?, &[spike])?;
            may_explain_a_spike = true;
        }
    }
    if may_explain_a_spike {
        judge_open_alerts_again(txn)?;
    }
    Ok(())
}

/// Those whose spend an entry is, each with what its day has cost them.
fn day_costs<'a>(
    entry: &Entry,
    recent_of: &impl Fn(&UserKey) -> Option<&'a Recent>,
    tallies: &Tallies,
) -> impl Iterator<Item = (Spender, UsageUsd)> {
    let month = Month::of(entry.day);
    let tallied = |label| Some(tallies.get(&(month, label))?.on(entry.day));
    let team = entry.attribution.team;
    let person = entry.person.as_ref();
    let candidates = [
        person.and_then(|key| Some((Spender::Person(key.clone()), recent_of(key)?.on(entry.day)))),
        tallied(GroupLabel::Team(team)).map(|cost| (Spender::Team(team), cost)),
        tallied(GroupLabel::Tenant).map(|cost| (Spender::Tenant, cost)),
    ];
    candidates.into_iter().flatten()
}

/// A spike stops being one when it is voided, when history shows it to be usual, or when one person's
/// own alert accounts for their team's.
fn judge_open_alerts_again(txn: &Txn<'_>) -> Result<()> {
    let mut open = Vec::new();
    for alert in txn.open_alerts_of_kind(AlertKind::SpendSpike)? {
        if let Some(time) = alert.spike.filter(|_| alert.ended(txn.now).is_none()) {
            open.push((Spender::of_alert(txn, &alert)?, time, alert.subject));
        }
    }
    open.sort_by(|one, other| one.0.cmp(&other.0));
    for (spender, time, subject) in open {
        let spike = judge(txn, &spender, time.day, &time.hour.into_iter().collect())?;
        alerts::set(txn, AlertKind::SpendSpike, &subject, spike.as_slice())?;
    }
    Ok(())
}

/// The alert that the dearest of these hours calls for, or else the whole day.
fn judge(txn: &Txn<'_>, spender: &Spender, day: Day, hours: &BTreeSet<Hour>) -> Result<Option<Condition>> {
    let (pattern, day_cost) = spender.pattern_and_cost(txn, day)?;
    let bars = pattern.bars(txn.tenant().spike_floor);
    if day_cost < bars.hour || !spender.can_be_judged(txn, pattern)? {
        return Ok(None);
    }
    upkeep::fold_if_far_behind(txn)?;
    let mut dearest: Option<(UsageUsd, Hour)> = None;
    for &hour in hours {
        let cost = unexplained_cost(txn, spender, SpikeTime { day, hour: Some(hour) }, bars.hour)?;
        dearest = dearest.max(cost.map(|cost| (cost, hour)));
    }
    if let Some((cost, hour)) = dearest {
        let time = SpikeTime { day, hour: Some(hour) };
        let spent = format!("{} in the hour from {}", cost.dollars(), txn.zone().stamp(hour.start()));
        return describe(txn, spender, &spent, time, time, pattern).map(Some);
    }

    let whole_day = SpikeTime { day, hour: None };
    let Some(cost) = unexplained_cost(txn, spender, whole_day, bars.day)? else { return Ok(None) };
    let latest = SpikeTime { day, hour: hours.last().copied() };
    describe(txn, spender, &format!("{} on {day}", cost.dollars()), whole_day, latest, pattern).map(Some)
}

/// What was spent in that time, if it reaches `bar` without what newcomers and smaller spikes account for.
fn unexplained_cost(
    txn: &Txn<'_>,
    spender: &Spender,
    time: SpikeTime,
    bar: UsageUsd,
) -> Result<Option<UsageUsd>> {
    let mut parts = txn.sum_spend(&spender.query(time), &[Facet::Person, Facet::Team])?;
    let total: UsageUsd = parts.iter().map(|(_, amounts)| amounts.cost).sum();
    if matches!(spender, Spender::Person(_)) {
        return Ok(Some(total).filter(|&total| total >= bar));
    }
    let open = txn.open_alerts_of_kind(AlertKind::SpendSpike)?;
    let mut spiking = BTreeSet::new();
    for alert in open.iter().filter(|alert| alert.spike.is_some_and(|spike| spike.day == time.day)) {
        spiking.insert(Spender::of_alert(txn, alert)?);
    }
    spiking.retain(|other| {
        matches!((other, spender), (Spender::Person(_), _) | (Spender::Team(_), Spender::Tenant))
    });

    // The dearest first, so that the answer is known after few of them.
    parts.sort_unstable_by_key(|(_, amounts)| Reverse(amounts.cost));
    let mut explained = UsageUsd::ZERO;
    let mut unexplained = UsageUsd::ZERO;
    for (key, amounts) in parts {
        if unexplained >= bar || total - explained < bar {
            break;
        }
        if is_explained(txn, &key, time.day, &spiking)? {
            explained += amounts.cost;
        } else {
            unexplained += amounts.cost;
        }
    }
    Ok(Some(total).filter(|_| unexplained >= bar))
}

fn is_explained(txn: &Txn<'_>, part: &SpendKey, day: Day, spiking: &BTreeSet<Spender>) -> Result<bool> {
    if spiking.contains(&Spender::Team(part.team)) {
        return Ok(true);
    }
    let Some(key) = &part.person else { return Ok(false) };
    let person = Spender::Person(key.clone());
    if spiking.contains(&person) {
        return Ok(true);
    }
    let (pattern, _) = person.pattern_and_cost(txn, day)?;
    Ok(!person.can_be_judged(txn, pattern)?)
}

/// `spent` says how much and when, `span` is that time, and `focus` is where to start looking.
fn describe(
    txn: &Txn<'_>,
    spender: &Spender,
    spent: &str,
    span: SpikeTime,
    focus: SpikeTime,
    pattern: Pattern,
) -> Result<Condition> {
    let by_model = txn.sum_spend(&spender.query(span), &[Facet::Model])?;
    let dearest = by_model.into_iter().max_by_key(|(key, amounts)| (amounts.cost, key.model));
    let mut names = LabelNames::new(txn);
    let model = names.name(LabelKind::Model, dearest.map_or(Label::NONE, |(key, _)| key.model))?;
    let model = model.map(|model| format!(", most on {model}")).unwrap_or_default();

    let who = match spender {
        Spender::Person(key) => {
            txn.get::<User>(key)?.map_or_else(|| key.to_string(), |user| user.username.to_string())
        }
        Spender::Team(label) => {
            format!("The team {}", names.name(LabelKind::Team, *label)?.unwrap_or_default())
        }
        Spender::Tenant => txn.tenant().name.clone(),
    };
    let message = format!("{who} spent {spent}{model}; a usual day is {}", pattern.usual.dollars());
    // It stays for the next day too, so that one in the night is still there in the morning.
    let clears_at = txn.zone().midnight(span.day + 2);
    Ok(Condition { spike: Some(focus), ..Condition::new(Severity::Critical, message).until(Some(clears_at)) })
}

impl Spender {
    fn of_alert(txn: &Txn<'_>, alert: &Alert) -> Result<Self> {
        Ok(match alert.subject.parse() {
            Ok(Group::Tenant) => Self::Tenant,
            Ok(Group::Team(id)) => {
                Self::Team(txn.find_label(LabelKind::Team, id.as_str())?.unwrap_or_default())
            }
            Ok(Group::Entity(_)) | Err(_) => Self::Person(UserKey::new(&alert.subject)),
        })
    }

    fn subject(&self, txn: &Txn<'_>) -> Result<String> {
        Ok(match self {
            Self::Person(key) => key.to_string(),
            Self::Team(label) => GroupLabel::Team(*label).group(txn)?.to_string(),
            Self::Tenant => Group::Tenant.to_string(),
        })
    }

    fn pattern_and_cost(&self, txn: &Txn<'_>, day: Day) -> Result<(Pattern, UsageUsd)> {
        let group = match self {
            Self::Person(key) => {
                let recent = txn.get::<Meter>(key)?.map(|meter| meter.recent).unwrap_or_default();
                return Ok((Pattern::before(day, |day| recent.on(day)), recent.on(day)));
            }
            Self::Team(label) => GroupLabel::Team(*label).group(txn)?,
            Self::Tenant => Group::Tenant,
        };
        let month = Month::of(day);
        let present = txn.tally(month, group.clone())?;
        let previous = txn.tally(month.previous(), group)?;
        Ok((Pattern::before(day, |day| present.on(day) + previous.on(day)), present.on(day)))
    }

    /// A newcomer has no pattern yet, and nor has a new team.
    fn can_be_judged(&self, txn: &Txn<'_>, pattern: Pattern) -> Result<bool> {
        match self {
            Self::Person(key) if !pattern.is_settled() => {
                Ok(!pattern.is_newcomers(txn.first_spend(key)?, txn.now))
            }
            _ => Ok(pattern.is_settled()),
        }
    }

    fn query(&self, time: SpikeTime) -> SpendQuery {
        let mut query = SpendQuery { first_day: time.day, last_day: time.day, ..SpendQuery::default() };
        match self {
            Self::Person(key) => {
                query.filters.push(Facet::Person);
                query.wanted.person = Some(key.clone());
            }
            Self::Team(label) => {
                query.filters.push(Facet::Team);
                query.wanted.team = *label;
            }
            Self::Tenant => {}
        }
        if time.hour.is_some() {
            query.filters.push(Facet::Hour);
            query.wanted.hour = time.hour;
        }
        query
    }
}
