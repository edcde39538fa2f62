//! The real clients against the fakes.

#[path = "../../../tests/fakes/gateways.rs"]
pub mod fakes;
mod quickbooks;
mod stripe_charges;
mod stripe_subscriptions;

use std::path::PathBuf;

use tempfile::TempDir;

use super::gateway::{Gateway, StoredCard};
use super::manual::Manual;
use super::stripe::Stripe;
use super::*;
use crate::domain::time::HOUR;
use crate::domain::{BilledUsd, CardId, ChargeId, ErrorKind, Time};
use crate::net::Secret;
use fakes::stripe::{self as fake_stripe, FakeStripe};
use fakes::{Fake, Fault, Vendor};

/// 2024-01-10T09:00:00Z.
const START: i64 = 1_704_877_200;
const KEY: &str = "00112233445566778899aabbccddeeff";

/// Asserts an outcome's variant, and a part of its message.
macro_rules! assert_outcome {
    ($outcome:expr, $variant:ident, $part:expr) => {
        match $outcome {
            Outcome::$variant(why) => assert!(why.contains($part), "{why}"),
            other => panic!("expected {}, got {other:?}", stringify!($variant)),
        }
    };
}
use assert_outcome;

fn card(id: &str) -> CardId {
    id.parse().unwrap()
}

fn first_try(card_id: &str) -> Attempt {
    Attempt {
        charge_id: ChargeId::new("ch-7"),
        key: KEY.to_owned(),
        amount: "1234.50".parse().unwrap(),
        card: card(card_id),
        description: "Seats & credits for Zoë".to_owned(),
        pays_for: None,
        first_sent_at: None,
        now: Time::from_unix(START),
    }
}

fn later(first: &Attempt, seconds: i64) -> Attempt {
    Attempt { first_sent_at: Some(first.now), now: first.now + seconds, ..first.clone() }
}

fn cents<V: Vendor>(fake: &Fake<V>) -> Vec<u64> {
    fake.taken().iter().map(|taken| taken.cents).collect()
}

fn secret_file(directory: &TempDir, name: &str, secret: &str) -> Option<PathBuf> {
    let path = directory.path().join(name);
    std::fs::write(&path, format!("{secret}\n")).unwrap();
    Some(path)
}

fn stripe_with(fake: &FakeStripe, change: impl FnOnce(&mut StripeConfig)) -> Stripe {
    let directory = TempDir::new().unwrap();
    let mut config = StripeConfig {
        base_url: fake.url.clone(),
        secret_key_file: secret_file(&directory, "key", fake_stripe::SECRET_KEY),
        webhook_secret_file: secret_file(&directory, "webhook", fake_stripe::WEBHOOK_SECRET),
        customer: Some(fake_stripe::CUSTOMER.to_owned()),
        success_url: Some("https://example.com/thanks".to_owned()),
        ..StripeConfig::default()
    };
    change(&mut config);
    Stripe::new(&config).unwrap()
}

fn stripe() -> (FakeStripe, Stripe) {
    let fake = FakeStripe::start();
    fake.set_time(START);
    let client = stripe_with(&fake, |_| ());
    (fake, client)
}

/// A port that is ours while the socket lives, and refuses every connection.
fn closed_port() -> (tokio::net::TcpSocket, String) {
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let url = format!("http://{}", socket.local_addr().unwrap());
    (socket, url)
}

#[tokio::test]
async fn manual_invoices_any_reference() {
    let stored = Manual.store_card(&card("PO 2024/17")).await.unwrap();
    assert_eq!((stored.id.as_str(), stored.last4), ("PO 2024/17", None));
    assert_eq!(Manual.collect(&first_try("PO 2024/17")).await, Outcome::Invoiced);
}

#[test]
fn a_wrong_setting_is_named() {
    let check = |text: &str| toml::from_str::<GatewayConfig>(text).unwrap().validate();
    for (setting, field) in [
        ("stripe.base_url = 'http://pay.example.com'", "gateway.stripe.base_url: must use https"),
        ("stripe.base_url = 'https://me:hunter2@pay.example.com'", "gateway.stripe.base_url: must not"),
        ("stripe.success_url = 'thanks'", "gateway.stripe.success_url"),
        ("stripe.customer = ' '", "gateway.stripe.customer"),
        ("stripe.timeout_seconds = 0", "gateway.stripe.timeout_seconds"),
        ("quickbooks.token_url = 'ftp://example.com'", "gateway.quickbooks.token_url"),
        ("quickbooks = { token_file = 't', refresh_token_file = 't' }", "gateway.quickbooks.token_file"),
    ] {
        let message = check(setting).unwrap_err().message;
        assert!(message.starts_with(field) && !message.contains("hunter2"), "{message}");
    }
    check("stripe.base_url = 'http://[::1]:4000'\n[quickbooks]").unwrap();
    assert!(toml::from_str::<GatewayConfig>("stripe.secret_key = 'x'").is_err());
}

#[test]
fn a_missing_stripe_key_is_named() {
    let config =
        StripeConfig { secret_key_env: Some("SEATDECK_TEST_UNSET".to_owned()), ..Default::default() };
    let message = Stripe::new(&config).unwrap_err().message;
    assert!(message.contains("gateway.stripe.secret_key_env") && message.contains("SEATDECK_TEST_UNSET"));
}

#[test]
fn a_vendors_words_are_printable_short_and_free_of_secrets() {
    assert_eq!(
        http::sanitize("bad\x1b[2J\nkey hush", &[&Secret::new("hush")]),
        "bad\u{fffd}[2J key [secret]"
    );
    assert_eq!(http::sanitize(&"é".repeat(9000), &[]), "é".repeat(240) + "...");
}
