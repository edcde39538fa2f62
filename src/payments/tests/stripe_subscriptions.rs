use serde_json::json;

use super::*;
use crate::domain::time::DAY;
use crate::domain::{Period, Quantity, SubscriptionId};

fn enrolment() -> Enrolment {
    Enrolment {
        subscription_id: SubscriptionId::new("m-1"),
        key: KEY.to_owned(),
        username: "zoë".to_owned(),
        email: Some("zoe+ai@example.com".to_owned()),
        customer: None,
        price_id: "price_plus".to_owned(),
        trial_days: 0,
        auto_renew: true,
        invoiced: false,
        tax_percent: Quantity::ZERO,
    }
}

fn at(seconds: i64) -> Time {
    Time::from_unix(START + seconds)
}

fn event(fake: &FakeStripe, stripe: &Stripe, kind: &str, id: &str) -> WebhookEvent {
    let (header, body) = fake.webhook(kind, id);
    stripe.webhook(&header, &body, at(0)).unwrap().event
}

#[tokio::test]
async fn subscribing_again_after_a_lost_reply_makes_nothing_new() {
    let (fake, stripe) = stripe();
    let taxed = Enrolment { tax_percent: "8.25".parse().unwrap(), ..enrolment() };
    fake.script_route("POST /v1/subscriptions", [Fault::ActThenLoseReply]);
    assert_eq!(stripe.subscribe(&taxed).await.unwrap_err().kind, ErrorKind::Unknown);
    let state = SubscriptionState {
        key: Some(KEY.to_owned()),
        stripe_id: "sub_1".to_owned(),
        ours: Some(SubscriptionId::new("m-1")),
        customer: Some("cus_1".to_owned()),
        status: StripeStatus::Incomplete,
        period: Some(Period { start: at(0), end: at(30 * DAY) }),
        trial_end: None,
        cancel_at_period_end: false,
        canceled_at: None,
        ended_at: None,
    };
    let client_secret = Some("pi_first_secret_x".to_owned());
    assert_eq!(stripe.subscribe(&taxed).await.unwrap(), Subscribed { state: state.clone(), client_secret });
    assert_eq!(stripe.subscription("sub_1").await.unwrap(), state);
    assert_eq!(["customer", "subscription"].map(|kind| fake.objects(kind).len()), [1, 1]);
    assert_eq!(fake.objects("customer")[0]["email"], "zoe+ai@example.com");
}

#[tokio::test]
async fn one_tax_rate_serves_both_flows() {
    let (fake, stripe) = stripe();
    let taxed = Enrolment { tax_percent: "8.25".parse().unwrap(), ..enrolment() };
    stripe.subscribe(&taxed).await.unwrap();
    let second = Enrolment { key: "2".repeat(32), customer: Some("cus_1".to_owned()), ..taxed };
    fake.complete_checkout(&stripe.checkout(&second).await.unwrap().session_id);
    let rates = fake.objects("tax_rate");
    assert_eq!(
        (rates[0]["percentage"].to_string(), &rates[0]["inclusive"]),
        ("8.25".to_owned(), &json!(false))
    );
    let applied: Vec<_> =
        fake.objects("subscription").iter().map(|made| made["default_tax_rates"].clone()).collect();
    assert_eq!(applied, [json!(rates), json!(rates)]);
}

#[tokio::test]
async fn a_trial_gives_the_secret_for_saving_a_card() {
    let (_fake, stripe) = stripe();
    let made = stripe.subscribe(&Enrolment { trial_days: 14, ..enrolment() }).await.unwrap();
    assert_eq!((made.state.status, made.state.trial_end), (StripeStatus::Trialing, Some(at(14 * DAY))));
    assert_eq!(made.client_secret.as_deref(), Some("seti_first_secret_x"));
}

#[tokio::test]
async fn an_invoiced_plan_needs_an_address_and_no_card() {
    let (fake, stripe) = stripe();
    let invoiced = Enrolment { invoiced: true, auto_renew: false, ..enrolment() };
    assert_eq!(stripe.checkout(&invoiced).await.unwrap_err().kind, ErrorKind::Invalid);
    let error = stripe.subscribe(&Enrolment { email: None, ..invoiced.clone() }).await.unwrap_err();
    assert!(error.message.contains("give zoë an address") && fake.objects("customer").is_empty());
    let Subscribed { state, client_secret } = stripe.subscribe(&invoiced).await.unwrap();
    assert_eq!((state.status, state.cancel_at_period_end, client_secret), (StripeStatus::Active, true, None));
}

#[tokio::test]
async fn stripes_refusals_say_what_to_fix() {
    let (fake, stripe) = stripe();
    let error = stripe.checkout(&Enrolment { price_id: "gone".to_owned(), ..enrolment() }).await.unwrap_err();
    assert_eq!((error.kind, error.message.contains("'gone'")), (ErrorKind::Upstream, true));
    let error =
        stripe_with(&fake, |config| config.success_url = None).checkout(&enrolment()).await.unwrap_err();
    assert!(error.message.contains("gateway.stripe.success_url"), "{error}");
    assert_eq!(stripe.subscription("sub_9").await.unwrap_err().kind, ErrorKind::NotFound);
    fake.script_route("/sub_9", [Fault::Answer(500)]);
    assert_eq!(stripe.subscription("sub_9").await.unwrap_err().kind, ErrorKind::Upstream);
}

#[tokio::test]
async fn a_checkout_is_fulfilled_by_its_payment_status() {
    let (fake, stripe) = stripe();
    let expected =
        Checkout { session_id: "cs_1".to_owned(), url: "https://checkout.example.com/cs_1".to_owned() };
    assert_eq!(stripe.checkout(&Enrolment { trial_days: 7, ..enrolment() }).await.unwrap(), expected);
    fake.complete_checkout("cs_1");
    assert_eq!(stripe.expire_checkout("cs_1").await.unwrap_err().kind, ErrorKind::Conflict);
    let ours = Some(SubscriptionId::new("m-1"));
    let state = stripe.subscription("sub_1").await.unwrap();
    assert_eq!((&state.ours, state.trial_end), (&ours, Some(at(7 * DAY))));
    assert_eq!(
        event(&fake, &stripe, "customer.subscription.created", "sub_1"),
        WebhookEvent::Subscription(state)
    );
    for (status, paid) in [("no_payment_required", true), ("unpaid", false), ("paid", true)] {
        fake.change("cs_1", |session| session["payment_status"] = json!(status));
        let stripe_id = Some("sub_1".to_owned());
        let customer = Some("cus_1".to_owned());
        assert_eq!(
            event(&fake, &stripe, "checkout.session.completed", "cs_1"),
            WebhookEvent::Checkout {
                session_id: "cs_1".to_owned(),
                ours: ours.clone(),
                stripe_id,
                customer,
                paid
            }
        );
    }
}

#[tokio::test]
async fn a_checkout_can_be_expired_twice() {
    let (fake, stripe) = stripe();
    let Checkout { session_id, .. } = stripe.checkout(&enrolment()).await.unwrap();
    fake.script_route("/expire", [Fault::Answer(500)]);
    assert_eq!(stripe.expire_checkout(&session_id).await.unwrap_err().kind, ErrorKind::Unknown);
    for _ in 0..2 {
        stripe.expire_checkout(&session_id).await.unwrap();
        assert_eq!(fake.objects("checkout.session")[0]["status"], "expired");
    }
    let expired = event(&fake, &stripe, "checkout.session.expired", &session_id);
    assert_eq!(expired, WebhookEvent::CheckoutExpired { session_id, ours: Some(SubscriptionId::new("m-1")) });
}

#[tokio::test]
async fn cancelling_is_safe_to_repeat() {
    let (fake, stripe) = stripe();
    stripe.subscribe(&Enrolment { trial_days: 3, ..enrolment() }).await.unwrap();
    fake.script_route("POST /v1/subscriptions/sub_1", [Fault::Answer(500), Fault::ActThenLoseReply]);
    assert_eq!(stripe.cancel_subscription("sub_1", true).await.unwrap_err().kind, ErrorKind::Unknown);
    let ending = stripe.cancel_subscription("sub_1", true).await.unwrap();
    assert_eq!(
        (ending.status, ending.cancel_at_period_end, ending.ended_at),
        (StripeStatus::Trialing, true, None)
    );
    fake.set_time(START + DAY);
    for at_period_end in [false, false, true] {
        let ended = stripe.cancel_subscription("sub_1", at_period_end).await.unwrap();
        assert_eq!((ended.status, ended.ended_at), (StripeStatus::Canceled, Some(at(DAY))));
    }
}

#[tokio::test]
async fn a_subscription_never_paid_for_ends_at_once() {
    let (_fake, stripe) = stripe();
    stripe.subscribe(&enrolment()).await.unwrap();
    assert_eq!(
        stripe.cancel_subscription("sub_1", true).await.unwrap().status,
        StripeStatus::IncompleteExpired
    );
}

#[tokio::test]
async fn an_older_versions_period_and_an_end_by_date_are_read() {
    let (fake, stripe) = stripe();
    stripe.subscribe(&enrolment()).await.unwrap();
    fake.change("sub_1", |subscription| {
        *subscription = json!({
            "id": "sub_1", "status": "past_due", "cancel_at": START + 9,
            "current_period_start": START + 1, "current_period_end": START + 9,
        });
    });
    let WebhookEvent::Subscription(state) = event(&fake, &stripe, "customer.subscription.updated", "sub_1")
    else {
        panic!("not a subscription")
    };
    assert_eq!(
        (state.status, state.period),
        (StripeStatus::PastDue, Some(Period { start: at(1), end: at(9) }))
    );
    assert_eq!((state.ours, state.cancel_at_period_end), (None, true));
}

#[tokio::test]
async fn payment_events_name_our_charge() {
    let (fake, stripe) = stripe();
    stripe.collect(&first_try("pm_visa")).await;
    for (kind, succeeded) in [("payment_intent.succeeded", true), ("payment_intent.payment_failed", false)] {
        let charge_id = Some(ChargeId::new("ch-7"));
        let customer = Some(fake_stripe::CUSTOMER.to_owned());
        let expected = WebhookEvent::Payment { charge_id, customer, reference: "pi_1".to_owned(), succeeded };
        assert_eq!(event(&fake, &stripe, kind, "pi_1"), expected);
    }
    assert_eq!(event(&fake, &stripe, "payment_intent.created", "pi_1"), WebhookEvent::Other);
}

#[test]
fn only_a_fresh_matching_signature_is_accepted() {
    const BODY: &[u8] = br#"{"id":"evt_1","created":1704877200,"type":"ping"}"#;
    // From `openssl dgst -sha256 -hmac`.
    const MAC: &str = "d04e54d5cbd0f8af114eda71a655f1bcc3e9ff422adfcac5716e9c8bdc8a8561";
    let (fake, stripe) = stripe();
    let header = format!("t={START},v1={},v1=zz,v1={MAC},v0=00", "0".repeat(64));
    let expected = Webhook { id: "evt_1".to_owned(), created: at(0), event: WebhookEvent::Other };
    assert_eq!(stripe.webhook(&header, BODY, at(300)).unwrap(), expected);
    for (header, body, now) in [
        (header.clone(), BODY, 301),
        (header.clone(), BODY, -301),
        (header.clone(), &[BODY, b" "].concat()[..], 0),
        (format!("t={},v1={MAC}", START + 1), BODY, 0),
        (format!("t={START},v0={MAC}"), BODY, 0),
        (format!("t={START},v1={}", &MAC[..32]), BODY, 0),
        (format!("t={START},v1="), BODY, 0),
        (format!("v1={MAC}"), BODY, 0),
        (fake_stripe::sign(BODY, i64::MIN), BODY, 0),
        (fake_stripe::sign(b"[]", START), &b"[]"[..], 0),
    ] {
        assert_eq!(stripe.webhook(&header, body, at(now)).unwrap_err().kind, ErrorKind::Invalid, "{header}");
    }
    let unset = stripe_with(&fake, |config| config.webhook_secret_file = None);
    assert!(unset.webhook(&header, BODY, at(0)).unwrap_err().message.contains("no webhook secret"));
}
