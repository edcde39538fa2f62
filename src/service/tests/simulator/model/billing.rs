//! What is owed, and what paying it grants.

use std::ops::Range;

use super::usage::spent_since;
use super::{DAY, Model, PACK_CENTS, PACK_CREDITS, divide, months_later};

const TOP_UP_DOLLARS: i64 = 20;

#[derive(Debug, Clone, PartialEq)]
pub enum Buys {
    Subscription { plan: usize, quantity: i64, months: i64 },
    Seats { plan: usize, quantity: i64 },
    Change { seat: String, plan: usize },
    Pack,
    TopUp,
    Renewal { price: i64 },
}

#[derive(Debug, Clone)]
pub struct Order {
    pub subscription: Option<String>,
    pub buys: Buys,
    pub card: &'static str,
    pub total: i64,
    carried: i64,
    made_at: i64,
}

#[derive(Clone, Default)]
pub struct Subscription {
    pub is_credits: bool,
    /// The day on which it was bought.
    first_day: i64,
    start: i64,
    pub end: i64,
    /// Months from the first day to the end of this period, this period's length, and the next one's.
    paid_months: i64,
    pub months: i64,
    pub next_months: i64,
    pub card: &'static str,
    pub carry: i64,
    pub is_canceled: bool,
    pub declined_at: Option<i64>,
    /// A renewal that is owed may be tried from the start of this, and must be from its end.
    pub retry: Range<i64>,
    packs: i64,
    /// When each of its top-ups was paid.
    topped_up: Vec<i64>,
}

#[derive(Clone)]
pub struct Pool {
    pub included: i64,
    pub used: i64,
    pub since: i64,
    /// It pays for no event that was recorded before this one.
    pub first_event: usize,
    pub ends_at: Option<i64>,
}

#[derive(Clone)]
pub struct Replenish {
    pub card: &'static str,
    pub cap: i64,
}

impl Subscription {
    pub fn status(&self) -> &'static str {
        match (self.is_canceled, self.declined_at) {
            (true, _) => "canceled",
            (_, Some(_)) => "past_due",
            _ => "active",
        }
    }
}

impl Model {
    pub fn subscription(&mut self, id: &String) -> &mut Subscription {
        self.subscriptions.get_mut(id).unwrap()
    }

    pub fn price(&self, plan: usize, months: i64) -> i64 {
        self.monthly_prices[plan] * if months == 12 { 10 } else { 1 }
    }

    /// The start of the period that holds the present, paid for or not.
    pub fn period_start_now(&self, id: &String) -> i64 {
        let subscription = &self.subscriptions[id];
        let mut start = subscription.start;
        let mut end = subscription.end;
        let mut months = subscription.paid_months;
        while end <= self.now {
            months += subscription.next_months;
            start = end;
            end = self.midnight(months_later(subscription.first_day, months));
        }
        start
    }

    pub(super) fn open_of(&self, id: &String) -> impl Iterator<Item = &Order> {
        self.open.values().filter(move |order| order.subscription.as_ref() == Some(id))
    }

    pub fn is_settled(&self, id: &String) -> bool {
        self.open_of(id).all(|order| order.buys == Buys::TopUp)
    }

    /// Whether more can be bought on it.
    pub fn is_open(&self, id: &String) -> bool {
        self.is_settled(id) && !self.subscriptions[id].is_canceled && self.now < self.subscriptions[id].end
    }

    pub fn may_buy_pack(&self, term: Option<&String>) -> bool {
        self.open.values().all(|order| order.buys != Buys::Pack)
            && term.is_none_or(|id| self.now < self.subscriptions[id].end)
    }

    pub fn renewal_price(&self, id: &String) -> i64 {
        let subscription = &self.subscriptions[id];
        let kept = self.seats.iter().filter(|seat| seat.billed_to.as_ref() == Some(id) && !seat.is_dropping);
        let seats = kept.map(|seat| self.price(seat.pending.unwrap_or(seat.plan), subscription.next_months));
        seats.sum::<i64>() + subscription.packs * PACK_CENTS
    }

    /// Prices a purchase. With no `card`, its subscription's pays.
    pub fn order(&self, id: Option<&String>, buys: Buys, card: Option<&'static str>) -> Order {
        let on = id.map(|id| &self.subscriptions[id]);
        let months = on.map_or(12, |subscription| subscription.months);
        let days = on.map_or(1, |subscription| self.day(subscription.end) - self.day(subscription.start));
        let left = on.map_or(1, |subscription| self.day(subscription.end) - self.day(self.now)).min(days);
        let prorated = |price| divide(price * left, days);
        let net = match &buys {
            &Buys::Subscription { plan, quantity, months } => self.price(plan, months) * quantity,
            &Buys::Seats { plan, quantity } => prorated(self.price(plan, months) * quantity),
            Buys::Change { seat: id, plan } => {
                let paid = self.seats.iter().find(|seat| seat.id == *id).unwrap().price;
                prorated(self.price(*plan, months)) - prorated(paid)
            }
            Buys::Pack if left == days => PACK_CENTS,
            Buys::Pack => (divide(PACK_CENTS, days) * left).min(PACK_CENTS),
            Buys::TopUp => TOP_UP_DOLLARS * 100,
            Buys::Renewal { price } => price + on.unwrap().carry,
        };
        let gross = self.with_tax(net);
        let (total, carried) = if gross >= self.minimum { (gross, 0) } else { (0, net) };
        let card = card.unwrap_or_else(|| on.unwrap().card);
        Order { subscription: id.cloned(), buys, card, total, carried, made_at: self.now }
    }

    /// The renewal that is owed, if due work may look at it now.
    pub(super) fn owed_renewal(&self, id: &String) -> Option<Order> {
        let subscription = self.subscriptions.get(id)?;
        let is_owed =
            subscription.end.max(subscription.retry.start) <= self.now && self.open_of(id).count() == 0;
        is_owed.then(|| self.order(Some(id), Buys::Renewal { price: self.renewal_price(id) }, None))
    }

    /// The renewal that may be charged now, if one may.
    pub fn renewal(&self, id: &String) -> Option<Order> {
        self.owed_renewal(id).filter(|order| !self.is_given_up(order))
    }

    /// The top-up that is due now, if one is.
    pub fn top_up(&self) -> Option<Order> {
        let replenish = self.replenish.as_ref()?;
        let pool = self.pool.as_ref()?;
        let term = self.subscriptions.iter().find(|(_, subscription)| subscription.is_credits);
        let this_month = self.top_ups.iter().filter(|&&time| time >= self.month_start()).count() as i64;
        let is_due = (pool.included - pool.used) * 20 <= pool.included
            && self.open.values().all(|order| order.buys != Buys::TopUp)
            && self.top_up_failed_at.is_none_or(|time| self.now >= time + 3600)
            && this_month < replenish.cap
            && term.is_none_or(|(_, term)| self.now < term.end - if term.is_canceled { DAY } else { 0 });
        let order = is_due.then(|| self.order(term.map(|(id, _)| id), Buys::TopUp, Some(replenish.card)))?;
        let has_rested = self.last_declined_at(&order).is_none_or(|time| self.now >= time + DAY);
        (has_rested && !self.is_given_up(&order)).then_some(order)
    }

    pub fn assert_nothing_is_due(&self) {
        for (id, subscription) in &self.subscriptions {
            assert!(self.renewal(id).is_none() || self.now < subscription.retry.end, "{id} was not renewed");
        }
        // A term that has run out is not topped up while a pack for it is still in doubt.
        let is_pack_open = self.open.values().any(|order| order.buys == Buys::Pack);
        assert!(self.top_up().is_none() || is_pack_open, "the pool was not topped up");
        self.assert_members_are_invoiced();
    }

    fn add_credits(&mut self, credits: i64) {
        let empty =
            Pool { included: 0, used: 0, since: self.now, first_event: self.events.len(), ends_at: None };
        self.pool.get_or_insert(empty).included += credits * 1000;
    }

    fn start_subscription(&mut self, id: &str, order: &Order, months: i64) {
        let first_day = self.day(order.made_at);
        let subscription = Subscription {
            is_credits: order.buys == Buys::Pack,
            first_day,
            start: self.midnight(first_day),
            end: self.midnight(months_later(first_day, months)),
            paid_months: months,
            months,
            next_months: months,
            card: order.card,
            ..Subscription::default()
        };
        self.subscriptions.insert(id.to_owned(), subscription);
    }

    pub fn grant(&mut self, id: &String, order: &Order) {
        self.forget_declines(order);
        match &order.buys {
            &Buys::Subscription { months, .. } => self.start_subscription(id, order, months),
            Buys::Seats { .. } => {}
            Buys::Change { seat, plan } => {
                self.seat(seat).price = self.price(*plan, self.subscriptions[id].months);
                self.switch(seat, *plan);
            }
            Buys::Pack => {
                if order.subscription.is_none() {
                    self.start_subscription(id, order, 12);
                }
                if let Some(term) = self.subscriptions.get_mut(id) {
                    term.packs += 1;
                    term.card = order.card;
                }
                self.add_credits(PACK_CREDITS);
            }
            Buys::TopUp => {
                self.top_ups.push(order.made_at);
                if let Some(term) = self.subscriptions.get_mut(id) {
                    term.topped_up.push(self.now);
                }
                self.add_credits(TOP_UP_DOLLARS);
            }
            Buys::Renewal { price } => self.renew(id, *price),
        }
        if let Some(subscription) = self.subscriptions.get_mut(id) {
            subscription.carry += order.carried;
        }
    }

    fn renew(&mut self, id: &String, paid: i64) {
        let mut renewed = self.subscriptions[id].clone();
        renewed.carry = self.renewal_price(id) - paid;
        renewed.months = renewed.next_months;
        renewed.paid_months += renewed.months;
        renewed.start = renewed.end;
        renewed.end = self.midnight(months_later(renewed.first_day, renewed.paid_months));
        renewed.declined_at = None;
        renewed.retry = 0..0;
        let since = renewed.start;
        if renewed.is_credits {
            let late = renewed.topped_up.iter().filter(|&&time| time >= since).count() as i64;
            let included = (renewed.packs * PACK_CREDITS + late * TOP_UP_DOLLARS) * 1000;
            let used = spent_since(&self.events, since);
            self.pool = Some(Pool { included, used, since, first_event: 0, ends_at: None });
        }
        self.remove_seats(|seat| seat.billed_to.as_ref() == Some(id) && seat.is_dropping);
        for seat in self.seats.clone().iter().filter(|seat| seat.billed_to.as_ref() == Some(id)) {
            let plan = seat.pending.unwrap_or(seat.plan);
            self.seat(&seat.id).price = self.price(plan, renewed.months);
            self.seat(&seat.id).plan = plan;
            self.seat(&seat.id).pending = None;
            if let (Some(user), Some(_)) = (seat.holder, seat.pending) {
                self.start_afresh_since(user, since);
            }
        }
        self.subscriptions.insert(id.clone(), renewed);
    }

    pub fn change_card(&mut self, id: &String, card: &'static str) {
        self.subscription(id).card = card;
        self.subscription(id).retry = 0..0;
    }

    pub fn cancel(&mut self, id: &String, is_canceled: bool) {
        let subscription = self.subscriptions.get_mut(id).unwrap();
        subscription.is_canceled = is_canceled;
        if let Some(pool) = self.pool.as_mut().filter(|_| subscription.is_credits) {
            pool.ends_at = is_canceled.then_some(subscription.end);
        }
        self.pass_time(self.now);
    }

    pub(super) fn end(&mut self, id: &String) {
        self.remove_seats(|seat| seat.billed_to.as_ref() == Some(id));
        if self.subscriptions.remove(id).unwrap().is_credits {
            self.pool = None;
        }
    }
}
