//! The signatures that are made ahead are the ones that a purchase and its renewal then store.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::*;
use crate::domain::seats::Signatures;
use crate::domain::{Result, SubscriptionId};
use crate::operations::billing::presigning;
use crate::store::Txn;

fn guessed(sandbox: &Sandbox, guess: impl FnOnce(&Txn<'_>) -> Result<Signatures>) -> Vec<String> {
    let signatures = sandbox.service.read_blocking(|view| guess(view.txn)).unwrap();
    let mut encoded: Vec<_> =
        signatures.values().map(|signature| BASE64_STANDARD.encode(signature)).collect();
    encoded.sort();
    encoded
}

fn stored(sandbox: &Sandbox) -> Vec<String> {
    let signatures = column(&sandbox.subscription("sub-1")["seats"], "sig");
    let mut encoded: Vec<String> = serde_json::from_value(signatures).unwrap();
    encoded.sort();
    encoded
}

#[test]
fn the_guess_is_right_for_a_purchase_of_two_plans_and_for_its_renewal() {
    let sandbox = Sandbox::new("2024-01-31T09:00:00Z");
    // It takes the first seat id.
    sandbox.seat("alice", "everyday");
    let seats = json!([{"planSlug": "advanced", "quantity": 2}, {"planSlug": "strategic", "quantity": 1}]);
    let purchase = json!({"cardId": "PO-1", "seats": seats});

    let request = serde_json::from_value(purchase.clone()).unwrap();
    let for_purchase = guessed(&sandbox, |txn| presigning::for_invoiced_purchase(txn, &request));
    sandbox.run::<CreateSubscription>(purchase);
    assert_eq!(for_purchase.len(), 3);
    assert_eq!(for_purchase, stored(&sandbox));

    sandbox.wait_until("2024-02-29T00:00:00Z");
    let due = [SubscriptionId::new("sub-1")];
    let for_renewal = guessed(&sandbox, |txn| presigning::for_invoiced_renewals(txn, &due));
    sandbox.tick();
    assert_ne!(for_renewal, for_purchase);
    assert_eq!(for_renewal, stored(&sandbox));
    sandbox.assert_sound();
}
