//! What follows when a charge is not paid.

use super::{Buys, DAY, Model, Order};

const GRACE: i64 = 7 * DAY;

#[derive(Clone, Copy, PartialEq)]
pub enum Refusal {
    /// No fault of the card's.
    Failure,
    Decline,
    HardDecline,
}

/// One card's declines for one subscription's renewal or, with none, for top-ups.
#[derive(Clone)]
pub struct Declines {
    renewal_of: Option<String>,
    card: &'static str,
    times: Vec<i64>,
    is_hard: bool,
}

impl Declines {
    fn is_for_debt_of(&self, order: &Order) -> bool {
        match order.buys {
            Buys::Renewal { .. } => self.renewal_of == order.subscription,
            Buys::TopUp => self.renewal_of.is_none(),
            _ => false,
        }
    }

    fn is_for(&self, order: &Order) -> bool {
        self.is_for_debt_of(order) && self.card == order.card
    }
}

impl Model {
    pub(super) fn last_declined_at(&self, order: &Order) -> Option<i64> {
        self.declines.iter().find(|declines| declines.is_for(order))?.times.last().copied()
    }

    pub(super) fn is_given_up(&self, order: &Order) -> bool {
        let declines = self.declines.iter().find(|declines| declines.is_for(order));
        order.total > 0 && declines.is_some_and(|declines| declines.is_hard || declines.times.len() >= 8)
    }

    pub(super) fn forget_declines(&mut self, paid: &Order) {
        let has_card_worked = |declines: &Declines| paid.total > 0 && declines.card == paid.card;
        self.declines.retain(|declines| !declines.is_for_debt_of(paid) && !has_card_worked(declines));
    }

    fn count_decline(&mut self, order: &Order, is_hard: bool) {
        let earlier = self.declines.extract_if(.., |declines| declines.is_for(order)).next();
        let mut times = earlier.map(|declines| declines.times).unwrap_or_default();
        times.push(self.now);
        let renewal_of = order.subscription.clone().filter(|_| order.buys != Buys::TopUp);
        self.declines.push(Declines { renewal_of, card: order.card, times, is_hard });
    }

    pub fn unpaid(&mut self, order: &Order, refusal: Refusal) {
        if refusal != Refusal::Failure && matches!(order.buys, Buys::Renewal { .. } | Buys::TopUp) {
            self.count_decline(order, refusal == Refusal::HardDecline);
        }
        match (&order.buys, &order.subscription) {
            (Buys::TopUp, _) if refusal == Refusal::Failure => self.top_up_failed_at = Some(self.now),
            (Buys::Renewal { .. }, Some(id)) => self.renewal_unpaid(id, order, refusal),
            _ => {}
        }
    }

    fn renewal_unpaid(&mut self, id: &String, order: &Order, refusal: Refusal) {
        let now = self.now;
        if self.subscriptions[id].card != order.card {
            self.subscription(id).retry = now..now;
        } else if self.is_given_up(order) {
            self.retry_after(id, &[GRACE]);
        } else if refusal == Refusal::Decline {
            self.retry_after(id, &[DAY, 3 * DAY, GRACE]);
        } else {
            self.subscription(id).retry = now + 1..now + 3600;
        }
    }

    /// The waits count from the first decline. With none left, the subscription ends.
    fn retry_after(&mut self, id: &String, waits: &[i64]) {
        let now = self.now;
        let first = *self.subscription(id).declined_at.get_or_insert(now);
        match waits.iter().map(|wait| first + wait).find(|&time| time > now) {
            Some(time) => self.subscription(id).retry = time..time,
            None => self.end(id),
        }
    }

    /// The subscriptions whose card is not to be tried, and that due work should now look at.
    pub fn given_up(&self) -> Vec<String> {
        let is_given_up = |id: &&String| self.owed_renewal(id).is_some_and(|order| self.is_given_up(&order));
        self.subscriptions.keys().filter(is_given_up).cloned().collect()
    }

    /// Due work has looked at one of those, and charged nothing.
    pub fn wait_for_new_card(&mut self, id: &String) {
        self.retry_after(id, &[GRACE]);
    }
}
