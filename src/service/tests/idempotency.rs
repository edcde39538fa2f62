//! A write that is sent again under its key gets its first answer, and does nothing.

use futures_util::future::join;

use super::*;
use crate::service::Caller;

const START: &str = "2024-01-10T09:00:00Z";

#[test]
fn a_repeat_gets_the_first_answer_even_after_a_restart() {
    let mut sandbox = Sandbox::new(START);
    let boost = json!({"id": sandbox.seat("alice", "advanced"), "amount": 5});
    let first = sandbox.keyed::<Boost>("k", boost.clone()).unwrap();
    sandbox.restart();
    sandbox.tick_at("2024-01-16");
    assert_eq!(sandbox.keyed::<Boost>("k", boost).unwrap(), first);
    assert_has(&sandbox.budget("alice"), json!({"boostRemaining": 5}));
    assert_eq!(sandbox.keyed::<Boost>("k", json!({"id": "seat-1", "amount": 6})).unwrap_err().kind, Conflict);
}

#[test]
fn a_refusal_does_not_use_up_its_key_and_each_caller_has_their_own() {
    let sandbox = Sandbox::new(START);
    let boost = json!({"id": "seat-1", "amount": 5});
    assert_eq!(sandbox.keyed::<Boost>("k", boost.clone()).unwrap_err().kind, NotFound);
    sandbox.seat("alice", "advanced");
    sandbox.keyed::<Boost>("k", boost.clone()).unwrap();
    let other = Caller { idempotency_key: Some("k".to_owned()), ..Caller::local("bob") };
    sandbox.runtime.block_on(sandbox.service.execute(&other, request::<Boost>(boost).unwrap())).unwrap();
    assert_has(&sandbox.budget("alice"), json!({"boostRemaining": 10}));
}

#[test]
fn a_purchase_sent_twice_at_once_is_charged_once() {
    let (fake, sandbox) = stripe(START, |_| ());
    let other = sandbox.beside(|_| ());
    let buy = || request::<CreateSubscription>(order("pm_good", "advanced", 1)).unwrap();
    let both = join(sandbox.send(Some("k"), buy()), other.send(Some("k"), buy()));
    let (first, second) = sandbox.runtime.block_on(both);
    assert_eq!(first.unwrap(), second.unwrap());
    assert_eq!((fake.charge_requests(), taken(&fake)), (1, vec![2500]));
}

#[test]
fn a_repeat_finishes_a_purchase_of_unknown_outcome_and_repeats_a_decline() {
    let (fake, sandbox) = stripe(START, |_| ());
    let buy =
        |key| sandbox.keyed::<PurchasePack>(key, json!({"packSlug": "credits-50k", "cardId": "pm_good"}));
    fake.script([Fault::Decline, Fault::ActThenLoseReply]);
    assert_eq!(["a", "a", "b"].map(|key| buy(key).unwrap_err().kind), [Declined, Declined, Unknown]);
    for _ in 0..2 {
        assert_has(&buy("b").unwrap(), json!({"balance": {"included": 50_000}}));
    }
    assert_eq!(taken(&fake), [50_000]);
}

#[test]
fn member_plans_honour_keys_and_a_tokens_secret_is_not_repeated() {
    let sandbox = Sandbox::new(START);
    let alice = json!({"username": "alice", "plan_id": 2});
    let subscribe = || sandbox.keyed::<SubscribeMember>("a", alice.clone()).unwrap();
    let cancel = || sandbox.keyed::<CancelMember>("b", alice.clone()).unwrap();
    let token = || sandbox.keyed::<CreateToken>("c", alice.clone()).unwrap()["token"].is_string();
    assert_eq!(subscribe(), subscribe());
    assert_eq!(cancel(), cancel());
    assert_eq!([token(), token()], [true, false]);
}
