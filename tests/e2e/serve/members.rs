//! WiWebb's five routes and Stripe's webhook.

use serde_json::{Value, json};

use super::billing::stripe_site;
use super::{EVENTS, Site, text};
use crate::gateways::stripe::{FakeStripe, sign};
use crate::support::server::{Client, Reply};

struct Member(Client);

impl Member {
    fn new(site: &Site, name: &str) -> Self {
        site.add_user(name, "subscriber");
        Self(site.server.anonymous().with("Authorization", &format!("Token {}", site.token(name, None))))
    }

    fn get(&self, route: &str) -> Reply {
        self.0.get(&format!("/api/v1/subscriptions/{route}"))
    }

    fn subscribe(&self, body: Value) -> Reply {
        self.0.post("/api/v1/subscriptions/subscribe/", body)
    }

    fn cancel(&self, body: &str) -> Reply {
        self.0.send("POST", "/api/v1/subscriptions/cancel/", body)
    }
}

#[test]
fn plans_have_string_prices_and_obey_their_filters() {
    let site = Site::new();
    site.edit_catalog(|catalog| catalog["member_plans"][2]["available"] = json!(false));
    let member = Member::new(&site, "alice");
    has!(member.get("plans/").ok(), [
        {
            "id": 1, "name": "Free", "description": "*", "default": true, "available": true, "requires_payment": false,
            "requires_invoice": false, "auto_renew": false, "daily_time_minutes": 60, "daily_data_mb": 100,
            "stripe_product_id": "", "pricing": [], "created_at": "2024-01-10T09:00:00Z", "updated_at": "*"
        },
        {"id": 2, "requires_payment": true, "auto_renew": true, "pricing": [
            {
                "id": 1, "amount": "19.99", "currency": "USD", "interval": "month", "trial_period_days": 14,
                "active": true, "stripe_price_id": "*"
            },
            {"id": 2, "amount": "199.99", "interval": "year"}
        ]}
    ]);
    has!(member.get("plans/?requires_payment=false").ok(), [{"id": 1}]);
    has!(member.get("plans/?requires_payment=True").ok(), [{"id": 2}]);
    has!(member.get("plans/?available=false").ok(), [{"id": 3, "daily_time_minutes": null}]);
    assert_eq!(member.subscribe(json!({"plan_id": 3})).expect(400), json!({"error": "Plan not available"}));
}

#[test]
fn a_member_subscribes_uses_and_cancels() {
    let site = Site::new();
    let member = Member::new(&site, "alice");
    has!(member.subscribe(json!({"plan_id": 1})).ok(), {
        "subscription_id": "*", "status": "active", "plan": {"id": 1, "name": "Free"},
        "current_period_end": null, "trial_end": null
    });
    has!(member.subscribe(json!({"plan_id": "2", "pricing_id": 1})).ok(), {"status": "trialing", "plan": {"id": 2}});
    has!(member.get("status/").ok(), {
        "subscription_id": "*", "status": "trialing", "plan": {"id": 2, "name": "Professional", "description": "*"},
        "current_period_start": "2024-01-10T09:00:00Z", "current_period_end": "2024-01-24T09:00:00Z",
        "trial_end": "2024-01-24T09:00:00Z", "cancel_at_period_end": false, "canceled_at": null
    });
    let event = json!({"id": "session-1", "username": "alice", "minutes": 125, "dataMb": 456});
    site.root.post(EVENTS, json!({"events": [event]})).ok();
    has!(member.get("me/limits/").ok(), {
        "plan": {"id": 2, "name": "Professional"}, "daily_time_minutes": 480, "daily_data_mb": 2048,
        "usage": {
            "time_used_minutes": 125, "data_used_mb": 456, "time_remaining_minutes": 355, "data_remaining_mb": 1592,
            "reset_at": "2024-01-11T00:00:00Z"
        }
    });
    has!(member.cancel("").ok(), {"message": "Subscription cancelled successfully", "subscription": {
        "id": "*", "status": "canceled", "canceled_at": "2024-01-10T09:00:00Z", "current_period_end": "2024-01-24T09:00:00Z"
    }});
    has!(site.root.get("/api/members/alice").ok(), {"username": "alice", "status": "canceled", "limits": {"plan": {"id": 2}}});
}

#[test]
fn errors_have_wiwebbs_shapes_and_words() {
    let site = Site::new();
    let member = Member::new(&site, "alice");
    assert_eq!(member.get("status/").expect(404), json!({"error": "No subscription found"}));
    assert_eq!(member.cancel("").expect(400), json!({"error": "No active subscription found"}));
    member.subscribe(json!({"plan_id": 2})).ok();
    let other = Member::new(&site, "bob");
    for (member, body, error) in [
        (&member, json!({"plan_id": 3}), json!({"error": "User already has an active subscription"})),
        (&other, json!({"plan_id": 9}), json!({"error": "Plan not available"})),
        (&other, json!({"plan_id": 2, "pricing_id": 3}), json!({"error": "Plan pricing unavailable"})),
        (&other, json!({}), json!({"plan_id": ["This field is required."]})),
        (
            &other,
            json!({"plan_id": 2, "pricing_id": 1.5}),
            json!({"pricing_id": ["A valid integer is required."]}),
        ),
    ] {
        assert_eq!(member.subscribe(body).expect(400), error);
    }
    has!(other.cancel("{").expect(400), {"detail": "*"});
    has!(other.get("nowhere/").expect(404), {"detail": "*"});
    has!(Member(site.server.anonymous()).get("status/").expect(401), {"detail": "*"});
    has!(Member(site.server.client(&site.token("bob", Some("read")))).cancel("").expect(403), {"detail": "*"});
}

#[test]
fn no_member_reads_or_changes_anothers_plan() {
    let site = Site::new();
    let alice = Member::new(&site, "alice");
    let bob = Member::new(&site, "bob");
    let keyed = |member: &Member| Member(member.0.with("Idempotency-Key", "shared"));
    let hers = keyed(&alice).subscribe(json!({"plan_id": 2})).ok();
    let before = alice.get("status/").ok();

    bob.get("status/?username=alice").expect(404);
    has!(bob.get("me/limits/?username=alice").ok(), {"plan": {"id": 1}});
    bob.cancel(&json!({"username": "alice", "subscription_id": hers["subscription_id"]}).to_string())
        .expect(400);
    let his = keyed(&bob).subscribe(json!({"plan_id": 2, "username": "alice"})).ok();
    assert_ne!(his["subscription_id"], hers["subscription_id"]);
    for (method, route) in [("GET", ""), ("POST", "/_cancel"), ("POST", "/_subscribe")] {
        bob.0.send(method, &format!("/api/members/alice{route}"), "").expect(403);
    }
    assert_eq!(alice.get("status/").ok(), before);
}

#[test]
fn a_checkout_is_fulfilled_only_by_a_signed_webhook() {
    const NOW: i64 = 1_704_877_200;
    let fake = FakeStripe::start();
    fake.set_time(NOW);
    let site = stripe_site(&fake);
    site.edit_catalog(|catalog| {
        catalog["member_plans"][1]["pricing"][0]["stripe_price_id"] = json!("price_month")
    });
    let member = Member::new(&site, "alice");
    has!(member.subscribe(json!({"plan_id": 2})).ok(), {"checkout_url": "*", "plan": {"id": 2, "name": "Professional"}});

    let subscription = fake.complete_checkout(&text(&fake.objects("checkout.session")[0]["id"]));
    let (signature, body) = fake.webhook("customer.subscription.created", &subscription);
    let post = |signature: &str| {
        site.server.anonymous().with("Stripe-Signature", signature).send(
            "POST",
            "/api/v1/payments/webhook/",
            &body,
        )
    };
    for wrong in [String::new(), sign(b"another body", NOW), sign(&body, NOW - 301)] {
        post(&wrong).expect(400);
    }
    has!(member.get("status/").ok(), {"status": "incomplete"});
    post(&signature).ok();
    has!(member.get("status/").ok(), {"status": "trialing"});
}
