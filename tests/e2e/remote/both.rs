//! One suite of behaviour, run on a local database and through a profile to `seatdeck serve`.

use super::{Operator, Shared, row, rows};

/// After each scenario, these must read the same from the cache as from the server's own file.
const READS: [&str; 23] = [
    "budgets list --all",
    "usage-profiles list",
    "statement --by user",
    "seats list",
    "seats list --all-users",
    "seats consumption",
    "seats reclaim --dry-run",
    "seats public-key",
    "subscriptions list",
    "credits status",
    "members list",
    "charges list",
    "cards list",
    "alerts list --all",
    "users list",
    "teams list",
    "catalog export",
    "audit",
    "spend --by user,model",
    "spend --by hour,source",
    "usage list --all",
    "usage imports",
    "prices list",
];

#[track_caller]
pub fn assert_same(Shared { host, client, .. }: &Shared) {
    for read in READS {
        assert_eq!(client.json(read), host.json(read), "{read}");
    }
}

macro_rules! through_both {
    ($($scenario:ident),+) => {$(
        mod $scenario {
            #[test]
            fn embedded() {
                super::$scenario(&super::Operator::local());
            }

            #[test]
            fn remote() {
                let shared = super::Shared::start();
                super::$scenario(&shared.client);
                super::assert_same(&shared);
            }
        }
    )+};
}

through_both!(seating, budgets, subscriptions, credits, members, directory, ledger, covering, limits);

fn add_users(me: &Operator, names: &str) {
    for name in names.split(' ') {
        me.ok(&format!("users add {name}"));
    }
}

fn seating(me: &Operator) {
    add_users(me, "ann ben cy");
    me.ok("seats assign ann ben --plan advanced");
    me.is_refused("seats assign ANN --plan advanced", "already has a seat");
    me.is_refused("seats assign nobody --plan advanced", "User not found");
    me.ok("seats transfer ann cy");
    me.ok("seats unassign ben");
    me.ok("seats create --plan everyday --quantity 2");
    me.ok("seats delete seat-3");
    me.ok("seats change-plan cy --plan strategic --strategy direct");
    let seats = rows(&me.json("seats list")["seats"], "id username plan.slug");
    assert_eq!(seats, ["seat-1 cy strategic", "seat-2 null advanced", "seat-4 null everyday"]);
}

fn budgets(me: &Operator) {
    add_users(me, "ann");
    me.ok("seats assign ann --plan advanced");
    me.ok("usage record ann 0.40 --id call-1");
    assert_eq!(me.json("usage record ann 0.40 --id call-1")["duplicates"], 1);
    let why =
        || row(&serde_json::from_slice(&me.run("why ann --json").stdout).unwrap(), "canSpend limit liftsAt");
    assert_eq!(why(), "false session_budget 2024-03-01T06:00:00Z");
    assert_eq!(me.alerts(), ["seat_budget ann exhausted"]);
    assert_eq!(me.check().0, 2);
    assert_eq!(me.json("alerts ack alert-1")["state"], "acknowledged");
    assert_eq!(me.json("alerts snooze alert-1 2h")["snoozedUntil"], "2024-03-01T02:00:00Z");
    assert_eq!(me.check().0, 0);

    me.ok("seats boost ann 5");
    assert_eq!(why(), "true null null");
    me.ok("clock set 2024-03-01T06:00:00Z");
    let budget = row(&me.json("seats show ann")["budget"], "weeklyUsed sessionUsed totalRemaining");
    assert_eq!(budget, "0.40 0.00 6.60");
    assert_eq!(me.check().0, 0);
}

fn subscriptions(me: &Operator) {
    let id = row(&me.json("subscriptions create advanced=2 --card po-1"), "subscription.id");
    me.ok("clock set 2024-03-11T00:00:00Z");
    // 21 of 31 days of 25.00.
    assert_eq!(row(&me.json("seats purchase --plan advanced --dry-run"), "total"), "16.94");
    me.is_refused("seats purchase --plan advanced --expected-total 16.93", "nothing was charged");
    assert_eq!(row(&me.json("seats purchase --plan advanced"), "total"), "16.94");
    assert_eq!(rows(&me.json("charges list")["charges"], "total"), ["16.94", "50.00"]);
    assert_eq!(me.json("seats reclaim --dry-run")["savings"].as_array().unwrap().len(), 3);
    me.ok(&format!("subscriptions cancel {id}"));
    assert_eq!(row(&me.json(&format!("subscriptions show {id}")), "status nextBillingDate"), "canceled null");
    me.ok(&format!("subscriptions reactivate {id}"));
    assert_eq!(row(&me.json(&format!("subscriptions update {id} --cycle annual")), "amount"), "750.00");
}

fn credits(me: &Operator) {
    let bought = me.json("credits purchase credits-50k --card po-1");
    assert_eq!(row(&bought, "balance.remaining cacheUpdated"), "50000 true");
    me.ok("usage record visitor 410");
    assert_eq!(row(&me.json("credits status"), "balance.remaining"), "9000");
    assert_eq!(me.alerts(), ["pool_threshold pool 80"]);
    me.ok("credits config --replenish on --dollars 50 --card po-1");
    assert_eq!(row(&me.json("credits config"), "replenish.enabled replenish.paygDollars"), "true 50");
    me.ok("credits cancel");
    assert_eq!(row(&me.json("credits term"), "status cancelAtPeriodEnd"), "active true");
}

fn members(me: &Operator) {
    add_users(me, "ann");
    me.ok("members subscribe ann --plan 1");
    assert_eq!(rows(&me.json("members list")["members"], "username"), ["ann"]);
    me.is_refused("members status ben", "No subscription found");
}

fn directory(me: &Operator) {
    me.deck.write("roster.csv", "username,name,team\nzoë/x,Zoë Müller,Sales\nsam,Sam Lee,Sales\n");
    let fields = "usersAdded teamsAdded seated";
    assert_eq!(row(&me.json("seats import roster.csv --plan everyday --dry-run"), fields), "2 1 2");
    assert_eq!(row(&me.json("seats import roster.csv --plan everyday"), fields), "2 1 2");
    me.ok("seats unassign zoë/x");
    me.ok("users remove zoë/x");
    me.ok("teams remove Sales");
    me.ok("cards add po-9");
    assert_eq!(rows(&me.json("seats list --assigned")["seats"], "displayName"), ["Sam Lee"]);
    let token = me.json("tokens create sam --scope read");
    assert!(token["token"].is_string());
    me.ok(&format!("tokens revoke {}", row(&token, "id")));
}

fn ledger(me: &Operator) {
    add_users(me, "ann ben");
    me.ok("seats assign ann ben --plan strategic");
    let spend = |flags: &str| rows(&me.json(&format!("spend {flags}"))["rows"], "user cost");
    me.ok("usage record ann --id call/1?a --model acme/big --input-tokens 100000 --output-tokens 10000");
    assert_eq!(spend(""), ["ann 0.00"]);
    // 0.1 million tokens at 2.00, and 0.01 million at 10.00.
    me.ok("prices set acme/big --input 2 --output 10");
    assert_eq!(spend("--model acme/big"), ["ann 0.30"]);
    assert!(rows(&me.json("prices list")["prices"], "model").contains(&"acme/big".to_owned()));

    me.deck.write("usage.csv", "id,user,cost\nrow-a,ben,0.50\nrow-b,visitor,0.25\n");
    assert_eq!(row(&me.json("usage import usage.csv --dry-run"), "recorded cost importId"), "2 0.75 null");
    assert_eq!(spend("--limit 5"), ["ann 0.30"]);
    let import = row(&me.json("usage import usage.csv"), "importId");
    assert_eq!(rows(&me.json("usage imports")["imports"], "id"), [import.as_str()]);
    assert_eq!(spend("--from 2024-03-01 --to 2024-03-01"), ["ben 0.50", "ann 0.30", "visitor 0.25"]);
    assert_eq!(rows(&me.json("usage list --user ben")["events"], "id cost"), ["row-a 0.50"]);

    me.ok("usage correct call/1?a --cost 0.20");
    me.ok("usage void row-b");
    me.is_refused("usage void no-such-event", "no-such-event");
    assert_eq!(spend(""), ["ben 0.50", "ann 0.20"]);
    me.ok(&format!("usage void --import {import}"));
    assert_eq!(spend(""), ["ann 0.20"]);
    assert_eq!(row(&me.json("seats show ben")["budget"], "weeklyUsed"), "0.00");
}

fn covering(me: &Operator) {
    add_users(me, "ann");
    me.ok("seats assign ann --plan advanced");
    me.ok("subscriptions create advanced=1 --card po-1");
    assert_eq!(me.json("seats cover")["covered"], 1);
    assert_eq!(rows(&me.json("seats list")["seats"], "id username"), ["seat-2 ann"]);
}

fn limits(me: &Operator) {
    me.ok("users add ann --team Sales");
    me.ok("seats assign ann --plan strategic");
    me.ok("usage-profiles add lean --cap 50 --tiers everyday,advanced");
    me.ok("teams update Sales --monthly-budget 0.60 --usage-profile lean");
    me.ok("budgets set app:report 1000");
    me.ok("usage record ann 0.50 --entity app:report");
    assert_eq!(
        row(&me.json("why ann"), "limit liftsAt teamBudget.used"),
        "monthly_cap 2024-04-01T00:00:00Z 0.50"
    );
    assert_eq!(me.alerts(), ["monthly_cap ann exhausted", "team_budget team:sales 80"]);
    assert_eq!(
        rows(&me.json("budgets list")["budgets"], "name used percentUsed"),
        ["Sales 0.50 83", "app:report 50.00 5"]
    );

    me.ok("usage-profiles update lean --cap=");
    me.ok("seats boost ann 5");
    assert_eq!(row(&me.json("seats unboost ann"), "withdrawn"), "5.00");
    me.ok("users suspend ann --reason leak");
    assert_eq!(row(&me.json("why ann"), "limit suspension.reason"), "suspended leak");
    me.ok("users resume ann");
    assert_eq!(
        me.json("why ann")["message"].as_str().unwrap().split(';').next(),
        Some("ann can spend $0.10 now")
    );

    me.is_refused("teams update Sales --monthly-budget -5", "--monthly-budget");
    me.is_refused("usage-profiles update lean --cap 1.5", "--cap");
    me.is_refused("budgets set app:report -1", "must not be negative");
    assert_eq!(me.ok("statement --csv"), "team,seat_fees,usage,total\nSales,0.00,0.50,0.50\n");
}
