//! Member plans that Stripe bills, whose state follows its signed webhooks.

use super::*;
use crate::domain::catalog::StripeFlow;
use crate::domain::{Result, Time};
use crate::payments::tests::fakes::stripe::{FakeStripe, sign};

const START: &str = "2025-11-01T00:00:00Z";
const PAID: &str = "Professional";

type Event = (String, Vec<u8>);

struct Tenant {
    fake: FakeStripe,
    sandbox: Sandbox,
}

impl Tenant {
    fn new(flow: StripeFlow, trial_days: u32) -> Self {
        let (fake, sandbox) = stripe(START, |catalog| {
            catalog.tenant.stripe_flow = flow;
            for price in catalog.member_plans.iter_mut().flat_map(|plan| &mut plan.pricing) {
                (price.stripe_price_id, price.trial_period_days) =
                    (Some(format!("price_{}", price.id)), trial_days);
            }
        });
        Self { fake, sandbox }
    }

    /// Alice has been through Checkout, and Stripe's subscription is `sub_1`.
    fn subscribed(trial_days: u32) -> Self {
        let tenant = Self::new(StripeFlow::Checkout, trial_days);
        let reply = tenant.sandbox.run::<SubscribeMember>(plan(2));
        assert_has(&reply, json!({"checkout_url": "https://checkout.example.com/cs_1"}));
        tenant.expect("incomplete", "Free");
        tenant.fake.complete_checkout("cs_1");
        tenant.post(&tenant.fake.webhook("checkout.session.completed", "cs_1")).unwrap();
        tenant
    }

    fn wait_until(&self, time: &str) {
        self.fake.set_time(at(time).unix());
        self.sandbox.wait_until(time);
    }

    fn post(&self, (signature, body): &Event) -> Result<()> {
        self.sandbox.runtime.block_on(self.sandbox.service.stripe_webhook(signature, body))
    }

    /// Stripe signs each delivery afresh.
    fn deliver(&self, (_, body): &Event) {
        let now: Time = self.sandbox.service.read_blocking(|view| Ok(view.clock().now)).unwrap();
        self.post(&(sign(body, now.unix()), body.clone())).unwrap();
    }

    /// Stripe changes the subscription, and makes an event that is not yet delivered.
    fn event(&self, status: &str, period_end: &str) -> Event {
        self.fake.change("sub_1", |subscription| {
            subscription["status"] = json!(status);
            subscription["items"]["data"][0]["current_period_end"] = json!(at(period_end).unix());
        });
        self.fake.webhook("customer.subscription.updated", "sub_1")
    }

    fn on(&self, day: &str, status: &str, period_end: &str) {
        self.wait_until(day);
        self.deliver(&self.event(status, period_end));
    }

    #[track_caller]
    fn expect(&self, status: &str, limits_of: &str) {
        self.sandbox.assert_member("alice", json!({"status": status}), limits_of);
    }

    fn at_stripe(&self, field: &str) -> Value {
        column(&json!(self.fake.objects("subscription")), field)
    }
}

#[test]
fn a_trial_becomes_active_renews_is_cancelled_and_ends() {
    let tenant = Tenant::subscribed(14);
    tenant.sandbox.assert_member(
        "alice",
        json!({"status": "trialing", "trial_end": "2025-11-15T00:00:00Z"}),
        PAID,
    );
    tenant.on("2025-11-15", "active", "2025-12-15");
    tenant.expect("active", PAID);
    tenant.on("2025-12-15", "active", "2026-01-15");
    tenant.sandbox.assert_member("alice", json!({"current_period_end": "2026-01-15T00:00:00Z"}), PAID);
    tenant.sandbox.run::<CancelMember>(plan(2));
    assert_eq!(tenant.at_stripe("cancel_at_period_end"), json!([true]));
    tenant.wait_until("2026-01-14T23:59:59Z");
    tenant.expect("canceled", PAID);
    tenant.wait_until("2026-01-15");
    tenant.expect("active", "Free");
    tenant.sandbox.tick();
    assert_eq!(tenant.sandbox.charges(), json!([]), "Stripe bills it, so seatdeck must not");

    tenant.sandbox.run::<SubscribeMember>(plan(2));
    assert_has(
        &tenant.fake.objects("checkout.session")[1],
        json!({"fake_terms": {"trial": null}, "customer": "cus_1"}),
    );
}

#[test]
fn a_failed_payment_is_past_due_until_one_succeeds() {
    for (trial_days, first, day) in [(14, "trialing", "2025-11-15"), (0, "active", "2025-12-01")] {
        let tenant = Tenant::subscribed(trial_days);
        tenant.expect(first, PAID);
        tenant.on(day, "past_due", "2026-01-01");
        tenant.expect("past_due", PAID);
        assert_eq!(tenant.sandbox.alerts("payment_failed"), ["sub-1 open"]);
        tenant.on(&format!("{day}T12:00:00Z"), "active", "2026-01-01");
        tenant.sandbox.tick_at("2025-12-31");
        tenant.expect("active", PAID);
        assert_eq!(tenant.sandbox.alerts("payment_failed"), ["sub-1 resolved"]);
    }
}

#[test]
fn when_grace_runs_out_access_ends_and_stripe_is_told() {
    let tenant = Tenant::subscribed(0);
    tenant.on("2025-12-01", "past_due", "2026-01-01");
    tenant.on("2025-12-04", "past_due", "2026-01-01");
    assert_eq!(tenant.sandbox.tick_at("2025-12-07T23:59:59Z").ended, 0);
    tenant.expect("past_due", PAID);
    tenant.wait_until("2025-12-08");
    assert_eq!(tenant.sandbox.limits("alice")["plan"]["name"], "Free");
    assert_eq!((tenant.sandbox.tick().ended, tenant.at_stripe("status")), (1, json!(["canceled"])));
    tenant.expect("active", "Free");
}

#[test]
fn events_end_in_the_same_state_in_every_order_and_repeated() {
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let tenant = Tenant::subscribed(14);
        let history = [("2025-11-01", "trialing"), ("2025-11-15", "past_due"), ("2025-11-16", "active")];
        let events = history.map(|(day, status)| {
            tenant.wait_until(day);
            tenant.event(status, "2025-12-15")
        });
        order.iter().chain(&order).for_each(|&number| tenant.deliver(&events[number]));
        tenant.expect("active", PAID);
    }
}

#[test]
fn a_repeat_does_not_undo_an_event_of_the_same_second() {
    let tenant = Tenant::subscribed(0);
    tenant.wait_until("2025-12-01");
    let [failed, paid] = ["past_due", "active"].map(|status| tenant.event(status, "2026-01-01"));
    [&failed, &paid, &failed].into_iter().for_each(|event| tenant.deliver(event));
    tenant.expect("active", PAID);
}

#[test]
fn an_older_event_undoes_neither_a_cancellation_nor_an_ending() {
    let tenant = Tenant::subscribed(0);
    let old = tenant.event("active", "2025-12-01");
    tenant.sandbox.run::<CancelMember>(plan(2));
    tenant.deliver(&old);
    tenant.expect("canceled", PAID);
    tenant.on("2025-11-05", "canceled", "2025-12-01");
    tenant.deliver(&old);
    tenant.expect("active", "Free");
}

#[test]
fn a_bad_or_old_signature_changes_nothing() {
    let tenant = Tenant::subscribed(0);
    let (signature, body) = tenant.event("canceled", "2025-12-01");
    let before = tenant.sandbox.seq();
    let altered = (signature, [body.as_slice(), b" "].concat());
    for event in [altered, (sign(&body, at(START).unix() - 301), body.clone()), (String::new(), body)] {
        assert_eq!(tenant.post(&event).unwrap_err().kind, Invalid);
    }
    assert_eq!(tenant.sandbox.seq(), before);
}

#[test]
fn a_payment_intent_is_incomplete_until_it_is_paid() {
    let tenant = Tenant::new(StripeFlow::PaymentIntent, 0);
    let reply = tenant.sandbox.run::<SubscribeMember>(plan(2));
    assert_has(&reply, json!({"client_secret": "pi_first_secret_x", "status": "incomplete"}));
    assert_eq!(tenant.sandbox.run::<SubscribeMember>(plan(2)), reply, "asking again starts nothing new");
    let created = tenant.event("incomplete", "2025-12-01");
    tenant.expect("incomplete", "Free");
    tenant.deliver(&tenant.event("active", "2025-12-01"));
    tenant.deliver(&created);
    tenant.expect("active", PAID);
}

#[test]
fn a_cancellation_that_stripe_does_not_hear_changes_nothing() {
    let tenant = Tenant::subscribed(0);
    tenant.fake.script_route("POST /v1/subscriptions/sub_1", [Fault::Answer(401)]);
    tenant.sandbox.refuses::<CancelMember>(plan(2), Upstream, "Stripe");
    tenant.expect("active", PAID);
}

#[test]
fn choosing_another_plan_closes_the_first_checkout() {
    let tenant = Tenant::new(StripeFlow::Checkout, 0);
    for price in [1, 2] {
        tenant
            .sandbox
            .run::<SubscribeMember>(json!({"username": "alice", "plan_id": 2, "pricing_id": price}));
    }
    assert_eq!(column(&json!(tenant.fake.objects("checkout.session")), "status"), json!(["expired", "open"]));
}

#[test]
fn a_checkout_that_is_reported_days_late_still_begins() {
    let tenant = Tenant::new(StripeFlow::Checkout, 0);
    tenant.sandbox.run::<SubscribeMember>(plan(2));
    tenant.fake.complete_checkout("cs_1");
    let paid = tenant.fake.webhook("customer.subscription.created", "sub_1");
    assert_eq!(tenant.sandbox.tick_at("2025-11-03").ended, 1);
    tenant.deliver(&paid);
    tenant.expect("active", PAID);
}

#[test]
fn a_start_that_was_given_up_is_stopped_at_stripe_so_that_nobody_pays_twice() {
    let tenant = Tenant::new(StripeFlow::PaymentIntent, 14);
    tenant.fake.script_route("POST /v1/subscriptions", [Fault::ActThenLoseReply]);
    assert_eq!(tenant.sandbox.ask::<SubscribeMember>(plan(2)).unwrap_err().kind, Unknown);
    tenant.sandbox.run::<SubscribeMember>(json!({"username": "alice", "plan_id": 2, "pricing_id": 2}));
    tenant.deliver(&tenant.fake.webhook("customer.subscription.created", "sub_1"));
    assert_eq!(tenant.at_stripe("status"), json!(["canceled", "trialing"]));
    tenant.deliver(&tenant.fake.webhook("customer.subscription.deleted", "sub_1"));
    tenant.sandbox.assert_member("alice", json!({"subscription_id": "sub-2", "status": "trialing"}), PAID);
}

#[test]
fn another_databases_subscription_of_the_same_id_is_left_alone() {
    let tenant = Tenant::new(StripeFlow::Checkout, 0);
    tenant.sandbox.run::<SubscribeMember>(plan(2));
    tenant.fake.complete_checkout("cs_1");
    tenant.fake.change("sub_1", |subscription| subscription["metadata"]["seatdeck_key"] = json!("theirs"));
    tenant.deliver(&tenant.event("active", "2025-12-01"));
    tenant.expect("incomplete", "Free");
}

#[test]
fn a_plan_retaken_during_its_trial_gets_the_days_that_are_left() {
    let tenant = Tenant::subscribed(14);
    tenant.wait_until("2025-11-03T10:00:00Z");
    tenant.sandbox.run::<CancelMember>(json!({"username": "alice"}));
    let checkout = tenant.sandbox.run::<SubscribeMember>(plan(2));
    // Asking again hours later must send Stripe the same terms under the same key.
    tenant.wait_until("2025-11-04T01:00:00Z");
    assert_eq!(tenant.sandbox.run::<SubscribeMember>(plan(2)), checkout);
    let trials = tenant
        .fake
        .objects("checkout.session")
        .into_iter()
        .map(|session| session["fake_terms"]["trial"].clone());
    assert_eq!(trials.collect::<Vec<_>>(), [14, 12]);
}
