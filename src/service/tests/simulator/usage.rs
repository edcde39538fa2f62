//! Recording and reserving.

use futures_util::future::join_all;

use super::model::Hold;
use super::*;
use crate::domain::ErrorKind;

fn name_app(body: &mut Value, is_on_app: bool) {
    if is_on_app {
        body["entityType"] = json!("app");
        body["entityId"] = json!("one");
    }
}

fn reservation(hold: &Hold) -> Value {
    let mut body = json!({"id": hold.id, "username": USERS[hold.user], "cost": dollars(hold.cost)});
    name_app(&mut body, hold.is_on_app);
    body
}

impl World {
    pub(super) fn user(&mut self) -> usize {
        self.rng.usize(..USERS.len())
    }

    fn cost(&mut self) -> i64 {
        if self.rng.bool() { self.rng.i64(1..400) } else { 50 * self.rng.i64(1..8) }
    }

    pub(super) fn record(&mut self) {
        if self.rng.u32(..10) == 0 && !self.model.events.is_empty() {
            return self.send_event_again();
        }
        let hold = self.rng.choice(self.model.holds.clone()).filter(|_| self.rng.bool());
        let user = hold.as_ref().map_or_else(|| self.user(), |hold| hold.user);
        let late = if self.rng.u32(..5) == 0 {
            self.rng.i64(..).rem_euclid(9 * DAY) >> self.rng.u32(..8)
        } else {
            0
        };
        let id = format!("event-{}", self.step);
        let time = self.model.now - late;
        let cost = self.cost();
        let is_on_app = self.rng.bool();
        let mut event = json!({
            "id": id, "username": USERS[user].to_uppercase(), "cost": dollars(cost), "at": Time::from_unix(time),
            "holdId": hold.as_ref().map(|hold| &hold.id),
        });
        name_app(&mut event, is_on_app);
        let reply = self.perform::<RecordUsage>(json!({"events": [event]})).unwrap();
        assert_has(&reply, json!({"recorded": 1}));
        self.model.holds.retain(|held| Some(held) != hold.as_ref());
        self.model.record(id, USERS[user], cost, time, false);
        self.model.events.last_mut().unwrap().is_on_app = is_on_app;
        self.note("events");
    }

    /// As it was first reported it is a duplicate, even if it is void by now. At another cost it conflicts.
    fn send_event_again(&mut self) {
        let event = self.model.events[self.rng.usize(..self.model.events.len())].clone();
        let is_same = self.rng.bool();
        let cost = if is_same { event.reported_cost } else { 9999 };
        let again = json!({"id": event.id, "username": event.name, "cost": dollars(cost)});
        let reply = self.perform::<RecordUsage>(json!({"events": [again]})).unwrap();
        let rejected = if is_same { json!([]) } else { json!([{"id": event.id}]) };
        assert_has(&reply, json!({"recorded": 0, "duplicates": u32::from(is_same), "rejected": rejected}));
    }

    pub(super) fn change_ledger(&mut self) {
        match self.rng.u32(..10) {
            0..3 => self.record_daily_total(),
            3..5 => self.record_under_login(),
            5..7 => self.change_alias(),
            _ if self.model.events.is_empty() => {}
            7..9 => self.void(),
            _ => self.correct(),
        }
    }

    /// One of the last days', so that it often restates an earlier one.
    fn record_daily_total(&mut self) {
        let name = USERS[self.rng.usize(..2)];
        let start = (self.model.now / DAY - self.rng.i64(0..2)) * DAY;
        let id = format!("total-{}", self.step);
        let cost = self.cost();
        let total = json!({
            "id": id, "username": name, "cost": dollars(cost),
            "at": Time::from_unix(start), "periodEnd": Time::from_unix(start + DAY),
        });
        assert_has(&self.perform::<RecordUsage>(json!({"events": [total]})).unwrap(), json!({"recorded": 1}));
        self.model.record(id, name, cost, start, true);
        self.note("daily totals");
    }

    fn login(&mut self) -> String {
        format!("login-{}", self.rng.u32(..3))
    }

    fn record_under_login(&mut self) {
        let name = self.login();
        let id = format!("event-{}", self.step);
        let cost = self.cost();
        let event = json!({"id": id, "username": name, "cost": dollars(cost)});
        assert_has(&self.perform::<RecordUsage>(json!({"events": [event]})).unwrap(), json!({"recorded": 1}));
        self.model.record(id, &name, cost, self.model.now, false);
    }

    /// Gives a login to someone, or takes it back from whoever has it.
    fn change_alias(&mut self) {
        let name = self.login();
        let (user, field) = match self.model.user_named(&name) {
            Some(owner) => (owner, "removeAliases"),
            None => (self.user(), "addAliases"),
        };
        self.perform::<UpdateUser>(json!({"username": USERS[user], field: [name]})).unwrap();
        self.model.set_alias(&name, (field == "addAliases").then_some(user));
        self.note("late names");
    }

    /// One of the last few, which are the ones still in a window.
    fn recent_event(&mut self) -> usize {
        let count = self.model.events.len();
        self.rng.usize(count.saturating_sub(8)..count)
    }

    fn void(&mut self) {
        let number = self.recent_event();
        let event = self.model.events[number].clone();
        let reply = self.perform::<VoidUsage>(json!({"ids": [event.id]})).unwrap();
        assert_has(&reply, json!({"events": u32::from(event.counts)}));
        self.model.change_event(number, |event| event.counts = false);
        self.note("voids");
    }

    fn correct(&mut self) {
        let number = self.recent_event();
        let event = self.model.events[number].clone();
        let cost = self.cost();
        if self.expect::<CorrectUsage>(event.counts, json!({"id": event.id, "cost": dollars(cost)})).is_some()
        {
            self.model.change_event(number, |event| event.cost = cost);
            self.note("corrections");
        }
    }

    pub(super) fn compare_spend(&self) {
        let mut found = spend_rows(&self.bystander, json!({"from": "2020-01-01", "to": "2900-01-01"}));
        found.sort();
        let exact = |mills: i64| dollars(mills).parse::<UsageUsd>().unwrap();
        let spend = self.model.spend_by_name();
        let wanted: Vec<_> =
            spend.into_iter().map(|(name, cost)| format!("{name} {}", exact(cost))).collect();
        assert_eq!(found, wanted, "everyone's spend");
    }

    pub(super) fn reserve(&mut self) {
        let user = self.user();
        let cost = self.cost();
        let id = format!("hold-{}", self.step);
        let hold = Hold { id, user, cost, made_at: self.model.now, is_on_app: self.rng.bool() };
        let reply = self.perform::<Reserve>(reservation(&hold));
        self.expect_hold(hold, reply);
    }

    /// Six equal reservations race through three processes.
    pub(super) fn reserve_at_once(&mut self) {
        let alike = Hold {
            id: String::new(),
            user: self.user(),
            cost: self.cost(),
            made_at: self.model.now,
            is_on_app: self.rng.bool(),
        };
        self.say(format_args!("six reservations like {alike:?}"));
        let holds: Vec<_> =
            (0..6).map(|number| Hold { id: format!("hold-{}-{number}", self.step), ..alike }).collect();
        let send = |(hold, actor): (&Hold, &'_ Sandbox)| {
            let body = reservation(hold);
            let service = actor.service.clone();
            async move { Ok(json!(service.execute(service.operator(), request::<Reserve>(body)?).await?)) }
        };
        let all = join_all(holds.iter().zip(self.actors.iter().cycle()).map(send));
        let mut replies: Vec<(_, Result<Value>)> =
            holds.iter().cloned().zip(self.bystander.runtime.block_on(all)).collect();
        replies.sort_by_key(|(_, reply)| reply.is_err());
        for (hold, reply) in replies {
            self.expect_hold(hold, reply);
        }
    }

    fn expect_hold(&mut self, hold: Hold, reply: Result<Value>) {
        let refused_by = reply.err().map(|error| match error.kind {
            ErrorKind::OverBudget { limit, .. } => limit.word(),
            _ => panic!("{error:?}"),
        });
        assert_eq!(refused_by, self.model.refusal(&hold), "the limit on {hold:?}");
        self.note(&format!("reservations: {}", refused_by.unwrap_or("held")));
        if refused_by.is_none() {
            self.model.holds.push(hold);
        }
    }

    pub(super) fn release(&mut self) {
        let hold = self.rng.choice(self.model.holds.clone());
        self.expect::<ReleaseHold>(
            hold.is_some(),
            json!({"id": hold.as_ref().map_or("none", |hold| &hold.id)}),
        );
        self.model.holds.retain(|held| Some(held) != hold.as_ref());
    }
}
