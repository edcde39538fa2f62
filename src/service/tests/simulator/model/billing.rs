//! What is owed, what paying it grants, and what follows when it is not paid.

use std::ops::Range;

use super::usage::spent_since;
use super::{DAY, Model, PACK_CENTS, PACK_CREDITS, PLANS, TAX_BASIS_POINTS, months_later};

const TOP_UP_DOLLARS: i64 = 20;
const STRIPE_MINIMUM: i64 = 50;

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

#[derive(Default)]
pub struct Subscription {
    pub is_credits: bool,
    anchor: i64,
    /// Months from the anchor to the end of this period, this period's length, and the next one's.
    paid_months: i64,
    months: i64,
    pub next_months: i64,
    card: &'static str,
    pub carry: i64,
    pub is_canceled: bool,
    declined_at: Option<i64>,
    /// A renewal that is owed may be tried from the start of this, and must be from its end.
    pub retry: Range<i64>,
    packs: i64,
    /// When each of its top-ups was paid.
    topped_up: Vec<i64>,
}

pub struct Pool {
    pub included: i64,
    pub used: i64,
    pub since: i64,
    /// It pays for no event that was recorded before this one.
    pub first_event: usize,
    pub ends_at: Option<i64>,
}

pub struct Replenish {
    pub card: &'static str,
    pub cap: i64,
}

/// Rounds half away from zero.
fn divide(amount: i64, by: i64) -> i64 {
    amount.signum() * ((2 * amount.abs() + by) / (2 * by))
}

fn price(plan: usize, months: i64) -> i64 {
    PLANS[plan].monthly * if months == 12 { 10 } else { 1 }
}

impl Subscription {
    pub fn end(&self) -> i64 {
        months_later(self.anchor, self.paid_months)
    }

    /// The start of the period that holds `now`, paid for or not.
    pub fn start_at(&self, now: i64) -> i64 {
        let later = (0..).map(|periods| self.paid_months + periods * self.next_months);
        let starts = [self.paid_months - self.months].into_iter().chain(later);
        starts.map(|months| months_later(self.anchor, months)).take_while(|&it| it <= now).last().unwrap()
    }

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

    fn open_of(&self, id: &String) -> impl Iterator<Item = &Order> {
        self.open.values().filter(move |order| order.subscription.as_ref() == Some(id))
    }

    pub fn is_settled(&self, id: &String) -> bool {
        self.open_of(id).all(|order| order.buys == Buys::TopUp)
    }

    /// Whether more can be bought on it.
    pub fn is_open(&self, id: &String) -> bool {
        self.is_settled(id) && !self.subscriptions[id].is_canceled && self.now < self.subscriptions[id].end()
    }

    pub fn may_buy_pack(&self, term: Option<&String>) -> bool {
        self.open.values().all(|order| order.buys != Buys::Pack)
            && term.is_none_or(|id| self.now < self.subscriptions[id].end())
    }

    pub fn renewal_price(&self, id: &String) -> i64 {
        let it = &self.subscriptions[id];
        let kept = self.seats.iter().filter(|seat| seat.billed_to.as_ref() == Some(id) && !seat.is_dropping);
        kept.map(|seat| price(seat.pending.unwrap_or(seat.plan), it.next_months)).sum::<i64>()
            + it.packs * PACK_CENTS
    }

    /// Prices a purchase. With no `card`, its subscription's pays.
    pub fn order(&self, id: Option<&String>, buys: Buys, card: Option<&'static str>) -> Order {
        let on = id.map(|id| &self.subscriptions[id]);
        let (months, left, days) = on.map_or((12, 1, 1), |it| {
            let start = months_later(it.anchor, it.paid_months - it.months);
            (it.months, it.end() / DAY - self.now / DAY, (it.end() - start) / DAY)
        });
        let prorated = |plan, quantity| divide(price(plan, months) * quantity * left, days);
        let net = match &buys {
            &Buys::Subscription { plan, quantity, months } => price(plan, months) * quantity,
            &Buys::Seats { plan, quantity } => prorated(plan, quantity),
            Buys::Change { seat, plan } => {
                prorated(*plan, 1) - prorated(self.seats.iter().find(|it| it.id == *seat).unwrap().plan, 1)
            }
            Buys::Pack if left == days => PACK_CENTS,
            Buys::Pack => (divide(PACK_CENTS, days) * left).min(PACK_CENTS),
            Buys::TopUp => TOP_UP_DOLLARS * 100,
            Buys::Renewal { price } => price + on.unwrap().carry,
        };
        let gross = net + divide(net * TAX_BASIS_POINTS, 10_000);
        let least = if self.is_manual { 1 } else { STRIPE_MINIMUM };
        let (total, carried) = if gross >= least { (gross, 0) } else { (0, net) };
        let card = card.unwrap_or_else(|| on.unwrap().card);
        Order { subscription: id.cloned(), buys, card, total, carried, made_at: self.now }
    }

    /// The renewal that may be charged now, if one may.
    pub fn renewal(&self, id: &String) -> Option<Order> {
        let it = self.subscriptions.get(id)?;
        let is_owed = it.end().max(it.retry.start) <= self.now && self.open_of(id).count() == 0;
        is_owed.then(|| self.order(Some(id), Buys::Renewal { price: self.renewal_price(id) }, None))
    }

    /// The top-up that is due now, if one is.
    pub fn top_up(&self) -> Option<Order> {
        let (replenish, pool) = self.replenish.as_ref().zip(self.pool.as_ref())?;
        let term = self.subscriptions.iter().find(|(_, it)| it.is_credits);
        let is_due = (pool.included - pool.used) * 20 <= pool.included
            && self.open.values().all(|order| order.buys != Buys::TopUp)
            && self.top_up_refused_at.is_none_or(|time| self.now >= time + 3600)
            && (self.top_ups.iter().filter(|&&time| time >= self.month_start()).count() as i64)
                < replenish.cap
            && term.is_none_or(|(_, term)| self.now < term.end());
        is_due.then(|| self.order(term.map(|(id, _)| id), Buys::TopUp, Some(replenish.card)))
    }

    pub fn assert_nothing_is_due(&self) {
        for (id, it) in &self.subscriptions {
            assert!(self.renewal(id).is_none() || self.now < it.retry.end, "{id} was not renewed");
        }
        // A term that has run out is not topped up while a pack for it is still in doubt.
        let is_pack_open = self.open.values().any(|order| order.buys == Buys::Pack);
        assert!(self.top_up().is_none() || is_pack_open, "the pool was not topped up");
    }

    fn add_credits(&mut self, credits: i64) {
        let empty =
            Pool { included: 0, used: 0, since: self.now, first_event: self.events.len(), ends_at: None };
        self.pool.get_or_insert(empty).included += credits * 1000;
    }

    pub fn grant(&mut self, id: &String, order: &Order) {
        let (anchor, card) = (order.made_at / DAY * DAY, order.card);
        let new = |is_credits, months| Subscription {
            is_credits,
            anchor,
            paid_months: months,
            months,
            next_months: months,
            card,
            ..Subscription::default()
        };
        match &order.buys {
            &Buys::Subscription { months, .. } => {
                drop(self.subscriptions.insert(id.clone(), new(false, months)))
            }
            Buys::Seats { .. } => {}
            Buys::Change { seat, plan } => self.switch(seat, *plan),
            Buys::Pack => {
                if order.subscription.is_none() {
                    self.subscriptions.insert(id.clone(), new(true, 12));
                }
                if let Some(term) = self.subscriptions.get_mut(id) {
                    (term.packs, term.card) = (term.packs + 1, card);
                }
                self.add_credits(PACK_CREDITS);
            }
            Buys::TopUp => {
                self.top_ups.push(order.made_at);
                self.subscriptions.get_mut(id).into_iter().for_each(|term| term.topped_up.push(self.now));
                self.add_credits(TOP_UP_DOLLARS);
            }
            Buys::Renewal { price } => self.renew(id, *price),
        }
        self.subscriptions.get_mut(id).into_iter().for_each(|it| it.carry += order.carried);
    }

    fn renew(&mut self, id: &String, paid: i64) {
        let (unbilled, it) = (self.renewal_price(id) - paid, self.subscriptions.get_mut(id).unwrap());
        let since = it.end();
        (it.months, it.paid_months) = (it.next_months, it.paid_months + it.next_months);
        (it.carry, it.declined_at, it.retry) = (unbilled, None, 0..0);
        if it.is_credits {
            let late = it.topped_up.iter().filter(|&&time| time >= since).count() as i64;
            let used = spent_since(&self.events, since);
            let included = (it.packs * PACK_CREDITS + late * TOP_UP_DOLLARS) * 1000;
            self.pool = Some(Pool { included, used, since, first_event: 0, ends_at: None });
        }
        self.remove_seats(|seat| seat.billed_to.as_ref() == Some(id) && seat.is_dropping);
        for seat in self.seats.clone().iter().filter(|seat| seat.billed_to.as_ref() == Some(id)) {
            seat.pending.into_iter().for_each(|plan| self.switch(&seat.id, plan));
        }
    }

    pub fn unpaid(&mut self, order: &Order, was_declined: bool) {
        let now = self.now;
        if order.buys == Buys::TopUp {
            self.top_up_refused_at = Some(now);
        }
        let (Buys::Renewal { .. }, Some(id)) = (&order.buys, &order.subscription) else { return };
        let it = self.subscription(id);
        if it.card != order.card {
            it.retry = now..now;
        } else if was_declined {
            let first = *it.declined_at.get_or_insert(now);
            match [1, 3, 7].map(|days| first + days * DAY).into_iter().find(|&time| time > now) {
                Some(time) => it.retry = time..time,
                None => self.end(id),
            }
        } else {
            it.retry = now + 1..now + 3600;
        }
    }

    pub fn change_card(&mut self, id: &String, card: &'static str) {
        let it = self.subscription(id);
        (it.card, it.retry) = (card, 0..0);
    }

    pub fn cancel(&mut self, id: &String, is_canceled: bool) {
        let it = self.subscriptions.get_mut(id).unwrap();
        it.is_canceled = is_canceled;
        if let Some(pool) = self.pool.as_mut().filter(|_| it.is_credits) {
            pool.ends_at = is_canceled.then(|| it.end());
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
