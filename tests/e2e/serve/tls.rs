//! `serve` with a certificate, and with a renewed one.

use std::io::{self, Write};
use std::net::TcpStream;
use std::sync::Arc;

use rcgen::{CertifiedKey, KeyPair};
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned};

use super::START;
use crate::support::Deck;
use crate::support::server::{Reply, Server};

const WITH_TLS: [&str; 6] = ["--listen", "127.0.0.1:0", "--tls-cert", "cert.pem", "--tls-key", "key.pem"];

type Pair = CertifiedKey<KeyPair>;

fn new_pair() -> Pair {
    rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap()
}

/// Asks for `/healthz` on a new connection, trusting this certificate and no other.
fn health(server: &Server, trusted: &Pair) -> io::Result<u16> {
    let mut roots = RootCertStore::empty();
    roots.add(trusted.cert.der().clone()).unwrap();
    #[expect(deprecated, reason = "ring is the only provider that is built")]
    let provider = rustls::crypto::ring::default_provider();
    let builder = ClientConfig::builder_with_provider(provider.into()).with_safe_default_protocol_versions();
    let config = builder.unwrap().with_root_certificates(roots).with_no_client_auth();
    let connection = ClientConnection::new(Arc::new(config), "localhost".try_into().unwrap()).unwrap();
    let mut stream = StreamOwned::new(connection, TcpStream::connect(&server.address)?);
    stream.write_all(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")?;
    Ok(Reply::read(&mut stream)?.status)
}

#[test]
fn a_renewed_pair_is_taken_once_both_halves_are_there() {
    let deck = Deck::sandbox(START);
    let [first, renewed] = [new_pair(), new_pair()];
    deck.write("cert.pem", first.cert.pem());
    deck.write("key.pem", first.signing_key.serialize_pem());
    let server = Server::start_with(&deck, &WITH_TLS);
    assert!(server.url().starts_with("https://"));
    // Neither a client that never shakes hands nor one that speaks plain HTTP holds up the others.
    let _silent = TcpStream::connect(&server.address).unwrap();
    assert!(server.anonymous().try_send("GET", "/healthz", b"").is_err());
    assert_eq!(health(&server, &first).unwrap(), 200);

    deck.write("cert.pem", renewed.cert.pem());
    assert_eq!(health(&server, &first).unwrap(), 200);
    assert!(server.log().contains("the key is not that certificate's"), "{}", server.log());
    std::fs::remove_file(deck.path("key.pem")).unwrap();
    assert_eq!(health(&server, &first).unwrap(), 200);

    deck.write("key.pem", renewed.signing_key.serialize_pem());
    assert_eq!(health(&server, &renewed).unwrap(), 200);
    assert!(health(&server, &first).is_err());
}

#[test]
fn a_pair_that_cannot_be_used_stops_the_start_and_names_its_file() {
    let deck = Deck::sandbox(START);
    let refusal = || deck.refused(&[&["serve"], WITH_TLS.as_slice()].concat());
    assert!(refusal().contains("cert.pem: cannot be read"));
    deck.write("cert.pem", new_pair().cert.pem());
    deck.write("key.pem", "not a key");
    assert!(refusal().contains("key.pem: holds no whole unencrypted private key"));
    deck.write("key.pem", new_pair().signing_key.serialize_pem());
    assert!(refusal().contains("the key is not that certificate's"));
    assert_eq!(deck.run(&["serve", "--tls-cert", "cert.pem"]).status.code(), Some(2));
}
