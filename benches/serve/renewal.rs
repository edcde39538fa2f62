//! Renewing every seat at once, beside the signatures alone.

use std::time::Instant;

use ed25519_dalek::{Signer, SigningKey};

use super::SEATS;
use crate::support::Deck;

pub struct Renewals {
    deck: Deck,
    month: usize,
}

impl Renewals {
    pub fn subscribe() -> Self {
        let deck = Deck::sandbox("2024-01-01T00:00:00Z");
        let lines = vec!["everyday=100"; SEATS / 100];
        deck.ok(&[&["subscriptions", "create", "--card", "PO-1", "--yes"], &lines[..]].concat());
        Self { deck, month: 1 }
    }

    /// Seats a second, in one `seatdeck tick`.
    pub fn rate(&mut self) -> f64 {
        self.month += 1;
        self.deck.ok(&["clock", "set", &format!("2024-{:02}-01T00:00:00Z", self.month)]);
        let started = Instant::now();
        self.deck.ok(&["tick"]);
        let rate = SEATS as f64 / started.elapsed().as_secs_f64();
        assert_eq!(self.deck.json(&["charges", "list"])["charges"].as_array().unwrap().len(), self.month);
        rate
    }
}

/// Signatures a second.
pub fn signing_rate() -> f64 {
    let key = SigningKey::from_bytes(&[7; 32]);
    let started = Instant::now();
    for seat in 0..SEATS {
        std::hint::black_box(
            key.sign(format!("seatdeck-seat-v1\nseat-{seat}\neveryday\n1706745600").as_bytes()),
        );
    }
    SEATS as f64 / started.elapsed().as_secs_f64()
}
