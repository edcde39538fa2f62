//! The operations on seats.

use super::model::{Buys, FREE, Seat};
use super::*;

/// Beyond this, more seats only slow the run down.
pub const MOST_SEATS: usize = 16;

fn id_of(seat: &Value) -> String {
    seat["id"].as_str().unwrap().to_owned()
}

impl World {
    pub(super) fn change_seats(&mut self) {
        let user = self.user();
        let plan = self.rng.usize(..PLANS.len());
        let Some(seat) = self.rng.choice(&self.model.seats).cloned() else { return self.assign(user, plan) };
        match self.rng.u32(..20) {
            0..6 => self.assign(user, plan),
            6..8 => self.unassign(user),
            8..10 => self.transfer(user),
            10..12 => self.boost(&seat),
            12..14 => self.swap(&seat, plan),
            14..17 => self.change_directly(&seat, plan),
            17..18 => self.give_up(&seat),
            _ => self.delete(&seat),
        }
    }

    /// The service may choose any spare that the rules allow.
    fn assign(&mut self, user: usize, plan: usize) {
        let (allowed, has_spares) = self.model.spares(plan, user);
        let is_seatable = self.model.seat_of(user).is_none_or(|held| held.plan == FREE && plan != FREE);
        let is_allowed = is_seatable && (!allowed.is_empty() || !has_spares);
        let body = json!({"username": USERS[user], "planId": PLANS[plan].slug});
        let Some(id) = self.expect::<Assign>(is_allowed, body).as_ref().map(id_of) else { return };
        if has_spares {
            assert!(allowed.contains(&id), "{id} is not among {allowed:?}");
        } else {
            self.model.add_seat(id.clone(), plan, None);
        }
        self.model.seat_user(&id, user);
    }

    fn unassign(&mut self, user: usize) {
        let held = self.model.seat_of(user).map(|seat| seat.id.clone());
        self.expect::<Unassign>(held.is_some(), json!({"username": USERS[user]}));
        held.iter().for_each(|id| self.model.vacate(id));
    }

    fn transfer(&mut self, from: usize) {
        let to = self.user();
        let is_seatable = self.model.seat_of(to).is_none_or(|held| held.plan == FREE);
        let movable = |seat: &&Seat| is_seatable && seat.plan != FREE && self.model.may_pass(seat, to);
        let moved = self.model.seat_of(from).filter(movable).map(|seat| seat.id.clone());
        self.expect::<Transfer>(
            moved.is_some(),
            json!({"fromUsername": USERS[from], "toUsername": USERS[to]}),
        );
        if let Some(id) = moved {
            self.model.vacate(&id);
            self.model.seat_user(&id, to);
        }
    }

    fn boost(&mut self, seat: &Seat) {
        let amount = 10 * self.rng.i64(1..100);
        self.expect::<Boost>(seat.holder.is_some(), json!({"id": seat.id, "amount": dollars(amount)}));
        seat.holder.into_iter().for_each(|user| self.model.boost(user, amount));
    }

    fn swap(&mut self, seat: &Seat, plan: usize) {
        let allowed = seat.holder.map(|user| self.model.spares(plan, user).0).unwrap_or_default();
        let is_allowed = plan != seat.plan && (!allowed.is_empty() || seat.billed_to.is_none());
        let body = json!({"id": seat.id, "planId": PLANS[plan].slug});
        let Some(reply) = self.expect::<ChangePlan>(is_allowed, body) else { return };
        match (seat.holder, id_of(&reply["seat"])) {
            (Some(user), id) if allowed.contains(&id) => self.model.seat_user(&id, user),
            _ => self.model.switch(&seat.id, plan),
        }
    }

    fn change_directly(&mut self, seat: &Seat, plan: usize) {
        let body = json!({"id": seat.id, "planId": PLANS[plan].slug, "strategy": "direct"});
        let is_allowed = plan != seat.plan
            && seat.billed_to.as_ref().is_none_or(|id| plan != FREE && self.model.is_open(id));
        match &seat.billed_to {
            Some(id) if is_allowed && PLANS[plan].rank >= PLANS[seat.plan].rank => {
                let order = self.model.order(Some(id), Buys::Change { seat: seat.id.clone(), plan }, None);
                self.buy::<ChangePlan>(Some(order), body);
            }
            billed_to => match (self.expect::<ChangePlan>(is_allowed, body), billed_to) {
                (Some(_), Some(_)) => {
                    let seat = self.model.seat(&seat.id);
                    seat.pending = Some(plan);
                    seat.is_dropping = false;
                }
                (Some(_), None) => self.model.switch(&seat.id, plan),
                (None, _) => {}
            },
        }
    }

    fn is_settled(&self, seat: &Seat) -> bool {
        seat.billed_to.as_ref().is_none_or(|id| self.model.is_settled(id))
    }

    fn give_up(&mut self, seat: &Seat) {
        let step = json!({"seatId": seat.id, "username": seat.holder.map(|user| USERS[user])});
        let reply = self.perform::<Reclaim>(json!({"steps": [step]})).unwrap();
        // The service chooses which spares to keep for the people on unbilled seats.
        if reply.to_string().contains("seats cover") {
            let is_unbilled_holder =
                |other: &Seat| other.plan == seat.plan && other.holder.is_some() && other.billed_to.is_none();
            assert!(seat.holder.is_none() && self.model.seats.iter().any(is_unbilled_holder), "{reply}");
            return;
        }
        assert_eq!(reply["success"], self.is_settled(seat), "{reply}");
        if self.is_settled(seat) {
            self.model.vacate(&seat.id);
            let given_up = self.model.seat(&seat.id);
            given_up.pending = None;
            given_up.is_dropping = true;
            self.model.remove_seats(|other| other.id == seat.id && other.billed_to.is_none());
        }
    }

    fn delete(&mut self, seat: &Seat) {
        let is_allowed = seat.holder.is_none() && self.is_settled(seat);
        if self.expect::<DeleteSeat>(is_allowed, json!({"id": seat.id})).is_some() {
            self.model.remove_seats(|other| other.id == seat.id);
        }
    }
}
