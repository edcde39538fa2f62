//! Makes rows from the store's records.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::filter::plain;
use super::row::{Member, Names, Row, Saving, SeatState, TREND_DAYS, Terms};
use super::shared_limits::SharedLimits;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::catalog::Interval;
use crate::domain::catalog::{Catalog, Plan};
use crate::domain::directory::{Role, Team, User};
use crate::domain::limits::decision::Demand;
use crate::domain::limits::meter::Meter;
use crate::domain::limits::{HIGH, Limit, Standing};
use crate::domain::members::plan_in_force;
use crate::domain::seats::Seat;
use crate::domain::seats::savings::{Advice, RecentUsage, SavingKind, SeatUse, is_idle};
use crate::domain::time::DAY;
use crate::domain::{Day, PlanId, QuickMap, Result, SeatId, SubscriptionId, TeamId, Time, UsageUsd};
use crate::store::{Person, Txn};

/// Everything outside its own records that a row depends on. When it changes, all are read again.
#[derive(Clone, Default, PartialEq)]
pub struct RowInputs {
    catalog: Arc<Catalog>,
    teams: HashMap<TeamId, String>,
    annual: Vec<SubscriptionId>,
    idle_days: u32,
    today: Day,
    limits: SharedLimits,
}

impl RowInputs {
    pub fn new(
        txn: &Txn<'_>,
        teams: &[Team],
        subscriptions: &[Subscription],
        idle_days: u32,
    ) -> Result<Self> {
        let limits = SharedLimits::read(txn, teams)?;
        let mut annual: Vec<_> = subscriptions
            .iter()
            .filter(|subscription| subscription.interval == Some(Interval::Year))
            .map(|subscription| subscription.id.clone())
            .collect();
        annual.sort();
        let teams = teams.iter().map(|team| (team.id.clone(), team.name.clone())).collect();
        Ok(Self { catalog: txn.catalog.clone(), teams, annual, idle_days, today: txn.today(), limits })
    }

    fn billing_interval(&self, seat: &Seat) -> Option<Interval> {
        let is_annual = self.annual.binary_search(seat.subscription_id.as_ref()?).is_ok();
        Some(if is_annual { Interval::Year } else { Interval::Month })
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct TermsKey {
    plan: Option<PlanId>,
    subscription: Option<SubscriptionId>,
    team: Option<TeamId>,
    role: Role,
    saving: Option<(SavingKind, Option<PlanId>)>,
    has_pending_plan: bool,
    is_dropping: bool,
    is_deactivated: bool,
}

#[derive(Clone, Default)]
pub struct Reader {
    pub inputs: RowInputs,
    /// With none, no row need look for a member plan.
    pub has_members: bool,
    /// The bought spares that people on unbilled seats could move onto.
    pub covering: HashSet<SeatId>,
    shared: QuickMap<TermsKey, Arc<Terms>>,
}

fn billionths(amount: UsageUsd) -> i64 {
    i64::try_from(amount.scaled()).unwrap_or(i64::MAX)
}

impl Reader {
    pub fn new(inputs: RowInputs) -> Self {
        Self { inputs, ..Self::default() }
    }

    pub fn person(&mut self, txn: &Txn<'_>, person: &Person) -> Result<Row> {
        let latest = if self.has_members { txn.latest_membership(&person.user.key)? } else { None };
        self.person_with(txn, person, latest)
    }

    /// Reads their member plans at once, since on a server each statement is a round trip.
    pub fn people(&mut self, txn: &Txn<'_>, people: &[Person]) -> Result<Vec<Row>> {
        let keys: Vec<_> = people.iter().map(|person| person.user.key.clone()).collect();
        let mut latest = txn.latest_memberships(&keys)?;
        people.iter().map(|person| self.person_with(txn, person, latest.remove(&person.user.key))).collect()
    }

    /// `latest` is their newest member plan.
    pub fn person_with(
        &mut self,
        txn: &Txn<'_>,
        person: &Person,
        latest: Option<Subscription>,
    ) -> Result<Row> {
        let seat = person.seat.as_ref().filter(|seat| !seat.has_ended(txn.now));
        let mut row = self.row(txn, Some(&person.user), seat, person.meter.as_ref())?;
        // A plan that waits for its payment leaves the one before it in force.
        let is_waiting = latest.as_ref().is_some_and(|latest| latest.status == Status::Incomplete);
        let earlier = if is_waiting { txn.latest_begun_membership(&person.user.key)? } else { None };
        row.member = self.member(txn, latest.as_ref(), earlier.as_ref(), person.meter.as_ref()).map(Box::new);
        if let Some(latest) = latest {
            let ends = [latest.period_end, latest.grace_end(txn.tenant())];
            row.lapses_at = row.lapses_at.min(soonest(ends.into_iter().flatten(), txn.now));
        }
        Ok(row)
    }

    pub fn spare(&mut self, txn: &Txn<'_>, seat: &Seat) -> Result<Option<Row>> {
        if seat.holder.is_some() || seat.has_ended(txn.now) {
            return Ok(None);
        }
        Ok(Some(self.row(txn, None, Some(seat), None)?))
    }

    fn row(
        &mut self,
        txn: &Txn<'_>,
        user: Option<&User>,
        seat: Option<&Seat>,
        meter: Option<&Meter>,
    ) -> Result<Row> {
        let now = txn.now;
        let RowInputs { idle_days, today, .. } = self.inputs;
        let seated = match seat {
            Some(seat) => Some((seat, txn.plan_of(seat)?)),
            None => None,
        };
        let allowances =
            user.and_then(|user| Some(self.inputs.limits.around(user)?.allowances(txn, user, seated, meter)));
        let standing = allowances.and_then(|allowances| allowances.standing());
        let limit = allowances
            .and_then(|allowances| allowances.refusal(Demand::default()))
            .map(|refusal| refusal.limit);
        let last_used = meter.and_then(|meter| meter.last_used);
        let seat_use = seated.map(|(seat, plan)| {
            let interval = self.inputs.billing_interval(seat);
            SeatUse {
                would_cover: self.covering.contains(&seat.id),
                ..SeatUse::new(seat, plan, interval, meter, today, now)
            }
        });
        let assigned_at = seat_use.and_then(|seat_use| seat_use.assigned_at);
        let habits = seat_use.map_or_else(|| RecentUsage::of(meter, today), |seat_use| seat_use.habits);
        let advice = seat_use.and_then(|seat_use| seat_use.advice(&txn.catalog, idle_days, now));
        let is_idle = assigned_at.is_some_and(|since| is_idle(since, last_used, idle_days, now));
        let state = match &standing {
            Some(standing) => holder_state(standing, limit, is_idle),
            None if user.is_none() => SeatState::Spare,
            None if seat.is_none() => SeatState::Seatless,
            None => SeatState::Unknown,
        };
        let days = recent_days(meter, today);
        let idles_at = assigned_at.max(last_used).map(|since| since + i64::from(idle_days) * DAY);
        Ok(Row {
            names: Names::new(user, seat.map(|seat| &seat.id)),
            terms: self.terms(user, seated, advice),
            member: None,
            state,
            limit,
            risk: standing.map(|standing| standing.risk()).unwrap_or_default(),
            is_suspect: seat.is_some_and(|seat| seat.is_suspect(now)),
            week: standing.map_or(0, |standing| billionths(standing.week.used)),
            session: standing.map_or(0, |standing| billionths(standing.session.used)),
            boost: standing.map_or(0, |standing| billionths(standing.boost.remaining())),
            last_7_days: days.into_iter().rev().take(7).fold(0, i64::saturating_add),
            spend: billionths(habits.total),
            trend: trend(days),
            last_used: last_used.unwrap_or_default(),
            lapses_at: next_change(standing.as_ref(), meter, seat, idles_at, now),
        })
    }

    /// Someone counts as a member once they have subscribed, or have used the default plan today.
    fn member(
        &self,
        txn: &Txn<'_>,
        latest: Option<&Subscription>,
        earlier: Option<&Subscription>,
        meter: Option<&Meter>,
    ) -> Option<Member> {
        let is_online = meter.is_some_and(|meter| meter.online(self.inputs.today) != Default::default());
        if latest.is_none() && !is_online {
            return None;
        }
        let in_force = plan_in_force(&txn.catalog, earlier.or(latest), txn.now);
        let current = latest.filter(|latest| !latest.has_ended(txn.now));
        let membership = current.and_then(|current| current.membership.as_ref());
        let plan = in_force.or_else(|| txn.catalog.member_plan(membership?.plan_id))?;
        let status = current.map(|current| current.status);
        let trial_end = match membership {
            Some(membership) if status == Some(Status::Trialing) => membership.trial_end,
            _ => None,
        };
        Some(Member {
            plan_id: membership.map_or(plan.id, |membership| membership.plan_id),
            status,
            ends_at: trial_end.or(current.and_then(|current| current.period_end)),
            allowance: plan.allowance(meter, txn.zone(), txn.now),
        })
    }

    fn terms(
        &mut self,
        user: Option<&User>,
        seated: Option<(&Seat, &Plan)>,
        advice: Option<Advice<'_>>,
    ) -> Arc<Terms> {
        let (seat, plan) = seated.unzip();
        let key = TermsKey {
            plan: plan.map(|plan| plan.id.clone()),
            subscription: seat.and_then(|seat| seat.subscription_id.clone()),
            team: user.and_then(|user| user.team_id.clone()),
            role: user.map(|user| user.role).unwrap_or_default(),
            saving: advice.map(|advice| (advice.kind, advice.to.map(|plan| plan.id.clone()))),
            has_pending_plan: seat.is_some_and(|seat| seat.pending_plan_id.is_some()),
            is_dropping: seat.is_some_and(|seat| seat.dropping),
            is_deactivated: user.is_some_and(|user| !user.is_active()),
        };
        let new = |key: &TermsKey| {
            let team = key.team.as_ref().and_then(|id| self.inputs.teams.get(id)).cloned();
            let words = [
                plan.map(|plan| plan.slug.as_str()),
                plan.map(Plan::short_name),
                key.subscription.as_ref().map(SubscriptionId::as_str),
                team.as_deref(),
                Some(key.role.word()).filter(|_| key.role != Role::default()),
                advice.map(|advice| advice.kind.word()).filter(|&word| word != SeatState::Blocked.word()),
            ];
            Arc::new(Terms {
                tags: words.into_iter().flatten().flat_map(str::split_whitespace).map(plain).collect(),
                plan: plan.cloned(),
                subscription: key.subscription.clone(),
                team_id: key.team.clone(),
                team,
                role: key.role,
                saving: advice.map(|advice| Saving {
                    kind: advice.kind,
                    to: advice.to.cloned(),
                    monthly: advice.monthly,
                }),
                has_pending_plan: key.has_pending_plan,
                is_dropping: key.is_dropping,
                is_deactivated: key.is_deactivated,
            })
        };
        self.shared.entry(key).or_insert_with_key(new).clone()
    }
}

/// In billionths, oldest first, and ending today.
fn recent_days(meter: Option<&Meter>, today: Day) -> [i64; TREND_DAYS] {
    let first = today + (1 - TREND_DAYS as i32);
    std::array::from_fn(|offset| meter.map_or(0, |meter| billionths(meter.recent.on(first + offset as i32))))
}

fn trend(days: [i64; TREND_DAYS]) -> [u8; TREND_DAYS] {
    let costs = days.map(|cost| cost.max(0).unsigned_abs());
    let step = costs.into_iter().max().unwrap_or(0).div_ceil(u8::MAX.into()).max(1);
    costs.map(|cost| cost.div_ceil(step) as u8)
}

/// When a row would next change with no write: a window resets, a boost or the seat ends, or it falls idle.
fn next_change(
    standing: Option<&Standing>,
    meter: Option<&Meter>,
    seat: Option<&Seat>,
    idles_at: Option<Time>,
    now: Time,
) -> Time {
    let mut next = soonest(idles_at, now);
    if let Some(standing) = standing {
        for window in [standing.week, standing.session] {
            if window.used.is_positive() {
                next = next.min(soonest(window.resets_at(), now));
            }
        }
    }
    if let Some(meter) = meter {
        next = next.min(soonest(meter.boosts.iter().map(|boost| boost.expires_at), now));
    }
    if let Some(seat) = seat {
        next = next.min(soonest([seat.ends_at, seat.exp].into_iter().flatten(), now));
    }
    next
}

/// The first of the times that is still to come, or else the end of time.
fn soonest(times: impl IntoIterator<Item = Time>, now: Time) -> Time {
    times.into_iter().filter(|&time| now < time).min().unwrap_or(Time::from_unix(i64::MAX))
}

fn holder_state(standing: &Standing, limit: Option<Limit>, is_idle: bool) -> SeatState {
    if limit.is_some() {
        SeatState::Blocked
    } else if standing.boost.remaining().is_positive() {
        SeatState::Boosted
    } else if standing.risk() >= HIGH {
        SeatState::High
    } else if is_idle {
        SeatState::Idle
    } else {
        SeatState::Ok
    }
}
