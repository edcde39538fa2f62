//! Holding the ledger, the gateway and the model against each other.

use std::collections::{BTreeSet, HashMap};

use super::model::{Buys, Order, Refusal};
use super::*;
use crate::domain::Username;
use crate::domain::billing::{ChargeStatus, Purpose};
use crate::wire::seats::{SeatInfo, SeatListing, SeatQuery};

fn mills(billionths: i128) -> i64 {
    assert_eq!(billionths % 1_000_000, 0);
    (billionths / 1_000_000) as i64
}

impl World {
    /// Oldest first.
    pub(super) fn ledger(&self) -> Vec<ChargeInfo> {
        let mut ledger =
            self.bystander.service.read_blocking(|view| view.charges(None, i64::MAX)).unwrap().charges;
        ledger.reverse();
        ledger
    }

    fn seats(&self) -> Vec<SeatInfo> {
        match self.bystander.service.read_blocking(|view| view.seats(&SeatQuery::default())).unwrap() {
            SeatListing::Seats(seats) => seats,
            SeatListing::Users(_) => panic!("a list of users"),
        }
    }

    /// Checks each new charge against what the model says is owed, and each outcome against the gateway.
    pub(super) fn follow_ledger(&mut self, mut purchase: Option<Order>, is_due_work: bool) {
        let ledger = self.ledger();
        let taken = self.own_payments();
        self.note_periods_paid(&ledger, &taken);
        let mut payments = HashMap::new();
        for payment in &taken {
            let earlier = payments.insert(payment.charge_id.as_str(), payment.cents);
            assert_eq!(earlier, None, "{} was charged twice", payment.charge_id);
        }
        for (number, charge) in (1..).zip(&ledger) {
            let took = payments.remove(charge.id.as_str());
            if number > self.model.charges {
                self.model.charges = number;
                self.expect_charge(number, charge, &mut purchase, is_due_work);
            }
            if !charge.status.is_open() {
                self.assert_gateway_agrees(charge, took);
                if let Some(order) = self.model.open.remove(&number) {
                    self.follow_outcome(charge, &order, took);
                }
            }
        }
        assert!(purchase.is_none(), "no charge was made for {purchase:?}");
        assert!(payments.is_empty(), "money was taken for no charge: {payments:?}");
    }

    fn expect_charge(
        &mut self,
        number: usize,
        charge: &ChargeInfo,
        purchase: &mut Option<Order>,
        is_due_work: bool,
    ) {
        let id = charge.subscription_id.to_string();
        let cents = charge.total.scaled() as i64;
        if self.model.members.contains_key(&id) {
            assert_eq!((charge.status, cents), (ChargeStatus::Invoiced, self.model.invoice_member(&id)));
            return self.note("charges: member plan invoiced");
        }
        let order = match charge.purpose {
            Purpose::Renewal if is_due_work => self.model.renewal(&id),
            Purpose::TopUp if is_due_work => self.model.top_up(),
            _ => purchase.take(),
        };
        let order = order.unwrap_or_else(|| panic!("nothing called for {charge:?}"));
        let found = (cents, charge.card_id.as_ref().map(|card| card.as_str()));
        assert_eq!(found, (order.total, Some(order.card)), "{order:?} became {charge:?}");
        assert!(order.subscription.as_ref().is_none_or(|expected| *expected == id), "{charge:?}");
        self.model.open.insert(number, order);
    }

    /// A paid charge took its total, or else uses a payment that a restore forgot. No other took anything.
    fn assert_gateway_agrees(&self, charge: &ChargeInfo, took: Option<i64>) {
        let uses_lost =
            self.lost.iter().any(|lost| Some(&lost.payment.reference) == charge.reference.as_ref());
        let is_own_payment = charge.status == ChargeStatus::Paid && !uses_lost;
        let expected = is_own_payment.then_some(charge.total.scaled() as i64);
        assert_eq!(took, expected, "the gateway disagrees with {charge:?}");
    }

    fn follow_outcome(&mut self, charge: &ChargeInfo, order: &Order, took: Option<i64>) {
        self.say(format_args!("{} is {} as {:?}: {order:?}", charge.id, charge.status, charge.reference));
        self.note(&format!("charges: {} {}", charge.purpose, charge.status));
        if !charge.status.is_granted() {
            let refusal = match charge.status {
                ChargeStatus::Declined if order.card == self.bank.cards()[3] => Refusal::HardDecline,
                ChargeStatus::Declined => Refusal::Decline,
                _ => Refusal::Failure,
            };
            return self.model.unpaid(order, refusal);
        }
        let is_collected = order.total > 0 && self.gateway != GatewayKind::Manual;
        assert_eq!(charge.status == ChargeStatus::Paid, is_collected, "{charge:?}");
        if took.is_some() {
            self.assert_not_a_repeat(charge);
        } else if is_collected {
            self.use_lost_payment(charge);
        }
        self.grant(&charge.subscription_id.to_string(), order);
    }

    /// Only a year's payment may stand for several charges, those of its months.
    fn use_lost_payment(&mut self, charge: &ChargeInfo) {
        let lost =
            self.lost.iter_mut().find(|lost| Some(&lost.payment.reference) == charge.reference.as_ref());
        let lost = lost.unwrap();
        assert!(!lost.is_used || charge.purpose == Purpose::Renewal, "a payment was used twice: {charge:?}");
        lost.is_used = true;
        self.note("forgotten payments used again");
    }

    /// Only the ids of the seats that were bought come from the service.
    fn grant(&mut self, id: &String, order: &Order) {
        self.model.grant(id, order);
        let (Buys::Subscription { plan, quantity, .. } | Buys::Seats { plan, quantity }) = order.buys else {
            return;
        };
        let mut new = self.seats();
        new.retain(|seat| seat.subscription_id.as_ref().is_some_and(|billed_to| billed_to.as_str() == id));
        new.retain(|seat| self.model.seats.iter().all(|known| known.id != seat.id.as_str()));
        assert_eq!(new.len() as i64, quantity, "the seats granted for {order:?}");
        new.iter().for_each(|seat| self.model.add_seat(seat.id.to_string(), plan, Some(id.clone())));
    }

    /// Compares every seat, budget and subscription, and the pool.
    pub(super) fn compare(&self) {
        let model = &self.model;
        let seats = self.seats();
        let holders: Vec<_> = seats.iter().filter_map(|seat| seat.username.as_ref()).collect();
        assert_eq!(holders.len(), BTreeSet::from_iter(&holders).len(), "someone holds two seats");
        let found = seats.iter().map(|seat| {
            let holder = seat.username.as_ref();
            let pending = seat.pending_plan.as_ref();
            let plans = (seat.plan.id.as_str(), pending.map(|plan| plan.id.as_str()));
            (seat.id.as_str(), plans, holder.map(Username::as_str), seat.dropping, seat.exp)
        });
        let expected = model.seats.iter().map(|seat| {
            let plans = (PLANS[seat.plan].slug, seat.pending.map(|plan| PLANS[plan].slug));
            let exp = seat.billed_to.as_ref().map(|id| model.subscriptions[id].end);
            (seat.id.as_str(), plans, seat.holder.map(|user| USERS[user]), seat.is_dropping, exp)
        });
        assert_eq!(BTreeSet::from_iter(found), BTreeSet::from_iter(expected), "the seats");

        let compare = |view: &crate::service::View<'_>| {
            for (user, name) in USERS.iter().enumerate() {
                let found = view.budget(&Username::new(name))?.budget;
                let found =
                    found.map(|budget| [budget.weekly_used, budget.session_used, budget.boost_remaining]);
                let found = found.map(|amounts| amounts.map(|amount| mills(amount.scaled())));
                assert_eq!(found, model.counters(user), "{name}'s week, session and boost");
            }
            let credits = view.credits()?;
            let Balance { included, used, .. } = credits.balance;
            let pool = credits.has_pool.then(|| (mills(included.scaled()), mills(used.scaled())));
            assert_eq!(pool, model.pool.as_ref().map(|pool| (pool.included, pool.used)), "the pool");
            for (id, expected) in
                model.subscriptions.iter().filter(|(_, subscription)| !subscription.is_credits)
            {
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
