//! Completions, the man page, and the examples in docs/commands.md.

use std::path::Path;
use std::process::Command;

use super::*;
use crate::support::SEATDECK;

#[test]
fn completions_and_the_man_page_reach_the_deepest_flags_and_need_no_database() {
    let deck = Deck::new();
    for shell in ["bash", "zsh", "fish"] {
        has(&deck.says(&format!("completions {shell}")), "create-if-barred");
    }
    let page = deck.says("man");
    has(&page, ".TH seatdeck 1");
    has(&page, "create\\-if\\-barred");
    assert!(!deck.database().exists());
}

#[test]
fn the_manuals_examples_run_in_order() {
    let blocks = include_str!("../../../docs/commands.md").split("```sh\n").skip(1);
    let script: String = blocks.map(|block| block.split("```").next().unwrap()).collect();
    let (deck, mut shell) = (Deck::new(), Command::new("/bin/sh"));
    shell.args(["-exc", &script]).current_dir(deck.path("")).stdin(Stdio::null()).env_clear();
    shell.env("HOME", deck.path("")).env("PATH", Path::new(SEATDECK).parent().unwrap());
    let (code, _, error) = parts(shell.output().unwrap());
    assert_eq!(code, Some(0), "{error}");
    assert!(deck.path("seatdeck.1").exists());
}
