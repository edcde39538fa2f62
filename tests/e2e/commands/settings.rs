//! The config file, the catalog, and where files are looked for.

use super::*;

#[test]
fn paths_follow_the_flags_then_the_variables_then_xdg() {
    let mut deck = Deck::on_sqlite();
    deck.set_env("XDG_DATA_HOME", deck.path("data").to_str().unwrap());
    deck.says("init");
    deck.set_env("SEATDECK_DB", "named.db");
    deck.set_env("SEATDECK_PROFILE", "");
    deck.says("init");
    deck.says("init --db flag.db");
    assert!(["data/seatdeck/seatdeck.db", "named.db", "flag.db"].iter().all(|name| deck.path(name).exists()));
    deck.set_env("SEATDECK_PROFILE", "prod");
    deck.refuses("seats list", "add [profiles.prod]");
    deck.set_env("SEATDECK_CONFIG", "absent.toml");
    deck.refuses("seats list", "absent.toml: no such file");
}

#[test]
fn a_bad_config_names_its_line_and_never_repeats_a_secret() {
    let deck = Deck::new();
    let hook = "[[notify]]\nkind = 'webhook'\nurl = 'https://example.com/hunter2'\n";
    for (config, cause) in [
        ("\n[profile.prod]\n".to_owned(), "line 2: profile"),
        ("[gateway.stripe]\n\nsecret_key = 'hunter2'".to_owned(), "line 3: secret_key"),
        ("[gateway.stripe]\nsecret_key_env = hunter2".to_owned(), "line 2: "),
        (
            "[gateway.stripe]\ntimeout_seconds = 'hunter2'".to_owned(),
            "line 2: timeout_seconds: expected a whole number",
        ),
        ("[gateway.stripe]\n\ntimeout_seconds = 0".to_owned(), "line 3: gateway.stripe.timeout_seconds"),
        ("\n[profiles.prod]\nurl = 'hunter2'\ntoken_env = 'T'".to_owned(), "line 2: profile prod: url"),
        ("[keys]\nboots = 'b'".to_owned(), "line 2: keys.boots"),
        (format!("{hook}{hook}"), "line 4: notify: two channels are named"),
    ] {
        deck.configure(&config);
        let error = deck.refused(&["seats", "list"]);
        has(&error, &format!("config.toml, {cause}"));
        assert!(!error.contains("hunter2"), "{error}");
    }
}

#[test]
fn an_exported_catalog_imports_unchanged_and_starts_a_new_database() {
    let deck = company();
    deck.recatalog("weekly_budget = \"2.00\"", "weekly_budget = 2.5");
    let (toml, json) = (deck.says("catalog export"), deck.reply("catalog export"));
    assert_eq!(text(&json["plans"][2]["weekly_budget"]), "2.50");
    assert_eq!(deck.feeds("catalog import -", &toml).0, Some(0));
    assert_eq!(deck.reply("catalog export"), json);
    deck.says("--db new.db init --catalog catalog.toml");
    assert_eq!(deck.says("--db new.db catalog export"), toml);
}

#[test]
fn a_bad_catalog_names_its_line_and_changes_nothing() {
    let deck = company();
    let before = deck.says("catalog export");
    let plan = "[[plans]]\nslug = 'advanced'\nname = 'A'\nrank = 1\nsession_budget = 1\n";
    for (rest, cause) in [
        ("weekly_budget = -7", "line 6: weekly_budget: must not be negative"),
        ("weekly_budget = nan", "line 6: weekly_budget: must be a finite number"),
        ("weekly_bugdet = 1", "line 6: weekly_bugdet: unknown key"),
        ("weekly_budget = 1\n[tenant]\ntimezone = 'Mars'", "line 8: timezone:"),
        ("weekly_budget = 1\npurchasable = true", "line 1: plan advanced: monthly_price"),
        ("weekly_budget = 1\nannual_price = -1", "line 7: plan advanced: annual_price"),
        ("weekly_budget = 1\n[tenant]\ngrace_days = 91", "line 8: tenant: grace_days"),
        ("weekly_budget\u{a0}= 1", "line 6: has a no-break space"),
        ("icon = “star”", "line 6: has a curly quote"),
    ] {
        deck.write("bad.toml", format!("{plan}{rest}"));
        deck.refuses("catalog import bad.toml", cause);
        deck.refuses("--db new.db init --catalog bad.toml", cause);
    }
    assert_eq!(deck.says("catalog export"), before);
    assert!(!deck.path("new.db").exists());
}
