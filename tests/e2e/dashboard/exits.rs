//! Every way out leaves the terminal as it was found.

use std::process::Command;

use rustix::process::Signal;

use super::{company, open};
use crate::support::SEATDECK;
use crate::support::screen::{Screen, Tty};

#[test]
fn quitting_restores_the_terminal() {
    let deck = company();
    for (keys, before) in [("q", ""), ("\x03", ""), ("\x03", "b5"), ("\x03", "?")] {
        let mut screen = open(&deck, &[]);
        assert!(!screen.is_restored());
        screen.press(&format!("{before}{keys}"));
        assert_eq!(screen.exit_code(), 0);
        assert!(screen.is_restored(), "{before:?}");
    }
}

#[test]
fn a_signal_restores_the_terminal_and_is_the_exit_status() {
    let deck = company();
    for (signal, status) in [(Signal::TERM, 143), (Signal::INT, 130), (Signal::HUP, 129)] {
        let mut screen = open(&deck, &[]);
        screen.signal(signal);
        assert_eq!(screen.exit_code(), status);
        assert!(screen.is_restored());
    }
}

#[test]
fn a_dropped_connection_ends_it_with_or_without_a_sighup() {
    let deck = company();
    for tty in [Tty::Controlling, Tty::Detached] {
        let mut screen = Screen::open_on(tty, &deck.command(&[]), 80, 24);
        screen.see("alice");
        screen.hang_up();
        assert_ne!(screen.exit_code(), 0);
    }
}

#[test]
fn quitting_with_a_write_stuck_says_so_and_fails() {
    let deck = company();
    let mut screen = open(&deck, &[]);
    let _other_writer = deck.block_writes();
    screen.go("b5\r", "Give alice a boost of $5.00?");
    screen.press("yq");
    assert_eq!(screen.exit_code(), 1);
    assert!(screen.is_restored());
    screen.see("still under way");
}

#[test]
fn suspending_resizing_and_resuming_draws_a_full_frame_with_no_key() {
    let deck = company();
    let mut shell = Command::new("/bin/sh");
    shell.arg("-i").env("HOME", deck.path("")).env("PS1", "prompt> ");
    shell.envs(deck.postgres_url().map(|url| ("SEATDECK_DB", url)));
    let mut screen = Screen::open(&shell, 120, 40);
    screen.see("prompt>");
    screen.go(&format!("'{SEATDECK}'\r"), "carol");
    screen.go("\x1a", "Stopped");
    assert!(screen.is_restored());
    screen.resize(90, 30);
    screen.press("fg\r");
    screen.until("a whole 90x30 frame", |screen| {
        let text = screen.text();
        let is_framed = |line: &str| line.ends_with('╯') && line.chars().count() == 90;
        text.contains("carol")
            && text.lines().any(is_framed)
            && text.lines().last().unwrap().contains("q quit")
    });
    screen.press("q");
    screen.until("the shell again", Screen::is_restored);
}
