use serde_json::json;

use super::*;

const LIST: &str = "GET /v1/payment_intents";
const SEARCH: &str = "/search";

fn paid() -> Outcome {
    Outcome::Paid { reference: "pi_1".to_owned(), last4: None }
}

/// A charge whose first try met `fault` and ended unknown.
async fn left_unknown(fault: Fault) -> (FakeStripe, Stripe, Attempt) {
    let ((fake, stripe), attempt) = (stripe(), first_try("pm_visa"));
    fake.script([fault]);
    assert_outcome!(stripe.collect(&attempt).await, Unknown, "Stripe");
    (fake, stripe, attempt)
}

#[tokio::test]
async fn a_charge_is_in_cents_and_carries_our_ids() {
    let (fake, stripe) = stripe();
    assert_eq!(stripe.collect(&first_try("pm_visa")).await, paid());
    let taken = fakes::Taken { reference: "pi_1".to_owned(), cents: 123_450, card: "pm_visa".to_owned() };
    assert_eq!(fake.taken(), [taken]);
    let intent = &fake.objects("payment_intent")[0];
    assert_eq!(intent["metadata"], json!({"seatdeck_charge": "ch-7", "seatdeck_key": KEY}));
    assert_eq!(intent["description"], "Seats & credits for Zoë");
}

#[tokio::test]
async fn refusals_take_nothing() {
    let (fake, stripe) = stripe();
    assert_outcome!(stripe.collect(&first_try("nonsense")).await, HardDeclined, "nonsense");
    let tiny = Attempt { amount: "0.49".parse().unwrap(), ..first_try("pm_visa") };
    assert_outcome!(stripe.collect(&tiny).await, Failed, "50 cents");
    assert_outcome!(stripe.collect(&later(&tiny, 60)).await, Failed, "50 cents");
    fake.script([Fault::Decline]);
    assert_outcome!(stripe.collect(&first_try("pm_visa")).await, Declined, "said no. (insufficient_funds)");
    assert!(fake.taken().is_empty());
}

#[tokio::test]
async fn only_succeeded_is_paid() {
    for (status, expected) in [
        ("requires_action", "HardDeclined"),
        ("requires_payment_method", "Declined"),
        ("canceled", "Failed"),
        ("requires_capture", "Unresolved"),
        ("", "Unknown"),
    ] {
        let (fake, stripe) = stripe();
        fake.script([Fault::Status(status)]);
        let outcome = format!("{:?}", stripe.collect(&first_try("pm_visa")).await);
        assert!(outcome.starts_with(expected), "{status}: {outcome}");
    }
}

#[tokio::test]
async fn busy_answers_are_retried_at_once() {
    let (fake, stripe) = stripe();
    fake.script([
        Fault::Answer(429),
        Fault::Answer(409),
        Fault::AnswerWith(503, "Stripe-Should-Retry", "true"),
    ]);
    assert_eq!(stripe.collect(&first_try("pm_visa")).await, paid());
    assert_eq!((fake.charge_requests(), cents(&fake)), (4, vec![123_450]));
}

#[tokio::test]
async fn quick_retries_end_and_remember_a_try_in_flight() {
    let (fake, stripe) = stripe();
    fake.script([409, 429, 429, 429].map(Fault::Answer));
    assert_outcome!(stripe.collect(&first_try("pm_visa")).await, Unknown, "429");
    assert_eq!(fake.charge_requests(), 4);
}

#[tokio::test]
async fn being_turned_away_fails_only_a_first_try() {
    let (attempt, (fake, stripe)) = (first_try("pm_visa"), stripe());
    for (fault, part) in [
        (Fault::Answer(401), "secret_key_env"),
        (Fault::Answer(403), "with [secret]"),
        (Fault::AnswerWith(429, "Retry-After", "60"), "429"),
        (Fault::AnswerWith(429, "Stripe-Should-Retry", "false"), "429"),
    ] {
        fake.script([fault; 2]);
        assert_outcome!(stripe.collect(&attempt).await, Failed, part);
        assert_outcome!(stripe.collect(&later(&attempt, 60)).await, Unknown, part);
    }
    let (_socket, url) = closed_port();
    let unreachable = stripe_with(&fake, |config| config.base_url = url);
    assert_outcome!(unreachable.collect(&attempt).await, Failed, "no reply");
    for age in [60, 48 * HOUR] {
        assert_outcome!(unreachable.collect(&later(&attempt, age)).await, Unknown, "no reply");
    }
}

#[tokio::test]
async fn an_unknown_charge_is_paid_once_after_a_restart() {
    for fault in [Fault::ActThenLoseReply, Fault::ActThenReplay500, Fault::Answer(502)] {
        let (fake, _, attempt) = left_unknown(fault).await;
        fake.lag_search(true);
        assert_eq!(stripe_with(&fake, |_| ()).collect(&later(&attempt, 60)).await, paid(), "{fault:?}");
        assert_eq!(cents(&fake), [123_450]);
    }
}

#[tokio::test]
async fn a_timeout_is_unknown() {
    let ((fake, stripe), attempt) = (stripe(), first_try("pm_visa"));
    fake.script([Fault::ActThenStall]);
    let hasty = stripe_with(&fake, |config| config.timeout_seconds = 1);
    assert_outcome!(hasty.collect(&attempt).await, Unknown, "no answer in time");
    assert_eq!(stripe.collect(&later(&attempt, 60)).await, paid());
    assert_eq!(cents(&fake), [123_450]);
}

#[tokio::test]
async fn a_processing_payment_is_followed_to_its_end() {
    let (fake, stripe, attempt) = left_unknown(Fault::Status("processing")).await;
    assert_outcome!(stripe.collect(&later(&attempt, 60)).await, Unknown, "processing");
    fake.change("pi_1", |intent| intent["status"] = json!("succeeded"));
    assert_eq!(stripe.collect(&later(&attempt, 120)).await, paid());
}

#[tokio::test]
async fn a_replayed_500_with_no_payment_goes_to_an_operator() {
    let (fake, stripe, attempt) = left_unknown(Fault::Replay500).await;
    fake.script_route(LIST, [Fault::Answer(503)]);
    assert_outcome!(stripe.collect(&later(&attempt, 60)).await, Unknown, "503");
    assert_outcome!(stripe.collect(&later(&attempt, 120)).await, Unresolved, KEY);
    assert!(fake.taken().is_empty());
}

#[tokio::test]
async fn an_outage_is_waited_out() {
    let (fake, stripe, attempt) = left_unknown(Fault::Answer(503)).await;
    fake.script([Fault::Answer(503)]);
    assert_outcome!(stripe.collect(&later(&attempt, 60)).await, Unknown, "503");
    assert_eq!(stripe.collect(&later(&attempt, 23 * HOUR - 1)).await, paid());
}

#[tokio::test]
async fn an_expired_key_is_never_sent_again() {
    let (fake, stripe, attempt) = left_unknown(Fault::ActThenLoseReply).await;
    // Newer payments push ours to the second page. They share its charge id, as another database's may.
    for other in 0..4 {
        stripe.collect(&Attempt { key: format!("{other:032}"), ..attempt.clone() }).await;
    }
    fake.forget_keys();
    fake.lag_search(true);
    assert_eq!(stripe.collect(&later(&attempt, 23 * HOUR)).await, paid());
    let never_arrived = Attempt { key: "f".repeat(32), ..later(&attempt, 23 * HOUR) };
    assert_outcome!(stripe.collect(&never_arrived).await, Unresolved, "$1,234.50");
    assert_eq!(fake.charge_requests(), 5);
}

#[tokio::test]
async fn a_decline_is_found_after_its_key_has_expired() {
    let ((fake, stripe), attempt) = (stripe(), first_try("pm_declined"));
    fake.script([Fault::ActThenLoseReply]);
    assert_outcome!(stripe.collect(&attempt).await, Unknown, "no reply");
    assert_outcome!(stripe.collect(&later(&attempt, 48 * HOUR)).await, Declined, "insufficient_funds");
}

#[tokio::test]
async fn search_is_given_an_hour_when_there_is_no_list() {
    let (fake, stripe, attempt) = left_unknown(Fault::ActThenReplay500).await;
    fake.script_route(LIST, [Fault::Answer(404); 3]);
    fake.lag_search(true);
    assert_outcome!(stripe.collect(&later(&attempt, HOUR - 1)).await, Unknown, "search");
    assert_outcome!(stripe.collect(&later(&attempt, HOUR)).await, Unresolved, KEY);
    fake.lag_search(false);
    assert_eq!(stripe.collect(&later(&attempt, HOUR)).await, paid());
}

#[tokio::test]
async fn a_refused_repeat_does_not_hide_a_payment() {
    let (fake, stripe, attempt) = left_unknown(Fault::ActThenLoseReply).await;
    let moved = stripe_with(&fake, |config| config.customer = Some("cus_new".to_owned()));
    assert_eq!(moved.collect(&later(&attempt, 60)).await, paid());
    fake.script([Fault::Answer(400); 2]);
    assert_eq!(stripe.collect(&later(&attempt, 60)).await, paid());
    fake.script_route(LIST, [Fault::Answer(403)]);
    fake.script_route(SEARCH, [Fault::Answer(403)]);
    assert_outcome!(stripe.collect(&later(&attempt, 60)).await, Unresolved, KEY);
    assert_eq!(cents(&fake), [123_450]);
}

#[tokio::test]
async fn cards_are_described_and_attached() {
    let (fake, stripe) = stripe();
    let expected = StoredCard {
        id: card("pm_loose"),
        last4: Some("4242".to_owned()),
        brand: Some("visa".to_owned()),
        expiry_month: Some(8),
        expiry_year: Some(2031),
    };
    fake.script_route("/attach", [Fault::Decline]);
    assert_eq!(stripe.store_card(&expected.id).await.unwrap_err().kind, ErrorKind::Declined);
    assert_eq!(stripe.store_card(&expected.id).await.unwrap(), expected);
    assert_eq!(fake.objects("payment_method")[0]["customer"], fake_stripe::CUSTOMER);
    for wrong in ["nonsense", "pm_foreign", "pm_bank", "../customers?x"] {
        assert_eq!(stripe.store_card(&card(wrong)).await.unwrap_err().kind, ErrorKind::Invalid, "{wrong}");
    }
}

#[tokio::test]
async fn a_card_that_cannot_be_looked_up_is_attached_all_the_same() {
    for fault in [Fault::Answer(403), Fault::Answer(404), Fault::Answer(500), Fault::ActThenLoseReply] {
        let (fake, stripe) = stripe();
        fake.script_route("/pm_loose", [fault]);
        assert_eq!(stripe.store_card(&card("pm_loose")).await.unwrap().last4.as_deref(), Some("4242"));
        assert_eq!(fake.objects("payment_method")[0]["customer"], fake_stripe::CUSTOMER);
    }
}

#[tokio::test]
async fn a_key_that_may_not_touch_cards_leaves_them_to_the_charge() {
    let (fake, stripe) = stripe();
    fake.script_route("/pm_visa", [Fault::Answer(403)]);
    fake.script_route("/attach", [Fault::Answer(403)]);
    assert_eq!(stripe.store_card(&card("pm_visa")).await.unwrap().last4, None);
}

#[tokio::test]
async fn a_card_that_could_not_pay_a_renewal_is_refused() {
    let (fake, stripe) = stripe();
    for fault in [Fault::Answer(400), Fault::Answer(403), Fault::Answer(500)] {
        fake.script_route("/attach", [fault]);
        let error = stripe.store_card(&card("pm_loose")).await.unwrap_err();
        assert!(error.message.contains("could not be saved for renewals"), "{error}");
    }
    let without_customer = stripe_with(&fake, |config| config.customer = None);
    let error = without_customer.store_card(&card("pm_loose")).await.unwrap_err();
    assert!(error.message.contains("gateway.stripe.customer"), "{error}");
}

#[tokio::test]
async fn a_stolen_or_detached_card_is_a_hard_decline_however_it_is_found_out() {
    let (fake, stripe) = stripe();
    let stolen = first_try("pm_stolen");
    assert_outcome!(stripe.collect(&stolen).await, HardDeclined, "stolen_card");
    assert_outcome!(stripe.collect(&later(&stolen, 48 * HOUR)).await, HardDeclined, "stolen_card");
    fake.detach("pm_visa");
    let detached = Attempt { key: "1".repeat(32), ..first_try("pm_visa") };
    assert_outcome!(stripe.collect(&detached).await, HardDeclined, "PaymentMethod");
    assert_outcome!(stripe.collect(&later(&detached, 60)).await, HardDeclined, "PaymentMethod");
}
