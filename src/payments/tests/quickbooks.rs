use std::fs;
use std::os::unix::fs::PermissionsExt;

use super::fakes::quickbooks::*;
use super::*;
// Not the fake's state, which has the same name.
use crate::payments::quickbooks::QuickBooks;

struct Rig {
    fake: FakeQuickBooks,
    directory: TempDir,
    config: QuickBooksConfig,
    attempt: Attempt,
}

impl Rig {
    fn new() -> Self {
        let fake = FakeQuickBooks::start();
        let directory = TempDir::new().unwrap();
        let config = QuickBooksConfig {
            base_url: fake.url.clone(),
            token_url: fake.token_url(),
            client_id: Some(CLIENT_ID.to_owned()),
            client_secret_file: secret_file(&directory, "secret", CLIENT_SECRET),
            refresh_token_file: secret_file(&directory, "refresh", REFRESH_TOKEN),
            token_file: Some(directory.path().join("state/tokens.json")),
            customer: Some(CUSTOMER.to_owned()),
            ..QuickBooksConfig::default()
        };
        Self { fake, directory, config, attempt: first_try(CARD) }
    }

    /// A new one each time, as after a restart.
    fn client(&self) -> QuickBooks {
        QuickBooks::new(&self.config).unwrap()
    }

    async fn first(&self, fault: Fault) -> Outcome {
        self.fake.script([fault]);
        self.client().collect(&self.attempt).await
    }

    async fn repeat(&self, seconds: i64) -> Outcome {
        self.client().collect(&later(&self.attempt, seconds)).await
    }

    async fn left_unknown(fault: Fault) -> Self {
        let rig = Self::new();
        assert_outcome!(rig.first(fault).await, Unknown, "QuickBooks");
        rig
    }

    fn token_file(&self) -> &std::path::Path {
        self.config.token_file.as_deref().unwrap()
    }
}

fn paid() -> Outcome {
    Outcome::Paid { reference: "E1".to_owned(), last4: Some("1111".to_owned()) }
}

#[tokio::test]
async fn a_token_becomes_a_card_that_can_be_charged_again() {
    let rig = Rig::new();
    let client = rig.client();
    let expected = StoredCard {
        id: card("900000000000000000000001"),
        last4: Some("1111".to_owned()),
        brand: Some("Visa".to_owned()),
        expiry_month: Some(3),
        expiry_year: Some(2030),
    };
    // The token, the spent token, another token for the same card, and the card's own id.
    for given in ["tok_a/b+=", "tok_a/b+=", "tok_a/b+=.2", expected.id.as_str()] {
        assert_eq!(client.store_card(&card(given)).await.unwrap(), expected, "{given}");
    }
    let attempt = first_try(expected.id.as_str());
    assert_eq!(client.collect(&attempt).await, paid());
    client.collect(&Attempt { key: "2".repeat(32), amount: BilledUsd::whole(5), ..attempt }).await;
    assert_eq!(cents(&rig.fake), [123_450, 500]);
}

#[tokio::test]
async fn a_card_that_cannot_be_stored_says_whose_fault_it_is() {
    let rig = Rig::new();
    rig.fake.script_route("/createFromToken", [Fault::Decline, Fault::Answer(500)]);
    for (token, kind) in
        [("tok_a", ErrorKind::Declined), ("tok_b", ErrorKind::Upstream), ("x", ErrorKind::Invalid)]
    {
        assert_eq!(rig.client().store_card(&card(token)).await.unwrap_err().kind, kind);
    }
}

#[tokio::test]
async fn refusals_take_nothing() {
    assert_outcome!(Rig::new().first(Fault::Decline).await, Declined, "The bank said no.");
    assert_outcome!(Rig::new().first(Fault::Status("DECLINED")).await, Declined, "declined");
    assert_outcome!(Rig::new().first(Fault::Status("AUTHORIZED")).await, Unresolved, "E1 is AUTHORIZED");
    assert_outcome!(Rig::new().client().collect(&first_try("gone")).await, HardDeclined, "cardOnFile");
    let rig = Rig::new();
    let huge = Attempt { amount: BilledUsd::whole(100_000), ..rig.attempt.clone() };
    assert_outcome!(rig.client().collect(&huge).await, Failed, "amount");
    assert!(rig.fake.taken().is_empty());
}

#[tokio::test]
async fn being_turned_away_fails_only_a_first_try() {
    let rig = Rig::new();
    rig.fake.script([401, 401, 403].map(Fault::Answer));
    assert_outcome!(rig.client().collect(&rig.attempt).await, Failed, "access token");
    assert_outcome!(rig.repeat(60).await, Unknown, "403");
    assert_eq!(rig.first(Fault::Answer(429)).await, paid());
}

#[tokio::test]
async fn an_unknown_charge_is_paid_once_after_a_restart() {
    for fault in [Fault::ActThenLoseReply, Fault::Answer(500), Fault::Answer(409)] {
        let rig = Rig::left_unknown(fault).await;
        rig.fake.script([Fault::Answer(503)]);
        assert_outcome!(rig.repeat(60).await, Unknown, "503");
        assert_eq!(rig.repeat(120).await, paid(), "{fault:?}");
        assert_eq!(cents(&rig.fake), [123_450]);
    }
}

#[tokio::test]
async fn a_pending_charge_is_followed_to_its_end() {
    let rig = Rig::left_unknown(Fault::Status("PENDING")).await;
    assert_outcome!(rig.repeat(60).await, Unknown, "processing");
    rig.fake.set_status("E1", "WITHHELD");
    assert_outcome!(rig.repeat(120).await, Unresolved, "WITHHELD");
    rig.fake.set_status("E1", "SETTLED");
    assert_eq!(rig.repeat(180).await, paid());
}

#[tokio::test]
async fn a_timeout_is_unknown() {
    let mut rig = Rig::new();
    rig.client().store_card(&card(CARD)).await.unwrap();
    rig.config.timeout_seconds = 1;
    assert_outcome!(rig.first(Fault::Stall).await, Unknown, "no answer in time");
}

#[tokio::test]
async fn a_charge_that_only_replays_its_500_is_voided() {
    let rig = Rig::left_unknown(Fault::ActThenReplay500).await;
    assert_eq!(cents(&rig.fake), [123_450]);
    assert_outcome!(rig.repeat(60).await, Failed, "voided");
    assert!(rig.fake.taken().is_empty());
}

#[tokio::test]
async fn a_void_whose_reply_is_lost_is_not_taken_for_a_payment() {
    let rig = Rig::left_unknown(Fault::ActThenLoseReply).await;
    rig.fake.script([Fault::Answer(500)]);
    rig.fake.script_route("/void", [Fault::ActThenLoseReply]);
    assert_outcome!(rig.repeat(60).await, Unknown, "no reply");
    rig.fake.script_route("/charges/E1", [Fault::Answer(503)]);
    assert_outcome!(rig.repeat(120).await, Unknown, "503");
    assert_outcome!(rig.repeat(180).await, Failed, "E1 was voided");
    assert!(rig.fake.taken().is_empty());
}

#[tokio::test]
async fn an_old_request_id_is_never_sent_again() {
    let rig = Rig::left_unknown(Fault::ActThenLoseReply).await;
    rig.fake.forget_keys();
    rig.fake.script_route("/void", [Fault::Answer(503)]);
    assert_outcome!(rig.repeat(23 * HOUR).await, Unknown, "503");
    assert_outcome!(rig.repeat(23 * HOUR).await, Failed, "voided");
    assert_eq!((rig.fake.charge_requests(), cents(&rig.fake)), (1, vec![]));
}

#[tokio::test]
async fn what_cannot_be_voided_goes_to_an_operator() {
    let rig = Rig::left_unknown(Fault::Replay500).await;
    assert_outcome!(rig.repeat(60).await, Unknown, "PMT-6000");
    rig.fake.script([Fault::Answer(400)]);
    assert_outcome!(rig.repeat(120).await, Unresolved, "ch-7");
    assert_outcome!(rig.repeat(23 * HOUR).await, Unresolved, "$1,234.50");
}

#[tokio::test]
async fn the_newest_refresh_token_is_kept_privately() {
    let mut rig = Rig::new();
    rig.client().store_card(&card(CARD)).await.unwrap();
    rig.config.refresh_token_file = None;
    rig.fake.expire_access_token();
    assert_eq!(rig.client().collect(&rig.attempt).await, paid());
    assert_eq!(fs::metadata(rig.token_file()).unwrap().permissions().mode() & 0o777, 0o600);
    let mut saved: serde_json::Value = serde_json::from_slice(&fs::read(rig.token_file()).unwrap()).unwrap();
    assert_eq!(saved["refresh_token"], "refresh-2");
    saved["expires_at"] = 0.into();
    fs::write(rig.token_file(), saved.to_string()).unwrap();
    assert_eq!(rig.repeat(60).await, paid());
    assert_eq!(rig.fake.count(TOKEN_PATH), 3);
}

#[tokio::test]
async fn clients_that_share_a_token_file_refresh_once() {
    let rig = Rig::new();
    let clients = [(); 6].map(|()| rig.client());
    let card = card(CARD);
    for stored in futures_util::future::join_all(clients.iter().map(|client| client.store_card(&card))).await
    {
        stored.unwrap();
    }
    assert_eq!(rig.fake.count(TOKEN_PATH), 1);
}

#[tokio::test]
async fn a_revoked_token_is_final_until_the_operator_replaces_it() {
    let rig = Rig::new();
    let client = rig.client();
    client.store_card(&card(CARD)).await.unwrap();
    let replacement = rig.fake.reconnect();
    assert_outcome!(client.collect(&rig.attempt).await, Failed, "connect the app");
    assert_outcome!(client.collect(&later(&rig.attempt, 60)).await, Unknown, "invalid_grant");
    assert_eq!(rig.fake.count(TOKEN_PATH), 2);
    secret_file(&rig.directory, "refresh", &replacement);
    assert_eq!(rig.repeat(120).await, paid());
}

#[tokio::test]
async fn trouble_with_tokens_charges_nothing_and_loses_nothing() {
    let rig = Rig::new();
    rig.fake.script_route(TOKEN_PATH, [Fault::Answer(500)]);
    assert_outcome!(rig.client().collect(&rig.attempt).await, Failed, "no access token");
    secret_file(&rig.directory, "secret", "wrong");
    assert_outcome!(rig.client().collect(&rig.attempt).await, Failed, "client_id");
    fs::write(rig.token_file(), "my notes").unwrap();
    assert_outcome!(rig.client().collect(&rig.attempt).await, Failed, "not a token file");
    assert_eq!(
        (fs::read_to_string(rig.token_file()).unwrap().as_str(), rig.fake.charge_requests()),
        ("my notes", 0)
    );
}

#[test]
fn a_missing_credential_is_named() {
    let rig = Rig::new();
    let whole = || rig.config.clone();
    for (config, field) in [
        (QuickBooksConfig { client_id: None, ..whole() }, "client_id"),
        (QuickBooksConfig { client_secret_file: None, ..whole() }, "client_secret_env"),
        (QuickBooksConfig { refresh_token_file: None, ..whole() }, "refresh_token_env"),
        (QuickBooksConfig { token_file: None, ..whole() }, "token_file"),
        (QuickBooksConfig { customer: None, ..whole() }, "customer"),
    ] {
        let message = QuickBooks::new(&config).unwrap_err().message;
        assert!(message.contains(&format!("gateway.quickbooks.{field}")), "{message}");
    }
}
