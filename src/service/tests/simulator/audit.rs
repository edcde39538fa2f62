//! Holding the ledger, the gateway and the model against each other.

use std::collections::{BTreeSet, HashMap};

use super::model::{Buys, Order};
use super::*;
use crate::domain::Username;
use crate::domain::billing::{ChargeStatus, Purpose};
use crate::wire::seats::{SeatInfo, SeatListing, SeatQuery};

fn mills(billionths: i128) -> i64 {
    assert_eq!(billionths % 1_000_000, 0);
    (billionths / 1_000_000) as i64
}

impl World {
    /// The cents that the gateway has taken for each charge. It asserts that none was taken twice.
    pub(super) fn payments(&self) -> HashMap<String, i64> {
        let mut payments = HashMap::new();
        for intent in self.stripe.objects("payment_intent").iter().filter(|it| it["status"] == "succeeded") {
            let id = intent["metadata"]["seatdeck_charge"].as_str().unwrap();
            let earlier = payments.insert(id.to_owned(), intent["amount"].as_i64().unwrap());
            assert_eq!(earlier, None, "{id} was charged twice");
        }
        payments
    }

    fn seats(&self) -> Vec<SeatInfo> {
        match self.bystander.service.read_blocking(|view| view.seats(&SeatQuery::default())).unwrap() {
            SeatListing::Seats(seats) => seats,
            SeatListing::Users(_) => panic!("a list of users"),
        }
    }

    /// Checks each new charge against what the model says is owed, and each outcome against the gateway.
    pub(super) fn follow_ledger(&mut self, mut purchase: Option<Order>, is_due_work: bool) {
        let ledger = self.bystander.service.read_blocking(|view| view.charges(None, i64::MAX));
        let (ledger, mut payments) = (ledger.unwrap().charges, self.payments());
        for (number, charge) in (1..).zip(ledger.iter().rev()) {
            let (id, cents) = (charge.subscription_id.to_string(), charge.total.scaled() as i64);
            let took = payments.remove(charge.id.as_str());
            if !charge.status.is_open() {
                let is_paid = charge.status == ChargeStatus::Paid;
                assert_eq!(took, is_paid.then_some(cents), "the gateway disagrees with {charge:?}");
            }
            if number > self.model.charges {
                let order = match charge.purpose {
                    Purpose::Renewal if is_due_work => self.model.renewal(&id),
                    Purpose::TopUp if is_due_work => self.model.top_up(),
                    _ => purchase.take(),
                };
                let order = order.unwrap_or_else(|| panic!("nothing called for {charge:?}"));
                let found = (cents, charge.card_id.as_ref().map(|card| card.as_str()));
                assert_eq!(found, (order.total, Some(order.card)), "{order:?} became {charge:?}");
                assert!(order.subscription.as_ref().is_none_or(|expected| *expected == id), "{charge:?}");
                self.model.charges = number;
                self.model.open.insert(number, order);
            }
            if let Some(order) = (!charge.status.is_open()).then(|| self.model.open.remove(&number)).flatten()
            {
                self.say(format_args!("{} is {}: {order:?}", charge.id, charge.status));
                self.note(&format!("charges: {} {}", charge.purpose, charge.status));
                let is_collected = order.total > 0 && !self.model.is_manual;
                assert!(!is_collected || took.is_some() == charge.status.is_granted(), "{charge:?}");
                match charge.status.is_granted() {
                    true => self.grant(&id, &order),
                    false => self.model.unpaid(&order, charge.status == ChargeStatus::Declined),
                }
            }
        }
        assert!(purchase.is_none(), "no charge was made for {purchase:?}");
        assert!(payments.is_empty(), "money was taken for no charge: {payments:?}");
    }

    /// Only the ids of the seats that were bought come from the service.
    fn grant(&mut self, id: &String, order: &Order) {
        self.model.grant(id, order);
        let (Buys::Subscription { plan, quantity, .. } | Buys::Seats { plan, quantity }) = order.buys else {
            return;
        };
        let mut new = self.seats();
        new.retain(|seat| seat.subscription_id.as_ref().is_some_and(|it| it.as_str() == id));
        new.retain(|seat| self.model.seats.iter().all(|known| known.id != seat.id.as_str()));
        assert_eq!(new.len() as i64, quantity, "the seats granted for {order:?}");
        new.iter().for_each(|seat| self.model.add_seat(seat.id.to_string(), plan, Some(id.clone())));
    }

    /// Compares every seat, budget and subscription, and the pool.
    pub(super) fn compare(&self) {
        let (model, seats) = (&self.model, self.seats());
        let holders: Vec<_> = seats.iter().filter_map(|seat| seat.username.as_ref()).collect();
        assert_eq!(holders.len(), BTreeSet::from_iter(&holders).len(), "someone holds two seats");
        let found = seats.iter().map(|seat| {
            let (holder, pending) = (seat.username.as_ref(), seat.pending_plan.as_ref());
            let plans = (seat.plan.id.as_str(), pending.map(|plan| plan.id.as_str()));
            (seat.id.as_str(), plans, holder.map(Username::as_str), seat.dropping, seat.exp)
        });
        let expected = model.seats.iter().map(|seat| {
            let plans = (PLANS[seat.plan].slug, seat.pending.map(|plan| PLANS[plan].slug));
            let exp = seat.billed_to.as_ref().map(|id| model.subscriptions[id].end());
            (seat.id.as_str(), plans, seat.holder.map(|user| USERS[user]), seat.is_dropping, exp)
        });
        assert_eq!(BTreeSet::from_iter(found), BTreeSet::from_iter(expected), "the seats");

        let compare = |view: &crate::service::View<'_>| {
            for (user, name) in USERS.iter().enumerate() {
                let found = view.budget(&Username::new(name))?.budget;
                let found = found.map(|it| [it.weekly_used, it.session_used, it.boost_remaining]);
                let found = found.map(|amounts| amounts.map(|amount| mills(amount.scaled())));
                assert_eq!(found, model.counters(user), "{name}'s week, session and boost");
            }
            let credits = view.credits()?;
            let Balance { included, used, .. } = credits.balance;
            let pool = credits.has_pool.then(|| (mills(included.scaled()), mills(used.scaled())));
            assert_eq!(pool, model.pool.as_ref().map(|pool| (pool.included, pool.used)), "the pool");
            for (id, expected) in model.subscriptions.iter().filter(|(_, it)| !it.is_credits) {
                let found = view.subscription(&id.parse()?)?;
                let cents = |amount: Option<BilledUsd>| amount.unwrap().scaled() as i64;
                assert_eq!(
                    (found.status.word(), cents(found.amount), cents(found.carry)),
                    (expected.status(), model.renewal_price(id), expected.carry),
                    "{id}'s status, next bill and carry"
                );
            }
            Ok(())
        };
        self.bystander.service.read_blocking(compare).unwrap();
    }
}
