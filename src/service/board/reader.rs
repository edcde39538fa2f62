//! Makes rows from the store's records.

use std::collections::HashMap;
use std::sync::Arc;

use super::filter::plain;
use super::row::{Member, Names, Row, Saving, SeatState, Terms};
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::catalog::Interval;
use crate::domain::catalog::{Catalog, Plan};
use crate::domain::directory::{Role, Team, User};
use crate::domain::limits::meter::Meter;
use crate::domain::limits::{HIGH, Standing};
use crate::domain::members::plan_in_force;
use crate::domain::seats::savings::{Advice, Habits, SavingKind, SeatUse, is_idle};
use crate::domain::seats::{Finding, Seat, standing};
use crate::domain::time::DAY;
use crate::domain::{Day, PlanId, Result, SubscriptionId, TeamId, Time, UsageUsd};
use crate::store::{Person, Txn};

/// Everything outside its own records that a row depends on. When it changes, all are read again.
#[derive(Default, PartialEq)]
pub struct Basis {
    catalog: Arc<Catalog>,
    teams: HashMap<TeamId, String>,
    annual: Vec<SubscriptionId>,
    idle_days: u32,
    today: Day,
}

impl Basis {
    pub fn new(txn: &Txn<'_>, teams: &[Team], subscriptions: &[Subscription], idle_days: u32) -> Self {
        let annual = subscriptions.iter().filter(|it| it.interval == Some(Interval::Year));
        let mut annual: Vec<_> = annual.map(|it| it.id.clone()).collect();
        annual.sort();
        let teams = teams.iter().map(|team| (team.id.clone(), team.name.clone())).collect();
        Self { catalog: txn.catalog.clone(), teams, annual, idle_days, today: txn.today() }
    }
}

#[derive(PartialEq, Eq, Hash)]
struct TermsKey {
    plan: Option<PlanId>,
    subscription: Option<SubscriptionId>,
    team: Option<TeamId>,
    role: Role,
    saving: Option<(SavingKind, Option<PlanId>)>,
    has_pending_plan: bool,
    is_dropping: bool,
}

#[derive(Default)]
pub struct Reader {
    pub basis: Basis,
    /// With none, no row need look for a member plan.
    pub has_members: bool,
    shared: HashMap<TermsKey, Arc<Terms>>,
}

fn billionths(amount: UsageUsd) -> i64 {
    i64::try_from(amount.scaled()).unwrap_or(i64::MAX)
}

impl Reader {
    pub fn new(basis: Basis) -> Self {
        Self { basis, ..Self::default() }
    }

    pub fn person(&mut self, txn: &Txn<'_>, person: &Person) -> Result<Row> {
        let seat = person.seat.as_ref().filter(|seat| !seat.has_ended(txn.now));
        let mut row = self.row(txn, Some(&person.user), seat, person.meter.as_ref())?;
        let latest = if self.has_members { txn.latest_membership(&person.user.key)? } else { None };
        // A plan that waits for its payment leaves the one before it in force.
        let is_waiting = latest.as_ref().is_some_and(|it| it.status == Status::Incomplete);
        let earlier = if is_waiting { txn.latest_begun_membership(&person.user.key)? } else { None };
        row.member = self.member(txn, latest.as_ref(), earlier.as_ref(), person.meter.as_ref()).map(Box::new);
        let grace_end = latest.as_ref().and_then(|it| it.grace_end(txn.tenant()));
        let ends = [latest.and_then(|it| it.period_end), grace_end].into_iter().flatten();
        row.lapses_at = ends.filter(|&at| txn.now < at).fold(row.lapses_at, Time::min);
        Ok(row)
    }

    pub fn spare(&mut self, txn: &Txn<'_>, seat: &Seat) -> Result<Option<Row>> {
        let is_spare = seat.holder.is_none() && !seat.has_ended(txn.now);
        is_spare.then(|| self.row(txn, None, Some(seat), None)).transpose()
    }

    fn row(
        &mut self,
        txn: &Txn<'_>,
        user: Option<&User>,
        seat: Option<&Seat>,
        meter: Option<&Meter>,
    ) -> Result<Row> {
        let (now, idle_days) = (txn.now, self.basis.idle_days);
        let seated = seat.map(|seat| txn.plan_of(seat).map(|plan| (seat, plan))).transpose()?;
        let known = seated.filter(|(seat, _)| seat.finding != Some(Finding::UsageUnknown));
        let standing = known.filter(|_| user.is_some()).map(|(seat, plan)| standing(seat, plan, meter, now));
        let last_used = meter.and_then(|meter| meter.last_used);
        let seat_use = seated.map(|(seat, plan)| {
            let is_annual = |id| self.basis.annual.binary_search(id).is_ok();
            let interval = |id| if is_annual(id) { Interval::Year } else { Interval::Month };
            SeatUse::new(
                seat,
                plan,
                seat.subscription_id.as_ref().map(interval),
                meter,
                self.basis.today,
                now,
            )
        });
        let assigned_at = seat_use.and_then(|it| it.assigned_at);
        let habits = seat_use.map_or_else(|| Habits::of(meter, self.basis.today), |it| it.habits);
        let advice = seat_use.and_then(|it| it.advice(&txn.catalog, idle_days, now));
        let state = match (user, seat, &standing) {
            (None, ..) => SeatState::Spare,
            (_, None, _) => SeatState::Seatless,
            (.., None) => SeatState::Unknown,
            (.., Some(it)) => state(it, assigned_at.is_some_and(|at| is_idle(at, last_used, idle_days, now))),
        };

        let windows = standing.iter().flat_map(|it| [it.week, it.session]);
        let resets = windows.filter(|it| it.used.is_positive()).map(|window| window.resets_at());
        let boosts = meter.iter().flat_map(|meter| &meter.boosts).map(|boost| Some(boost.expires_at));
        let idles_at = assigned_at.max(last_used).map(|at| at + i64::from(idle_days) * DAY);
        let ends = [idles_at, seat.and_then(|seat| seat.ends_at), seat.and_then(|seat| seat.exp)];
        let lapses_at = resets.chain(boosts).chain(ends).flatten().filter(|&at| now < at).min();
        Ok(Row {
            names: Names::new(user, seat.map(|seat| &seat.id)),
            terms: self.terms(user, seated, advice),
            member: None,
            state,
            risk: standing.map(|it| it.risk()).unwrap_or_default(),
            is_suspect: seat.is_some_and(|seat| seat.is_suspect(now)),
            week: standing.map_or(0, |it| billionths(it.week.used)),
            session: standing.map_or(0, |it| billionths(it.session.used)),
            spend: billionths(habits.total),
            last_used: last_used.unwrap_or_default(),
            lapses_at: lapses_at.unwrap_or(Time::from_unix(i64::MAX)),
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
        let is_online = meter.is_some_and(|meter| meter.online(self.basis.today) != Default::default());
        if latest.is_none() && !is_online {
            return None;
        }
        let in_force = plan_in_force(&txn.catalog, earlier.or(latest), txn.now);
        let current = latest.filter(|it| !it.has_ended(txn.now));
        let membership = current.and_then(|it| it.membership.as_ref());
        let plan = in_force.or_else(|| txn.catalog.member_plan(membership?.plan_id))?;
        let status = current.map(|it| it.status);
        let trial_end = membership.and_then(|it| it.trial_end).filter(|_| status == Some(Status::Trialing));
        Some(Member {
            plan_id: membership.map_or(plan.id, |it| it.plan_id),
            status,
            ends_at: trial_end.or(current.and_then(|it| it.period_end)),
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
            saving: advice.map(|it| (it.kind, it.to.map(|plan| plan.id.clone()))),
            has_pending_plan: seat.is_some_and(|seat| seat.pending_plan_id.is_some()),
            is_dropping: seat.is_some_and(|seat| seat.dropping),
        };
        let new = |key: &TermsKey| {
            let team = key.team.as_ref().and_then(|id| self.basis.teams.get(id)).cloned();
            let words = [
                plan.map(|plan| plan.slug.as_str()),
                plan.map(Plan::short_name),
                plan.map(|_| key.subscription.as_ref().map_or("unbilled", SubscriptionId::as_str)),
                team.as_deref(),
                Some(key.role.word()).filter(|_| key.role != Role::default()),
                advice.map(|it| it.kind.word()).filter(|&word| word != SeatState::Blocked.word()),
                key.has_pending_plan.then_some("pending"),
                key.is_dropping.then_some("dropping"),
            ];
            Arc::new(Terms {
                tags: words.into_iter().flatten().flat_map(str::split_whitespace).map(plain).collect(),
                plan: plan.cloned(),
                subscription: key.subscription.clone(),
                team_id: key.team.clone(),
                team,
                role: key.role,
                saving: advice.map(|it| Saving { kind: it.kind, to: it.to.cloned(), monthly: it.monthly }),
                has_pending_plan: key.has_pending_plan,
                is_dropping: key.is_dropping,
            })
        };
        self.shared.entry(key).or_insert_with_key(new).clone()
    }
}

fn state(standing: &Standing, is_idle: bool) -> SeatState {
    if standing.refusal(UsageUsd::ZERO, UsageUsd::ZERO).is_some() {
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
