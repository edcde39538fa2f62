//! The table of every command, in the groups that help and the manual list them in.

use super::command::Action::{Ask, Go, Help, Immediate, OnList, Palette, Write};
use super::command::Argument::{Person, Subject};
use super::command::Command;
use super::preconditions::*;
use crate::service::board::Page::*;
use crate::tui::actions::billing::subscriptions;
use crate::tui::actions::directory::{roster, tokens};
use crate::tui::actions::limits::{boosts, budgets, profiles, suspensions};
use crate::tui::actions::seats::{assign, cover, plans, savings};
use crate::tui::actions::usage::{corrections, import, prices};
use crate::tui::actions::{
    alerts, billing, catalog, credits, directory, due, export, members, seats, theme, undo, usage,
};
use crate::tui::effect::Effect;
use crate::tui::state::State;
use crate::tui::{spend, statement, work};

/// Help lists the first and the last group before the others.
pub const GROUPS: [(&str, &[Command]); 8] = [
    ("Lists", LISTS),
    ("Seats", SEATS),
    ("Subscriptions", SUBSCRIPTIONS),
    ("Credits", CREDITS),
    ("Spend", SPEND),
    ("Limits", LIMITS),
    ("Alerts", ALERTING),
    ("Pages", PAGES),
];

pub fn all() -> impl Iterator<Item = &'static Command> {
    GROUPS.iter().flat_map(|(_, commands)| *commands)
}

#[rustfmt::skip]
const LISTS: &[Command] = &[
    Command::new("mark", "space", "Mark a row, for an action on many", OnList(State::toggle_mark)).needs(MARKABLE).hint("mark", 6),
    Command::new("filter", "/", "Filter as you type: word, !word or field:value", Immediate(State::start_filter)).needs(ITEM).hint("filter", 2),
    Command::new("sort", "s", "Sort by the next column", Immediate(State::next_sort)).needs(SORTABLE).hint("sort", 5),
    Command::new("next-view", "v ] right", "Go to the tab's next page", Immediate(|state| state.turn_page(1))),
    Command::new("open", "enter", "Go to what the row holds or is about, or else open its detail", OnList(spend::open)),
    Command::new("back", "esc", "Close the detail, clear the filter or marks, or go back", Immediate(State::back)).needs(A_WAY_BACK).hint("back", 2),
    Command::new("palette", ":", "Run any command by name, such as boost alice 5", Palette).hint("commands", 2),
    Command::new("help", "?", "List the keys, and search them", Help).hint("help", 0),
    Command::new("quit", "q", "Quit", Immediate(|state| state.effects.push(Effect::Exit(0)))).hint("quit", 0),
    Command::new("details", "d", "Open or close the detail", OnList(State::toggle_detail)),
    Command::new("mark-all", "*", "Mark every row listed, or none", OnList(State::toggle_all_marks)).on_every_row(),
    Command::new("reverse", "S", "Reverse the order", Immediate(State::reverse_order)),
    Command::new("previous-view", "V [ left", "Go to the tab's previous page", Immediate(|state| state.turn_page(-1))),
    Command::new("refresh", "r", "Refresh now, from the server if there is one", Immediate(work::refresh)),
    Command::new("freeze", "f", "Freeze the screen, or let it follow changes again", Immediate(State::toggle_freeze)),
    Command::new("copy", "c", "Copy the selected or marked names (OSC 52)", OnList(State::copy)),
    Command::new("export", "E", "Save the list, as it is filtered, as a CSV file", Ask(export::begin)).on_every_row().needs(ITEM).hint("export", 7).giving_way(),
    Command::new("undo", "Z", "Undo your last change, or on Audit the selected one", Write(undo::last_or_selected)).after_detail().needs(UNDOABLE).hint("undo", 1).giving_way(),
    Command::new("theme", "", "Change the colours", Ask(theme::choose)),
    Command::new("mouse", "", "Turn the mouse off, to select text, or on again", Immediate(State::toggle_mouse)),
    Command::new("redraw", "ctrl-l", "Draw the whole screen again", Immediate(|state| state.effects.push(Effect::Repaint))),
    Command::new("down", "j down", "Move down", OnList(|state| spend::move_row(state, 1))),
    Command::new("up", "k up", "Move up", OnList(|state| spend::move_row(state, -1))),
    Command::new("page-down", "pgdn ctrl-f", "Move down a page", OnList(|state| spend::move_page(state, 1))),
    Command::new("page-up", "pgup ctrl-b", "Move up a page", OnList(|state| spend::move_page(state, -1))),
    Command::new("top", "g home", "Go to the first row", OnList(|state| spend::move_row(state, isize::MIN))),
    Command::new("bottom", "G end", "Go to the last row", OnList(|state| spend::move_row(state, isize::MAX))).on_every_row(),
];

#[rustfmt::skip]
const PAGES: &[Command] = &[
    Command::new("seats", "1", "Seats and their budgets", Go(Seats)),
    Command::new("subscriptions", "2", "Seat subscriptions and unbilled seats", Go(Subscriptions)),
    Command::new("credits", "3", "The credit pool and top spenders", Go(Credits)),
    Command::new("alerts", "4", "Alerts that are not resolved", Go(Alerts)),
    Command::new("next-tab", "tab", "Go to the next tab", Immediate(|state| state.turn_tab(1))),
    Command::new("previous-tab", "shift-tab", "Go to the previous tab", Immediate(|state| state.turn_tab(-1))),
    Command::new("users", "", "Every user, seated or not", Go(Users)),
    Command::new("savings", "", "Idle, spare, oversized and often blocked seats", Go(Savings)),
    Command::new("teams", "", "Teams and their spend", Go(Teams)),
    Command::new("audit", "", "Who changed what, and when", Go(Audit)),
    Command::new("tokens", "", "API tokens", Go(Tokens)),
    Command::new("members", "", "Member plans and daily limits", Go(Members)),
    Command::new("charges", "", "The ledger of charges", Go(Charges)),
    Command::new("cards", "", "Stored cards", Go(Cards)),
    Command::new("statement", "", "A month's seat fees and usage, by team or person", Go(Statement)),
    Command::new("plans", "", "The catalog: seat plans, member plans and packs", Go(Plans)),
    Command::new("spend", "$", "Where the money went, by anything and over any period", Go(Spend)).giving_way().takes(Person),
    Command::new("budgets", "", "Monthly budgets of teams and apps, with forecasts", Go(Budgets)),
    Command::new("profiles", "", "Usage profiles: monthly caps and model tiers", Go(Profiles)),
    Command::new("feeds", "", "Where spend arrives from, and whether that works", Go(Feeds)),
    Command::new("imports", "", "Past imports of usage", Go(Imports)),
    Command::new("prices", "", "What each model's tokens cost", Go(Prices)),
    Command::new("history", "", "Resolved alerts", Go(History)),
    Command::new("channels", "", "Where alerts are sent, and whether that works", Go(Channels)),
];

#[rustfmt::skip]
const SEATS: &[Command] = &[
    Command::new("assign", "a", "Give someone a seat", Write(assign::assign)).on(&[Seats, Users]).hint("assign", 1).takes(Subject),
    Command::new("reclaim", "a", "Apply the advice to the selected or marked seats", Write(savings::apply)).on(&[Savings]).needs(SAVINGS).hint("apply", 1),
    Command::new("unassign", "u", "Take a seat away", Write(seats::unassign)).on(&[Seats, Users]).needs(HOLDERS).hint("unassign", 2).takes(Person),
    Command::new("transfer", "t", "Pass a seat to someone else", Write(assign::transfer)).on(&[Seats, Users]).needs(HOLDER).hint("transfer", 4).takes(Person),
    Command::new("boost", "b", "Grant extra budget for 30 days", Write(boosts::grant)).on(&[Seats, Users, Savings, Credits, Alerts]).needs(HOLDERS).hint("boost", 1).takes(Person),
    Command::new("change-plan", "p", "Move a seat's holder to another plan", Write(plans::change)).on(&[Seats, Users, Savings, Alerts]).needs(HOLDERS).hint("plan", 3).takes(Person),
    Command::new("cancel-pending", "P", "Undo a scheduled downgrade or drop", Write(plans::cancel_pending)).on(&[Seats]).needs(PENDING).hint("keep", 2).takes(Person),
    Command::new("import", "i", "Import a roster and seat its people", Write(roster::seats)).on(&[Seats]).hint("import", 5),
    Command::new("sync-roster", "I", "Sync with a roster: joiners, movers and leavers", Write(roster::sync)).on(&[Seats, Users]).hint("sync", 7).giving_way(),
    Command::new("create-seats", "n", "Create unbilled spare seats", Write(seats::create)).on(&[Seats]),
    Command::new("delete-seat", "x", "Delete a spare seat", Write(seats::delete)).on(&[Seats]).needs(SPARES).hint("delete", 2),
    Command::new("cover", "m", "Move people from unbilled seats onto bought spares", Write(cover::every_plan)).on(&[Seats, Savings, Subscriptions]).needs(COVERABLE).hint("cover", 2).giving_way(),
    Command::new("record-usage", "U", "Record a usage event", Write(usage::record)).on(&[Seats, Users, Credits]),
    Command::new("idle-days", "e", "Choose how many days unused count as idle", Ask(savings::idle_days)).on(&[Savings]).hint("idle days", 4),
    Command::new("add-user", "n", "Add a user", Write(directory::add_user)).on(&[Users]).hint("new", 1),
    Command::new("edit-user", "e", "Change a user's name, email, team or role", Write(directory::edit_user)).on(&[Users]).needs(USER).hint("edit", 2).takes(Person),
    Command::new("remove-user", "x", "Remove a user who holds nothing", Write(directory::remove_user)).on(&[Users]).needs(USER).hint("remove", 5).takes(Person),
    Command::new("deactivate-user", "D", "Free a leaver's seat and stop their tokens", Write(directory::deactivate)).on(&[Users]).needs(ACTIVE_USER).hint("deactivate", 6).takes(Person).giving_way(),
    Command::new("reactivate-user", "A", "Let a deactivated user come back", Write(directory::reactivate)).on(&[Users]).needs(DEACTIVATED).hint("reactivate", 1).takes(Person).giving_way(),
    Command::new("import-users", "i", "Import a roster without seating anyone", Write(roster::users)).on(&[Users]).hint("import", 5),
    Command::new("add-team", "n", "Add a team", Write(directory::add_team)).on(&[Teams]).hint("new", 1),
    Command::new("edit-team", "e", "Rename or describe a team", Write(directory::edit_team)).on(&[Teams]).needs(ONE_TEAM).hint("edit", 1),
    Command::new("remove-team", "x", "Remove a team and keep its members", Write(directory::remove_team)).on(&[Teams]).needs(TEAM).hint("remove", 2),
    Command::new("create-token", "n", "Create an API token", Write(tokens::create)).on(&[Tokens]).hint("new", 1).giving_way(),
    Command::new("revoke-token", "x", "Revoke an API token", Write(tokens::revoke)).on(&[Tokens]).needs(TOKEN).hint("revoke", 1).giving_way(),
];

#[rustfmt::skip]
const SUBSCRIPTIONS: &[Command] = &[
    Command::new("subscribe", "n", "Buy a new seat subscription", Write(subscriptions::create)).on(&[Subscriptions]).hint("new", 1),
    Command::new("buy-seats", "+", "Add seats to a subscription, prorated", Write(subscriptions::buy_seats)).on(&[Subscriptions]).needs(ACTIVE).hint("buy seats", 1),
    Command::new("edit-subscription", "e", "Change a subscription's cycle or team", Write(subscriptions::edit)).on(&[Subscriptions]).needs(SEAT_SUBSCRIPTION).hint("edit", 3),
    Command::new("change-card", "C", "Change the card that pays a renewal", Write(subscriptions::change_card)).on(&[Subscriptions, Credits, Alerts]).needs(PAYER).hint("card", 2),
    Command::new("cancel", "x", "Stop a subscription or the credit term from renewing", Write(subscriptions::cancel)).on(&[Subscriptions, Credits]).needs(RENEWING).hint("cancel", 4),
    Command::new("reactivate", "A", "Undo a cancellation", Write(subscriptions::reactivate)).on(&[Subscriptions, Credits, Alerts]).needs(CANCELLED).hint("reactivate", 1),
    Command::new("subscribe-member", "n", "Put someone on a member plan", Write(members::subscribe)).on(&[Members]).hint("subscribe", 1),
    Command::new("cancel-member", "x", "Cancel someone's member plan", Write(members::cancel)).on(&[Members]).needs(MEMBER).hint("cancel", 1).takes(Person),
    Command::new("resolve-charge", "R", "Settle a charge of unknown outcome", Write(billing::resolve)).on(&[Charges, Alerts]).needs(OPEN_CHARGE).hint("resolve", 1),
    Command::new("add-card", "n", "Store a card by its gateway token", Write(billing::add_card)).on(&[Cards]).hint("new", 1),
    Command::new("remove-card", "x", "Forget a card that nothing uses", Write(billing::remove_card)).on(&[Cards]).needs(CARD).hint("remove", 1),
    Command::new("add-plan", "n", "Add a seat plan to the catalog", Write(catalog::add)).on(&[Plans]).hint("new", 1).giving_way(),
    Command::new("edit-plan", "e", "Change a plan's or a pack's prices and limits", Write(catalog::edit)).on(&[Plans]).needs(OFFER).hint("edit", 1).giving_way(),
    Command::new("remove-plan", "x", "Remove a plan that nobody is on, or a pack", Write(catalog::remove)).on(&[Plans]).needs(OFFER).hint("remove", 3).giving_way(),
    Command::new("earlier-month", "< ,", "Show the statement of the month before", Immediate(statement::show_earlier)).on(&[Statement]).hint("month", 1).giving_way(),
    Command::new("later-month", "> .", "Show that of the month after", Immediate(statement::show_later)).on(&[Statement]).giving_way(),
    Command::new("statement-by", "b", "Show the statement by person, or by team", Immediate(statement::switch_grouping)).on(&[Statement]).hint("team/person", 1).giving_way(),
    Command::new("tick", "", "Do all due work now: renewals, retries, top-ups, alerts", Write(due::tick)),
    Command::new("set-clock", "", "Move a sandbox's clock forward", Write(due::set_clock)).needs(SANDBOX),
];

#[rustfmt::skip]
const CREDITS: &[Command] = &[
    Command::new("buy-credits", "B", "Buy a pack of credits", Write(credits::buy)).on(&[Credits, Alerts]).needs(POOL_FIX).hint("buy credits", 1),
    Command::new("auto-replenish", "T", "Set up automatic top-ups", Write(credits::replenish)).on(&[Credits, Alerts]).needs(POOL_FIX).hint("top-ups", 2),
    Command::new("term", "t", "Show the credit term, its packs and top-ups", Immediate(State::open_term)).on(&[Credits]).hint("term", 2).giving_way(),
    Command::new("drop-packs", "D", "Leave packs out of the next renewal", Write(credits::drop_packs)).on(&[Credits]).needs(PACKS).hint("drop packs", 6),
    Command::new("convert", "L", "Turn legacy dollars into credits", Write(credits::convert)).on(&[Credits]).needs(LEGACY).hint("convert", 1),
    Command::new("legacy-dollars", "", "Set the opening balance of legacy dollars", Write(credits::set_legacy)),
];

#[rustfmt::skip]
const SPEND: &[Command] = &[
    Command::new("group", "b", "Group the spend by the next dimension", Immediate(|state| spend::turn_grouping(state, 1))).on(&[Spend]).hint("group by", 1).giving_way(),
    Command::new("group-back", "B", "Group it by the previous one", Immediate(|state| spend::turn_grouping(state, -1))).on(&[Spend]).giving_way(),
    Command::new("period", "p", "Show a month, seven days, a day or twelve months", Immediate(spend::next_length)).on(&[Spend]).hint("period", 1).giving_way(),
    Command::new("dates", "P", "Type the first and last day to show", Ask(usage::choose_dates)).on(&[Spend]).giving_way(),
    Command::new("earlier", "< ,", "Show the period before", Immediate(|state| spend::shift_dates(state, -1))).on(&[Spend]).giving_way(),
    Command::new("later", "> .", "Show the period after", Immediate(|state| spend::shift_dates(state, 1))).on(&[Spend]).giving_way(),
    Command::new("bar-left", "h", "Move the chart's cursor left", OnList(|state| spend::move_bar(state, -1))).on(&[Spend, Credits]).giving_way(),
    Command::new("bar-right", "l", "Move the chart's cursor right", OnList(|state| spend::move_bar(state, 1))).on(&[Spend, Credits]).giving_way(),
    Command::new("zoom", "z", "Narrow to the bar under the chart's cursor", OnList(spend::zoom)).on(&[Spend, Credits]).giving_way(),
    Command::new("unmatched", "u", "List only the names that are nobody's, or all again", Immediate(spend::toggle_unmatched)).on(&[Spend]).needs(UNMATCHED_SPEND).hint("unmatched", 2).giving_way(),
    Command::new("give-name", "a", "Give an unmatched name, with its spend, to a person", Write(usage::give_name)).on(&[Spend]).needs(UNMATCHED_NAME).hint("give to", 1).giving_way(),
    Command::new("void", "x", "Take back the selected or marked calls", Write(corrections::void)).on(&[Spend]).needs(CALL).hint("void", 1).giving_way(),
    Command::new("correct", "e", "Correct a call's cost", Write(corrections::correct)).on(&[Spend]).needs(ONE_CALL).hint("correct", 1).giving_way(),
    Command::new("import-usage", "i", "Import a vendor's export or a table of usage", Write(import::begin)).on(&[Imports, Spend, Credits]).hint("import", 3).giving_way(),
    Command::new("undo-import", "x", "Take back everything that an import recorded", Write(corrections::undo_import)).on(&[Imports]).needs(IMPORT).hint("undo", 1).giving_way(),
    Command::new("add-price", "n", "Set the price of any model", Write(prices::add)).on(&[Prices]).hint("new", 1).giving_way(),
    Command::new("set-price", "e", "Change the selected model's price", Write(prices::edit)).on(&[Prices]).needs(PRICE).hint("set price", 1).giving_way(),
    Command::new("import-prices", "i", "Import LiteLLM's or models.dev's price list", Write(prices::import)).on(&[Prices]).hint("import", 2).giving_way(),
    Command::new("their-spend", "w", "See where the selected row's money went", OnList(spend::open_selected)).on(&[Users, Seats, Savings, Teams, Credits, Budgets, Feeds, Imports, Prices, Statement, Alerts, History]).needs(SPENDER).hint("spend", 3).giving_way().takes(Person),
];

#[rustfmt::skip]
const LIMITS: &[Command] = &[
    Command::new("suspend", "X", "Stop someone from spending, at once", Write(suspensions::suspend)).on(&[Seats, Users, Credits, Spend, Alerts]).needs(UNSUSPENDED).hint("suspend", 2).takes(Person).giving_way(),
    Command::new("resume", "O", "Let a suspended person spend again", Write(suspensions::resume)).on(&[Seats, Users, Credits, Spend, Alerts]).needs(SUSPENDED).hint("resume", 1).takes(Person).giving_way(),
    Command::new("unboost", "B", "Withdraw what is left of someone's newest boost", Write(boosts::withdraw)).on(&[Seats, Users]).needs(BOOSTED).hint("unboost", 3).takes(Person).giving_way(),
    Command::new("set-budget", "e", "Change a monthly budget, or a team's usage profile", Write(budgets::edit)).on(&[Budgets]).needs(BUDGET).hint("set budget", 1).giving_way(),
    Command::new("add-budget", "n", "Give an app or a dataset a monthly budget", Write(budgets::add)).on(&[Budgets]).hint("new", 2).giving_way(),
    Command::new("team-budget", "b", "Change a team's monthly budget or usage profile", Write(budgets::edit)).on(&[Teams]).needs(ONE_TEAM).hint("budget", 2).giving_way(),
    Command::new("add-profile", "n", "Add a usage profile", Write(profiles::add)).on(&[Profiles]).hint("new", 1).giving_way(),
    Command::new("edit-profile", "e", "Change a usage profile's cap and tiers", Write(profiles::edit)).on(&[Profiles]).needs(PROFILE).hint("edit", 1).giving_way(),
    Command::new("remove-profile", "x", "Remove a usage profile that no team gives", Write(profiles::remove)).on(&[Profiles]).needs(PROFILE).hint("remove", 2).giving_way(),
];

#[rustfmt::skip]
const ALERTING: &[Command] = &[
    Command::new("ack", "a", "Acknowledge an alert", Write(alerts::ack)).on(&[Alerts]).needs(ALERTS).hint("ack", 1),
    Command::new("snooze", "z", "Snooze an alert, or wake it", Write(alerts::snooze)).on(&[Alerts]).needs(ALERTS).hint("snooze", 2),
    Command::new("alert-settings", "e", "Choose the pool's thresholds and who is emailed", Write(alerts::settings)).on(&[Alerts, History, Channels]).hint("settings", 5),
    Command::new("test-channels", "t", "Send a test alert to every channel", Write(alerts::test)).on(&[Channels]).needs(ITEM).hint("test", 1),
];
