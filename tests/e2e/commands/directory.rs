//! Users, teams, tokens and the audit trail.

use super::*;

#[test]
fn users_and_teams_are_added_changed_and_removed() {
    let deck = Deck::sandbox(START);
    has(&deck.says("users list"), "seatdeck users add");
    assert_eq!(deck.reply("teams add Finance")["id"], "finance");
    deck.says("users add Ann --email ann@example.com --role admin --team Finance --display-name 李安");
    has_row(&deck.says("users list"), "Ann 李安 ann@example.com admin Finance");
    deck.refuses("users add ANN", "already");

    assert_eq!(deck.reply("users show ann@example.com")["username"], "Ann");
    let changed = deck.reply("users update ann --email '' --role subscriber");
    assert_eq!(
        [&changed["email"], &changed["role"], &changed["teamId"]].map(text),
        ["null", "subscriber", "finance"]
    );

    deck.says("teams update finance --name Money");
    assert_eq!(deck.says("teams list --csv"), "id,name,description,color\nfinance,Money,,\n");
    deck.says("teams remove Money --yes");
    assert!(deck.reply("users show ann")["teamId"].is_null());
    deck.says("users remove ann --yes");
    deck.refuses("users show ann", "User not found");
}

#[test]
fn a_token_is_shown_once_and_can_be_revoked() {
    let deck = company();
    let secret = deck.says("tokens create alice --scope read").trim().to_owned();
    assert!(secret.len() >= 32 && !secret.contains(char::is_whitespace), "{secret}");
    assert_ne!(text(&deck.reply("tokens create alice")["token"]), secret);
    for line in ["tokens list", "tokens list --json", "tokens list --csv", "audit --json"] {
        assert!(!deck.says(line).contains(&secret), "{line}");
    }
    let id = each(&deck.reply("tokens list")["tokens"], "id").remove(0);
    deck.says(&format!("tokens revoke {id} --yes"));
    assert_eq!(each(&deck.reply("tokens list")["tokens"], "revokedAt"), [START, "null"]);
    deck.refuses("tokens create nobody", "nobody");
}

#[test]
fn the_audit_trail_names_the_login_and_an_export_is_never_cut_short() {
    let deck = company();
    deck.says("seats boost alice 1 --yes");
    let newest = deck.reply("audit ALICE --limit 2");
    assert_eq!(each(&newest["entries"], "action"), ["seat.boost", "seat.assign"]);
    assert_eq!(each(&newest["entries"], "actor"), ["operator"; 2]);

    deck.write("many.txt", (0..120).map(|n| format!("user{n}\n")).collect::<String>());
    deck.says("seats import many.txt --plan free");
    has(&deck.says("audit"), "These are the newest 100");
    assert!(deck.says("audit --csv").lines().count() > 120);
}
