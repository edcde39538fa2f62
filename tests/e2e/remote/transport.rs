//! Credentials, redirects, certificates and proxies.

use std::sync::Arc;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::ServerConfig;
use rustls::pki_types::PrivateKeyDer;

use super::{Operator, Vendor};
use crate::front::{Answer, Front, Mishap};
use crate::informer::{PASSWORD, TOKEN};

#[test]
fn a_password_logs_in_and_again_when_the_session_ends() {
    let vendor = Vendor::start();
    let settings = format!("url = '{}'\nusername = 'admin'\npassword_env = 'SECRET'", vendor.url());
    let client = Operator::with_profile(&settings, PASSWORD);
    vendor.front.mishap("_boost", 1, Mishap::Says(Answer::error(401, "Session expired")));
    client.ok("seats boost ann 1");
    assert_eq!(vendor.front.asked("/api/login/local").len(), 2);
    assert_eq!(vendor.state().boosts.len(), 1);
    assert!(vendor.front.asked("").iter().all(|asked| asked.header("authorization").is_none()));

    Operator::with_profile(&settings, "wrong horse").is_refused("seats list", "logging in as admin failed");
    assert_eq!(vendor.front.asked("/api/login/local").len(), 3);
}

#[test]
fn a_refused_password_is_not_sent_again_until_it_changes() {
    let vendor = Vendor::start();
    let logins = || vendor.front.asked("/api/login/local").len();
    let settings = format!("url = '{}'\nusername = 'admin'\npassword_file = 'password'", vendor.url());
    let client = Operator::with_profile(&settings, "");
    client.deck.write("password", "wrong horse");
    for line in ["seats list", "tick", "seats assign ben --plan plus", "seats list"] {
        client.is_refused(line, "not sent again until it changes");
    }
    assert_eq!(client.check().0, 3);
    assert_eq!(client.run("doctor").status.code(), Some(1));
    assert_eq!(logins(), 1);

    client.deck.write("password", PASSWORD);
    client.ok("seats list");
    assert_eq!(logins(), 2);

    // The right password is refused while the account is locked, but an outage is no refusal.
    vendor.front.mishap("login/local", 1, Mishap::Says(Answer::error(500, "Internal Server Error")));
    client.ok("tick");
    vendor.front.mishap("login/local", 1, Mishap::Says(Answer::error(403, "Account locked")));
    client.is_refused("tick", "Account locked");
    client.is_refused("tick", "--retry-login");
    client.ok("doctor --retry-login");
    client.ok("tick");
}

#[test]
fn a_token_comes_from_a_file_or_says_what_is_missing() {
    let vendor = Vendor::start();
    let client = Operator::with_profile(&format!("url = '{}'\ntoken_file = 'token'", vendor.url()), "");
    client.is_refused("seats list", "token_file: cannot read");
    Operator::remote(&vendor.url(), "", "").is_refused("seats list", "SECRET is not set");
    assert!(vendor.front.asked("").is_empty());
    client.deck.write("token", format!("{TOKEN}\n"));
    client.ok("seats list");
}

#[test]
fn a_redirect_is_followed_only_within_the_origin() {
    let Vendor { client, front, .. } = Vendor::start();
    let moved = |to: &str| Mishap::Says(Answer::new(307, "").with("Location", to));
    front.mishap("/api/subscriptions", 1, moved("/i5/api/subscriptions?moved"));
    assert_eq!(client.check().0, 0);
    assert_eq!(front.asked("?moved").len(), 1);

    let other = Front::start(None, |_| Answer::new(200, "{}"));
    front.always("", moved(&format!("{}/i5/api/ai-seats", other.url())));
    let (code, line) = client.check();
    assert!(code == 3 && line.contains("another origin"), "{line}");
    assert!(other.asked("").is_empty());
}

#[test]
fn a_private_ca_is_trusted_once_it_is_named() {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    authority.distinguished_name.push(DnType::CommonName, "Sample CA");
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let certificate =
        CertificateParams::new(["127.0.0.1".to_owned()]).unwrap().signed_by(&key, &authority).unwrap();
    #[allow(deprecated, reason = "seatdeck itself uses ring")]
    let tls = ServerConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![certificate.der().clone()], PrivateKeyDer::Pkcs8(key.serialize_der().into()));
    let vendor = Vendor::start_with(Some(tls.unwrap()), "ca_file = 'ca.pem'");

    Operator::remote(&vendor.url(), TOKEN, "").is_refused("seats list", "set ca_file");
    vendor.client.deck.write("ca.pem", "not a certificate");
    vendor.client.is_refused("seats list", "holds no PEM certificate");
    assert!(vendor.front.asked("").is_empty());
    vendor.client.deck.write("ca.pem", authority.pem());
    vendor.client.ok("seats show ann");
}

#[test]
fn the_usual_proxy_variables_are_obeyed() {
    let mut vendor = Vendor::start();
    let state = vendor.state.clone();
    let proxy = Front::start(None, move |asked| state.lock().unwrap().answer(asked));
    vendor.client.deck.set_env("http_proxy", &proxy.url());
    vendor.client.ok("seats show ann");
    assert!(vendor.front.asked("").is_empty());
    assert!(proxy.asked("")[0].target.starts_with(&vendor.url()));

    vendor.client.deck.set_env("no_proxy", "127.0.0.1");
    vendor.client.ok("seats show ann");
    assert!(!vendor.front.asked("").is_empty());
}
