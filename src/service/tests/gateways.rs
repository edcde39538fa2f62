//! Charging exactly once through Stripe and QuickBooks, whatever they do and wherever we stop.

use futures_util::future::join;

use super::*;
use crate::domain::ChargeId;
use crate::domain::billing::Charge;
use crate::payments::tests::fakes::quickbooks::CARD;

const START: &str = "2024-01-10T09:00:00Z";

/// Runs each scenario against both gateways.
macro_rules! on_both {
    ($($name:ident),+ $(,)?) => {$(
        mod $name {
            #[test]
            fn stripe() {
                let (fake, sandbox) = super::stripe(super::START, |_| ());
                super::$name(&fake, sandbox, "pm_good");
            }

            #[test]
            fn quickbooks() {
                let (fake, sandbox) = super::quickbooks(super::START);
                super::$name(&fake, sandbox, super::CARD);
            }
        }
    )+};
}

on_both! {
    a_decline_grants_nothing,
    a_rate_limit_is_waited_out_or_fails_cleanly,
    a_lost_reply_and_a_restart_make_one_charge_and_one_grant,
    a_server_error_is_unknown_until_it_is_asked_again,
    a_stall_is_unknown_until_it_is_asked_again,
    a_crash_in_a_renewal_charges_once,
    two_processes_renew_once,
    a_process_without_credentials_leaves_charges_alone,
    an_operator_settles_what_the_gateway_cannot,
}

fn seats(sandbox: &Sandbox) -> usize {
    sandbox.read(|view| view.consumption())["totals"]["totalSeats"].as_u64().unwrap() as usize
}

fn buy(sandbox: &Sandbox, card: &str) -> Result<Value, crate::domain::ErrorKind> {
    sandbox.ask::<CreateSubscription>(order(card, "advanced", 2)).map_err(|error| error.kind)
}

fn a_decline_grants_nothing<V: Vendor>(fake: &Fake<V>, sandbox: Sandbox, card: &str) {
    fake.script([Fault::Decline]);
    assert_eq!(buy(&sandbox, card), Err(Declined));
    sandbox.tick_at("2024-03-01");
    assert_eq!(sandbox.read(|view| view.subscriptions()), json!({"subscriptions": []}));
    assert_has(&sandbox.charges(), json!([{"status": "declined"}]));
    assert_eq!((seats(&sandbox), taken(fake)), (0, vec![]));
}

fn a_rate_limit_is_waited_out_or_fails_cleanly<V: Vendor>(fake: &Fake<V>, sandbox: Sandbox, card: &str) {
    let long = Fault::AnswerWith(429, "Retry-After", "60");
    fake.script([long, Fault::Answer(429)]);
    assert_eq!(buy(&sandbox, card), Err(Upstream));
    buy(&sandbox, card).unwrap();
    fake.script([long]);
    assert_eq!(sandbox.tick_at("2024-02-10").failed, 1);
    assert_has(&sandbox.subscription("sub-2"), json!({"status": "active"}));
    assert_eq!(sandbox.tick_at("2024-02-10T00:00:29Z").renewed, 0);
    assert_eq!(sandbox.tick_at("2024-02-10T00:00:30Z").renewed, 1);
    assert_eq!((seats(&sandbox), taken(fake)), (2, vec![5000, 5000]));
}

fn a_lost_reply_and_a_restart_make_one_charge_and_one_grant<V: Vendor>(
    fake: &Fake<V>,
    mut sandbox: Sandbox,
    card: &str,
) {
    fake.script([Fault::ActThenLoseReply]);
    assert_eq!(buy(&sandbox, card), Err(Unknown));
    assert_eq!((seats(&sandbox), sandbox.alerts("payment_unknown")), (0, vec!["charge-1 open".to_owned()]));
    sandbox.restart();
    sandbox.refuses::<CreateSubscription>(order(card, "advanced", 2), Conflict, "no outcome yet");
    assert_eq!([sandbox.tick().settled, sandbox.tick().settled], [1, 0]);
    assert_eq!((seats(&sandbox), taken(fake)), (2, vec![5000]));
    assert_has(&sandbox.charges(), json!([{"status": "paid", "reference": fake.taken()[0].reference}]));
    assert_eq!(sandbox.alerts("payment_unknown"), ["charge-1 resolved"]);
}

fn a_server_error_is_unknown_until_it_is_asked_again<V: Vendor>(
    fake: &Fake<V>,
    sandbox: Sandbox,
    card: &str,
) {
    fake.script([Fault::Answer(500), Fault::Answer(503)]);
    assert_eq!(buy(&sandbox, card), Err(Unknown));
    assert_eq!([sandbox.tick().unknown, sandbox.tick().unknown, fake.charge_requests()], [1, 0, 2]);
    assert_eq!(sandbox.tick_at("2024-01-10T09:00:30Z").settled, 1);
    assert_eq!((seats(&sandbox), taken(fake)), (2, vec![5000]));
    assert_eq!(sandbox.alerts("payment_unknown"), ["charge-1 resolved"]);
}

fn a_stall_is_unknown_until_it_is_asked_again<V: Vendor>(fake: &Fake<V>, sandbox: Sandbox, card: &str) {
    sandbox.run::<AddCard>(json!({"cardId": card}));
    let hasty = sandbox.beside(|options| {
        options.gateways.stripe.iter_mut().for_each(|config| config.timeout_seconds = 2);
        options.gateways.quickbooks.iter_mut().for_each(|config| config.timeout_seconds = 2);
    });
    fake.script([Fault::ActThenStall]);
    assert_eq!(buy(&hasty, card), Err(Unknown));
    assert_eq!(sandbox.tick().settled, 1);
    assert_eq!((seats(&sandbox), taken(fake)), (2, vec![5000]));
}

fn a_crash_in_a_renewal_charges_once<V: Vendor>(fake: &Fake<V>, mut sandbox: Sandbox, card: &str) {
    buy(&sandbox, card).unwrap();
    for (day, fault) in [("2024-02-10", Fault::Stall), ("2024-03-10", Fault::ActThenStall)] {
        sandbox.wait_until(day);
        fake.script([fault]);
        assert!(sandbox.cut_short(fake, sandbox.service.tick()).is_none());
        sandbox.restart();
        sandbox.refuses::<CancelSubscription>(json!({"id": "sub-1"}), Conflict, "no outcome yet");
        assert_eq!(sandbox.tick().renewed, 1);
    }
    assert_eq!(taken(fake), [5000; 3]);
    assert_has(&sandbox.subscription("sub-1"), json!({"nextBillingDate": "2024-04-10T00:00:00Z"}));
}

fn two_processes_renew_once<V: Vendor>(fake: &Fake<V>, sandbox: Sandbox, card: &str) {
    (0..3).for_each(|_| drop(buy(&sandbox, card).unwrap()));
    sandbox.wait_until("2024-04-10");
    let other = sandbox.beside(|_| ());
    let (first, second) = sandbox.runtime.block_on(join(sandbox.service.tick(), other.service.tick()));
    assert_eq!(first.unwrap().renewed + second.unwrap().renewed, 9);
    assert_eq!((fake.charge_requests(), taken(fake)), (12, vec![5000; 12]));
}

fn a_process_without_credentials_leaves_charges_alone<V: Vendor>(
    fake: &Fake<V>,
    sandbox: Sandbox,
    card: &str,
) {
    buy(&sandbox, card).unwrap();
    let keyless = sandbox.beside(|options| options.gateways = Default::default());
    keyless.refuses::<CreateSubscription>(order(card, "everyday", 1), Upstream, "no credentials");
    let report = keyless.tick_at("2024-02-10");
    assert!(report.notes[0].contains("left to another process"), "{report:?}");
    assert_has(&keyless.subscription("sub-1"), json!({"status": "active"}));
    assert_eq!((taken(fake).len(), sandbox.tick().renewed, taken(fake).len()), (1, 1, 2));
}

fn an_operator_settles_what_the_gateway_cannot<V: Vendor>(fake: &Fake<V>, sandbox: Sandbox, card: &str) {
    for (id, outcome, day, granted) in
        [("charge-1", "failed", "2024-01-12", 0), ("charge-2", "paid", "2024-01-14", 2)]
    {
        fake.script([Fault::Replay500]);
        assert_eq!(buy(&sandbox, card), Err(Unknown));
        fake.forget_keys();
        assert_eq!(sandbox.tick_at(day).unknown, 1);
        assert_has(
            &sandbox.read(|view| view.charge(&ChargeId::new(id))),
            json!({"status": "unknown", "retryAt": null}),
        );
        let verdict = json!({"id": id, "outcome": outcome});
        assert_has(&sandbox.run::<ResolveCharge>(verdict.clone()), json!({"status": outcome}));
        sandbox.refuses::<ResolveCharge>(verdict, Conflict, "already");
        assert_eq!(seats(&sandbox), granted);
    }
    assert_eq!(fake.charge_requests(), 2, "an expired key is never sent again");
    assert_eq!(sandbox.alerts("payment_unknown"), ["charge-1 resolved", "charge-2 resolved"]);
}

#[test]
fn stripe_finds_a_charge_whose_500_is_replayed_or_whose_key_has_expired() {
    for (fault, later) in [(Fault::ActThenReplay500, START), (Fault::ActThenLoseReply, "2024-01-13")] {
        let (fake, sandbox) = stripe(START, |_| ());
        fake.script([fault]);
        assert_eq!(buy(&sandbox, "pm_good"), Err(Unknown));
        if later != START {
            fake.forget_keys();
        }
        assert_eq!(sandbox.tick_at(later).settled, 1);
        assert_eq!((seats(&sandbox), taken(&fake)), (2, vec![5000]));
    }
}

#[test]
fn quickbooks_voids_a_charge_that_it_cannot_confirm() {
    let (fake, sandbox) = quickbooks(START);
    fake.script([Fault::ActThenReplay500]);
    assert_eq!(buy(&sandbox, CARD), Err(Unknown));
    assert_eq!((taken(&fake), sandbox.tick().failed), (vec![5000], 1));
    assert_eq!((seats(&sandbox), taken(&fake)), (0, vec![]));
}

#[test]
fn a_single_use_token_goes_on_paying_for_renewals() {
    let (fake, mut sandbox) = quickbooks(START);
    assert_has(&buy(&sandbox, "tok_once").unwrap(), json!({"subscription": {"cardLast4": "1111"}}));
    buy(&sandbox, "tok_once").unwrap();
    fake.expire_access_token();
    sandbox.restart();
    assert_eq!((sandbox.tick_at("2024-02-10").renewed, taken(&fake)), (2, vec![5000; 4]));
}

/// Buys while `meanwhile` does to the charge what another process could once the claim has run out.
fn overtaken(fault: Fault, meanwhile: fn(Charge) -> Charge) -> (Sandbox, Vec<u64>) {
    let (fake, sandbox) = stripe(START, |_| ());
    fake.script([fault]);
    let sent = sandbox.send(None, request::<CreateSubscription>(order("pm_good", "advanced", 2)).unwrap());
    let mut sent = Box::pin(sent);
    let store = &sandbox.service.store;
    sandbox.runtime.block_on(async {
        // One step at a time, until the charge is stored and before its outcome is.
        let mut context = std::task::Context::from_waker(std::task::Waker::noop());
        while store.read(|txn| txn.open_charges()).await.unwrap().is_empty() {
            assert!(sent.as_mut().poll(&mut context).is_pending());
        }
        store.write(move |txn| txn.put(&meanwhile(txn.open_charges()?.remove(0)))).await.unwrap();
        sent.await.unwrap_err();
    });
    (sandbox, taken(&fake))
}

#[test]
fn a_slow_refusal_does_not_close_a_charge_that_was_sent_again() {
    let again = |charge| Charge { attempts: 2, ..charge };
    let (sandbox, _) = overtaken(Fault::AnswerWith(429, "Retry-After", "60"), again);
    assert_has(&sandbox.charges(), json!([{"status": "pending"}]));
}

#[test]
fn money_taken_for_a_charge_that_was_given_up_raises_an_alert() {
    let given_up = |charge| Charge { status: crate::domain::billing::ChargeStatus::Failed, ..charge };
    let (sandbox, taken) = overtaken(Fault::Status("succeeded"), given_up);
    assert_eq!((taken, sandbox.alerts("payment_unknown")), (vec![5000], vec!["charge-1 open".to_owned()]));
}
