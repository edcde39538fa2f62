//! Who holds which seat.

use super::{FREE, Model};

#[derive(Debug, Clone, Default)]
pub struct Seat {
    pub id: String,
    pub plan: usize,
    pub holder: Option<usize>,
    pub billed_to: Option<String>,
    pub pending: Option<usize>,
    pub is_dropping: bool,
    /// What was paid for it, for a whole period.
    pub price: i64,
    last_holder: Option<usize>,
    changed_hands_at: Option<i64>,
}

impl Model {
    pub fn add_seat(&mut self, id: String, plan: usize, billed_to: Option<String>) {
        assert!(self.seats.iter().all(|seat| seat.id != id), "{id} is not new");
        let price = billed_to.as_ref().map_or(0, |id| self.price(plan, self.subscriptions[id].months));
        self.seats.push(Seat { id, plan, billed_to, price, ..Seat::default() });
    }

    pub fn seat(&mut self, id: &str) -> &mut Seat {
        self.seats.iter_mut().find(|seat| seat.id == id).unwrap()
    }

    pub fn seat_of(&self, user: usize) -> Option<&Seat> {
        self.seats.iter().find(|seat| seat.holder == Some(user))
    }

    pub fn may_pass(&self, seat: &Seat, to: usize) -> bool {
        let period_start = seat.billed_to.as_ref().map_or(self.month_start(), |id| self.period_start_now(id));
        seat.plan == FREE || seat.last_holder == Some(to) || seat.changed_hands_at < Some(period_start)
    }

    /// The spares of a plan that a user may take, and whether it has any at all.
    pub fn spares(&self, plan: usize, user: usize) -> (Vec<String>, bool) {
        let spares = || self.seats.iter().filter(|seat| seat.plan == plan && seat.holder.is_none());
        (
            spares().filter(|seat| self.may_pass(seat, user)).map(|seat| seat.id.clone()).collect(),
            spares().count() > 0,
        )
    }

    pub fn seat_user(&mut self, id: &str, user: usize) {
        self.seats.retain(|seat| seat.holder != Some(user) || seat.plan != FREE);
        self.seats.iter_mut().for_each(|seat| _ = seat.holder.take_if(|holder| *holder == user));
        let now = self.now;
        let seat = self.seat(id);
        if seat.last_holder.is_some_and(|last| last != user) {
            seat.changed_hands_at = Some(now);
        }
        if seat.last_holder != Some(user) {
            seat.pending = None;
        }
        seat.holder = Some(user);
        seat.last_holder = Some(user);
        seat.is_dropping = false;
        self.accounts[user].assigned_at = now;
        self.start_afresh(user, now);
    }

    pub fn vacate(&mut self, id: &str) {
        if let Some(user) = self.seat(id).holder.take() {
            self.accounts[user].boosts.clear();
        }
    }

    pub fn switch(&mut self, id: &str, plan: usize) {
        let seat = self.seat(id);
        seat.plan = plan;
        seat.pending = None;
        seat.is_dropping = false;
        if let Some(user) = seat.holder {
            self.start_afresh(user, self.now);
        }
    }

    pub fn remove_seats(&mut self, is_gone: impl Fn(&Seat) -> bool) {
        for user in self.seats.extract_if(.., |seat| is_gone(seat)).filter_map(|seat| seat.holder) {
            self.accounts[user].boosts.clear();
        }
    }
}
