//! Recording and reserving.

use futures_util::future::join_all;

use super::model::Hold;
use super::*;
use crate::domain::ErrorKind;
use crate::wire::limits::{ReleaseHold, Reserve};

impl World {
    pub(super) fn user(&mut self) -> usize {
        self.rng.usize(..USERS.len())
    }

    fn cost(&mut self) -> i64 {
        if self.rng.bool() { self.rng.i64(1..400) } else { 50 * self.rng.i64(1..8) }
    }

    pub(super) fn record(&mut self) {
        if let Some(id) = self.rng.choice(&self.model.events).cloned().filter(|_| self.rng.u32(..10) == 0) {
            let again = json!({"id": id, "username": USERS[0], "cost": 1});
            let reply = self.perform::<RecordUsage>(json!({"events": [again]})).unwrap();
            return assert_has(&reply, json!({"recorded": 0, "duplicates": 1}));
        }
        let hold = self.rng.choice(self.model.holds.clone()).filter(|_| self.rng.bool());
        let user = hold.as_ref().map_or_else(|| self.user(), |hold| hold.user);
        let late = if self.rng.u32(..5) == 0 {
            self.rng.i64(..).rem_euclid(9 * DAY) >> self.rng.u32(..8)
        } else {
            0
        };
        let (id, time, cost) = (format!("event-{}", self.step), self.model.now - late, self.cost());
        let event = json!({
            "id": id, "username": USERS[user].to_uppercase(), "cost": dollars(cost), "at": Time::from_unix(time),
            "holdId": hold.as_ref().map(|hold| &hold.id),
        });
        let reply = self.perform::<RecordUsage>(json!({"events": [event]})).unwrap();
        assert_has(&reply, json!({"recorded": 1}));
        self.model.holds.retain(|held| Some(held) != hold.as_ref());
        self.model.record(id, user, cost, time);
        self.note("events");
    }

    pub(super) fn reserve(&mut self) {
        let (user, cost, id) = (self.user(), self.cost(), format!("hold-{}", self.step));
        let reply =
            self.perform::<Reserve>(json!({"id": id, "username": USERS[user], "cost": dollars(cost)}));
        self.expect_hold(Hold { id, user, cost, made_at: self.model.now }, reply);
    }

    /// Six equal reservations race through three processes.
    pub(super) fn reserve_at_once(&mut self) {
        let (user, cost) = (self.user(), self.cost());
        self.say(format_args!("six reservations of {cost} for {}", USERS[user]));
        let ids: Vec<_> = (0..6).map(|number| format!("hold-{}-{number}", self.step)).collect();
        let send = |(id, actor): (&String, &'_ Sandbox)| {
            let body = json!({"id": id, "username": USERS[user], "cost": dollars(cost)});
            let service = actor.service.clone();
            async move { Ok(json!(service.execute(service.operator(), request::<Reserve>(body)?).await?)) }
        };
        let all = join_all(ids.iter().zip(self.actors.iter().cycle()).map(send));
        let mut replies: Vec<(_, Result<Value>)> =
            ids.iter().cloned().zip(self.bystander.runtime.block_on(all)).collect();
        replies.sort_by_key(|(_, reply)| reply.is_err());
        for (id, reply) in replies {
            self.expect_hold(Hold { id, user, cost, made_at: self.model.now }, reply);
        }
    }

    fn expect_hold(&mut self, hold: Hold, reply: Result<Value>) {
        let refused_by = reply.err().map(|error| match error.kind {
            ErrorKind::OverBudget { limit, .. } => limit.word(),
            _ => panic!("{error:?}"),
        });
        assert_eq!(refused_by, self.model.refusal(hold.user, hold.cost), "the limit on {hold:?}");
        self.note(&format!("reservations: {}", refused_by.unwrap_or("held")));
        if refused_by.is_none() {
            self.model.holds.push(hold);
        }
    }

    pub(super) fn release(&mut self) {
        let hold = self.rng.choice(self.model.holds.clone());
        self.expect::<ReleaseHold>(hold.is_some(), json!({"id": hold.as_ref().map_or("none", |it| &it.id)}));
        self.model.holds.retain(|held| Some(held) != hold.as_ref());
    }
}
