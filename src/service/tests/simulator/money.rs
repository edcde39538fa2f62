//! Purchases, due work and the operator, against a gateway that misbehaves.

use super::model::{Buys, Order, Replenish};
use super::seats::MOST_SEATS;
use super::*;

const FAULTS: [Fault; 7] = [
    Fault::Decline,
    Fault::Decline,
    Fault::AnswerWith(429, "Retry-After", "60"),
    Fault::Answer(500),
    Fault::ActThenLoseReply,
    Fault::ActThenReplay500,
    Fault::Replay500,
];

impl World {
    fn card(&mut self) -> &'static str {
        self.bank.cards()[[0, 0, 0, 1, 1, 1, 2, 3][self.rng.usize(..8)]]
    }

    pub(super) fn change_billing(&mut self) {
        let card = self.card();
        let plan = self.rng.usize(1..PLANS.len());
        let quantity = self.rng.i64(1..=3);
        let live = |is_credits| {
            let all = self
                .model
                .subscriptions
                .iter()
                .filter(move |(_, subscription)| subscription.is_credits == is_credits);
            all.map(|(id, _)| id.clone()).collect::<Vec<_>>()
        };
        let of_seats = live(false);
        let term = live(true).pop();
        let has_room = self.model.seats.len() < MOST_SEATS;
        let any = self.pick(&[of_seats.clone(), Vec::from_iter(term.clone())].concat());
        match (self.rng.u32(..21), self.pick(&of_seats), any) {
            (0..4, ..) if of_seats.len() < 3 => {
                let months = if self.rng.u32(..4) == 0 { 12 } else { 1 };
                let new = self.model.order(None, Buys::Subscription { plan, quantity, months }, Some(card));
                let is_allowed = self.model.open.values().all(|open| open.buys != new.buys);
                let mut body = order(card, PLANS[plan].slug, quantity);
                body["billingCycle"] = json!(if months == 12 { "annual" } else { "monthly" });
                self.buy::<CreateSubscription>(is_allowed.then_some(new), body);
            }
            (0..8, Some(id), _) if has_room => {
                let more = self.model.order(Some(&id), Buys::Seats { plan, quantity }, None);
                let body = json!({"subscriptionId": id, "planId": PLANS[plan].slug, "quantity": quantity});
                self.buy::<PurchaseSeats>(self.model.is_open(&id).then_some(more), body);
            }
            (8..10, ..) => {
                let pack = self.model.order(term.as_ref(), Buys::Pack, Some(card));
                let is_allowed = self.model.may_buy_pack(term.as_ref());
                self.buy::<PurchasePack>(
                    is_allowed.then_some(pack),
                    json!({"packSlug": "pack", "cardId": card}),
                );
            }
            (10..14, _, Some(id)) => {
                let body = json!({"id": id, "cardId": card});
                self.on::<UpdateSubscription, ChangeCreditsCard>(&id, true, body);
                self.model.change_card(&id, card);
            }
            (14, Some(id), _) => {
                let (months, cycle) = if self.rng.bool() { (12, "annual") } else { (1, "monthly") };
                let is_allowed =
                    self.model.is_settled(&id) || self.model.subscriptions[&id].next_months == months;
                if self.on::<UpdateSubscription, UpdateSubscription>(
                    &id,
                    is_allowed,
                    json!({"id": id, "billingCycle": cycle}),
                ) {
                    self.model.subscription(&id).next_months = months;
                }
            }
            // The cycle is changed first, and must be undone when the team is not found.
            (20, Some(id), _) => {
                let cycle =
                    if self.model.subscriptions[&id].next_months == 12 { "monthly" } else { "annual" };
                self.expect::<UpdateSubscription>(
                    false,
                    json!({"id": id, "billingCycle": cycle, "teamId": "nobody"}),
                );
            }
            (15, _, Some(id)) => {
                let is_allowed = self.model.is_settled(&id) || self.model.subscriptions[&id].is_canceled;
                if self.on::<CancelSubscription, CancelCredits>(&id, is_allowed, json!({"id": id})) {
                    self.model.cancel(&id, true);
                }
            }
            (16..18, _, Some(id)) => {
                self.on::<ReactivateSubscription, ReactivateCredits>(&id, true, json!({"id": id}));
                self.model.cancel(&id, false);
            }
            _ => {
                let is_on = self.rng.u32(..3) > 0;
                let cap = self.rng.i64(1..=2);
                let replenish =
                    json!({"enabled": is_on, "paygDollars": 20, "cardId": card, "monthlyCap": cap});
                self.expect::<UpdateBillingConfig>(true, json!({"replenish": replenish}));
                self.model.replenish = is_on.then_some(Replenish { card, cap });
            }
        }
    }

    /// Sends one request for a seat subscription, and another for the credit term.
    fn on<S: Operation, C: Operation>(&mut self, id: &String, is_allowed: bool, body: Value) -> bool {
        match self.model.subscriptions[id].is_credits {
            true => self.expect::<C>(is_allowed, body).is_some(),
            false => self.expect::<S>(is_allowed, body).is_some(),
        }
    }

    fn script_faults(&mut self, count: usize) {
        let faults: Vec<_> = (0..count).filter_map(|_| self.pick(&FAULTS)).collect();
        self.say(format_args!("the gateway will {faults:?}"));
        self.bank.script(faults);
        self.note("steps with gateway faults");
    }

    /// Makes the next charge hang, before or after it takes the money, so that a crash can meet it.
    fn script_stall(&mut self) {
        let stall = if self.rng.bool() { Fault::Stall } else { Fault::ActThenStall };
        self.say(format_args!("the gateway will {stall:?}"));
        self.bank.script(vec![stall]);
    }

    /// With no `order`, the model says that the purchase must be refused.
    pub(super) fn buy<O: Operation>(&mut self, order: Option<Order>, body: Value) {
        let Some(order) = order else {
            self.expect::<O>(false, body);
            return self.follow_ledger(None, false);
        };
        self.say(format_args!("{} {body}", O::ROUTE.name));
        let key = format!("key-{}", self.step);
        let request = request::<O>(body).unwrap();
        let (actor, _) = self.pair();
        let reply = match self.rng.u32(..10) {
            0 => {
                self.script_stall();
                let buyer = &self.actors[actor];
                let reply = self.bank.cut_short(buyer, buyer.send(Some(&key), request.clone()));
                self.crash(actor);
                reply
            }
            1..4 => {
                self.script_faults(1);
                Some(self.bystander.runtime.block_on(self.actors[actor].send(Some(&key), request.clone())))
            }
            _ => Some(self.deliver(&key, request.clone())),
        };
        self.bank.clear_script();
        self.sent.push((key, request, self.model.now));
        self.follow_ledger(Some(order), false);
        let status = self.actors[0].read(|view| view.charges(None, 1))["charges"][0]["status"].take();
        let told = match reply.map(|reply| reply.map_err(|error| error.kind)) {
            None => ["pending"].as_slice(),
            Some(Ok(_)) => &["paid", "invoiced", "carried"],
            Some(Err(Declined)) => &["declined"],
            Some(Err(Upstream)) => &["failed"],
            Some(Err(Unknown)) => &["unknown"],
            Some(Err(other)) => panic!("a purchase ended in {other:?}"),
        };
        assert!(told.iter().any(|told| status == *told), "the buyer was told {told:?}, but it is {status}");
    }

    /// A client repeats a purchase of the last days under its key. That makes no new charge.
    pub(super) fn send_again(&mut self) {
        self.sent.retain(|&(.., sent_at)| self.model.now < sent_at + 7 * DAY);
        let Some((key, request, _)) = self.rng.choice(&self.sent).cloned() else { return };
        self.say(format_args!("{key} again"));
        self.note("purchases sent again");
        let _ = self.bystander.runtime.block_on(self.actors[0].send(Some(&key), request));
        self.follow_ledger(None, false);
    }

    /// An operator looks a charge up at the gateway, and says what they found.
    pub(super) fn resolve(&mut self) {
        let Some(&number) = self.rng.choice(self.model.open.keys()) else { return };
        let charge = self.ledger().swap_remove(number - 1);
        let own = self.own_payments().into_iter().find(|payment| payment.charge_id == charge.id.as_str());
        let found = own.or_else(|| Some(self.lost_payment_for(&charge)?.payment.clone()));
        let verdict = match found {
            Some(payment) => json!({"id": charge.id, "outcome": "paid", "reference": payment.reference}),
            None => json!({"id": charge.id, "outcome": "failed"}),
        };
        self.expect::<ResolveCharge>(true, verdict);
        self.note("charges resolved by an operator");
        self.follow_ledger(None, false);
    }

    pub(super) fn tick(&mut self) {
        let (one, other) = self.pair();
        let runtime = self.bystander.runtime.clone();
        let way = self.rng.u32(..12);
        self.say(format_args!("tick, way {way}"));
        let mut is_complete = true;
        match way {
            0 => {
                self.script_stall();
                self.bank.cut_short(&self.actors[one], self.actors[one].service.tick());
                self.crash(one);
                is_complete = false;
            }
            1 => {
                let before = self.bank.charge_requests();
                self.bystander.tick();
                assert_eq!(self.bank.charge_requests(), before, "a charge without credentials");
                is_complete = false;
            }
            2 => {
                runtime.block_on(abandon(self.actors[one].service.tick(), self.rng.u32(..16)));
                self.crash(one);
            }
            3 => {
                self.note("ticks at once");
                let both = join(self.actors[one].service.tick(), self.actors[other].service.tick());
                let (first, second) = runtime.block_on(both);
                first.and(second).unwrap();
            }
            4..8 => {
                let count = self.rng.usize(1..4);
                self.script_faults(count);
            }
            _ => {}
        }
        // A tick buys at most one top-up.
        while is_complete && self.actors[other].tick().topped_up > 0 {}
        self.bank.clear_script();
        self.follow_ledger(None, true);
        self.follow_given_up_cards(is_complete);
        if is_complete {
            self.model.assert_nothing_is_due();
            self.assert_alerts_are_delivered();
        }
    }

    /// These leave no charge in the ledger, so of a tick that was cut short only the service knows.
    fn follow_given_up_cards(&mut self, is_tick_complete: bool) {
        for id in self.model.given_up() {
            let look = |txn: &crate::store::Txn<'_>| Ok(txn.due_subscriptions()?.contains(&id.parse()?));
            if is_tick_complete || !self.bystander.service.store.read_blocking(look).unwrap() {
                self.note("renewals not sent to a card that was given up");
                self.model.wait_for_new_card(&id);
            }
        }
    }
}
