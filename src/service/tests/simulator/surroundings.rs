//! What goes on around the books: the clock, the catalog, members' plans and alert delivery.

use std::collections::HashSet;

use super::*;
use crate::domain::alerts::Severity;
use crate::notify::tests::hook::{Hook, Reply};

/// Zones with no summer time, and their offsets in hours.
const ZONES: [(&str, i64); 4] =
    [("UTC", 0), ("America/Bogota", -5), ("Asia/Tokyo", 9), ("America/Phoenix", -7)];

/// The webhook that alerts are delivered to.
pub struct Inbox {
    pub hook: Hook,
    /// How many of its posts have been read, and the alerts that they raised.
    pub read_to: usize,
    raised: HashSet<String>,
    /// It has been up since this time, unless it is down.
    up_since: Option<i64>,
}

impl Inbox {
    pub fn new() -> Self {
        Self { hook: Hook::start(), read_to: 0, raised: HashSet::new(), up_since: Some(0) }
    }
}

impl World {
    /// The clock is wrong for a while, in either direction. Nothing may come of it but an alert.
    pub(super) fn jump_clock(&mut self) {
        let now = self.model.now;
        let jump =
            if self.rng.bool() { self.rng.i64(63 * DAY..800 * DAY) } else { -self.rng.i64(301..400 * DAY) };
        self.say(format_args!("the clock is wrong by {jump} seconds"));
        self.note("clock jumps");
        let requests = self.bank.charge_requests();
        // It has no channel, whose retries would be timed by the wrong clock.
        let actor = self.actors[0].beside(|options| options.channels.clear());
        for time in [now + jump, now] {
            actor.jump_clock(Time::from_unix(time));
            let report = actor.tick();
            assert_eq!(self.bank.charge_requests(), requests, "a charge under a wrong clock");
            assert_eq!(report.renewed + report.ended + report.topped_up, 0, "{report:?} under a wrong clock");
            actor.assert_check(Health::Critical, "tick --yes");
        }
        actor.runtime.block_on(actor.service.confirm_clock()).unwrap();
        actor.write(|txn| txn.clear_mark(Mark::DueWorkRan));
        self.compare();
    }

    /// A new zone, tax or price. The model prices a charge once, so none may be in doubt.
    pub(super) fn change_catalog(&mut self) {
        if !self.model.open.is_empty() {
            return;
        }
        let (zone, hours) = self.pick(&ZONES).unwrap();
        let plan = self.rng.usize(1..PLANS.len());
        self.model.offset = hours * 3600;
        self.model.tax_basis_points = self.rng.i64(0..2000);
        self.model.monthly_prices[plan] = PLANS[plan].monthly + self.rng.i64(-300..300);
        self.say(format!("the catalog moves to {zone}, with prices {:?}", self.model.monthly_prices));
        self.note("catalog changes");
        let change = |catalog: &mut Catalog| {
            catalog.tenant.timezone = zone.parse().unwrap();
            set_catalog(catalog, &self.model);
        };
        self.actors[0].change_catalog(change).unwrap();
    }

    /// Stripe bills its own members, so this is for the other gateways.
    pub(super) fn change_member_plan(&mut self) {
        if self.gateway == GatewayKind::Stripe {
            return;
        }
        let user = self.rng.usize(..2);
        let body = json!({"username": USERS[user], "plan_id": 2});
        match self.model.member_plan_of(user) {
            None => {
                let reply = self.expect::<SubscribeMember>(true, body).unwrap();
                self.model.subscribe_member(reply["subscription_id"].as_str().unwrap().to_owned(), user);
                self.note("member plans");
                self.follow_ledger(None, false);
            }
            Some((_, member)) if member.is_canceled => {
                self.expect::<CancelMember>(false, body);
            }
            Some(_) if self.rng.bool() => {
                self.expect::<SubscribeMember>(false, body);
            }
            Some((id, _)) => {
                self.expect::<CancelMember>(true, body);
                self.model.members.get_mut(&id).unwrap().is_canceled = true;
            }
        }
    }

    pub(super) fn break_or_mend_webhook(&mut self) {
        let goes_down = self.inbox.up_since.is_some() && self.rng.bool();
        self.say(format_args!("the webhook is down: {goes_down}"));
        self.inbox.hook.reply(if goes_down { Reply::Refuse(503, String::new()) } else { Reply::Accept });
        self.inbox.up_since = if goes_down { None } else { self.inbox.up_since.or(Some(self.model.now)) };
    }

    pub(super) fn read_inbox(&mut self) {
        let posts = self.inbox.hook.accepted();
        for post in posts[self.inbox.read_to..].iter().filter(|post| post.body["event"] == "raised") {
            let alerts = post.body["alerts"].as_array().cloned().unwrap_or_else(|| vec![post.body.clone()]);
            self.inbox.raised.extend(alerts.iter().map(|alert| alert["id"].as_str().unwrap().to_owned()));
        }
        self.inbox.read_to = posts.len();
    }

    /// Once the webhook has been up for longer than any retry waits, a tick leaves no critical alert untold.
    pub(super) fn assert_alerts_are_delivered(&mut self) {
        if self.inbox.up_since.is_none_or(|since| self.model.now < since + 3600) {
            return;
        }
        self.read_inbox();
        let open = self.bystander.service.read_blocking(|view| view.alerts(false, i64::MAX)).unwrap().alerts;
        for alert in open.iter().filter(|alert| alert.severity == Severity::Critical) {
            assert!(self.inbox.raised.contains(alert.id.as_str()), "an alert was never delivered: {alert:?}");
            self.note("critical alerts found delivered");
        }
    }
}
