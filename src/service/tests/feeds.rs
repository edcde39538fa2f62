//! What the list of feeds shows, and the warning on an import that overlaps one.

use super::*;
use crate::wire::usage::feeds::{ListFeeds, NoteDelivery};

const START: &str = "2026-03-02T09:00:00Z";

fn feeds(sandbox: &Sandbox) -> Value {
    sandbox.run::<ListFeeds>(json!({}))["feeds"].take()
}

#[test]
fn each_source_shows_its_last_event_todays_spend_and_what_went_wrong() {
    let sandbox = Sandbox::new(START);
    record_all(
        &sandbox,
        json!([
            {"id": "1", "source": "codex", "username": "alice", "cost": 1, "at": "2026-03-01T08:00:00Z"},
            {"id": "2", "source": "codex", "username": "Zed", "cost": 0.25, "at": "2026-03-02T08:30:00Z"},
            {"id": "3", "source": "codex", "cost": 0.5, "at": "2026-03-02T08:00:00Z"},
            {"id": "4", "source": "codex", "username": "bob", "cost": 9, "at": "2027-01-01T00:00:00Z"},
            {"id": "5", "source": "gateway", "username": "bob", "inputTokens": 5},
            {"id": "6", "source": "manual", "username": "bob", "cost": 2},
        ]),
    );
    sandbox.run::<NoteDelivery>(json!({"source": "gemini-cli"}));
    assert_has(
        &feeds(&sandbox),
        json!([
            {"source": "gateway", "state": "failing", "rejected": 1, "lastEventAt": null},
            {"source": "gemini-cli", "state": "no_calls", "lastHeardAt": START},
            {
                "source": "codex", "state": "live", "lastEventAt": "2026-03-02T08:30:00Z", "costToday": 0.75,
                "eventsToday": 2, "rejected": 1, "unmatched": 1, "unmatchedCost": 0.25, "unmatchedNames": ["Zed"],
                "nameless": 1,
            },
            {"source": "manual", "state": "by_hand", "costToday": 2},
        ]),
    );
    assert!(feeds(&sandbox)[0]["lastRejection"].as_str().unwrap().contains("needs a model"));

    sandbox.run::<UpdateUser>(json!({"username": "chen", "addAliases": ["zed"]}));
    sandbox.wait_until("2026-03-03T09:00:00Z");
    sandbox.record(json!({"source": "gateway", "username": "bob", "cost": 1}));
    assert_has(
        &feeds(&sandbox),
        json!([
            {"source": "codex", "state": "quiet", "costToday": 0, "unmatched": 0, "rejected": 1},
            {"source": "gemini-cli", "state": "quiet"},
            {"source": "gateway", "state": "live"},
            {"source": "manual"},
        ]),
    );
    sandbox.wait_until("2026-03-09T09:00:00Z");
    assert_eq!(column(&feeds(&sandbox), "rejected"), json!([0, 0, 0, 0]));
}

#[test]
fn an_import_warns_only_where_it_overlaps_a_live_feed_of_its_tool() {
    let sandbox = Sandbox::new(START);
    sandbox.record(json!({"source": "claude-code", "username": "alice", "cost": 1}));
    let totals = |source: &str, from: &str, until: &str| json!([{"id": format!("{source}-{from}"), "source": source, "cost": 3, "at": from, "periodEnd": until}]);
    for (events, is_warned) in [
        (totals("claude-code", "2026-02-01", "2026-03-02"), false),
        (totals("cursor", "2026-03-01", "2026-03-03"), false),
        (totals("ccusage", "2026-03-01", "2026-03-03"), true),
        (totals("claude-code", "2026-03-02", "2026-03-03"), true),
    ] {
        let preview = sandbox.run::<PreviewUsage>(json!({"events": events}));
        let notes = import(&sandbox, events.clone())["notes"].take();
        assert_eq!(preview["notes"], notes);
        assert_eq!(notes.to_string().contains("live feed claude-code"), is_warned, "{events}");
    }
    assert_eq!(column(&feeds(&sandbox), "state"), json!(["live", "by_hand", "by_hand"]));
}
