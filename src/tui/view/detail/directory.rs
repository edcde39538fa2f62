//! The details of a user's record, a token, a team, and an entry of the audit trail.

use super::sheet::Sheet;
use crate::domain::directory::{AuditEntry, Scope, User};
use crate::service::board::usage::TeamLine;
use crate::tui::format::{first_names, moment, number, spaced, token_state};
use crate::tui::paint::muted;
use crate::wire::directory::TokenInfo;

pub fn user(sheet: &mut Sheet<'_>, user: &User) {
    sheet.pair("User", user.username.to_string());
    if let Some(email) = &user.email
        && email.as_str() != user.username.as_str()
    {
        sheet.pair("Email", email.to_string());
    }
    sheet.pair("Aliases", first_names(&user.aliases));
    sheet.pair("Role", spaced(user.role.word()));
}

pub fn token(sheet: &mut Sheet<'_>, token: &TokenInfo) {
    let overview = sheet.overview();
    sheet.title = token.id.to_string();
    sheet.text(token_state(token));
    sheet.gap();
    sheet.pair("User", token.username.clone());
    sheet.pair("Scope", token.scope.map_or("all that their role allows", Scope::word));
    sheet.pair("Created", moment(token.created_at, overview));
    sheet.pair_if_some("Revoked", token.revoked_at.map(|time| moment(time, overview)));
    sheet.gap();
    sheet.key_hint("revoke-token", "revoke it");
}

pub fn team(sheet: &mut Sheet<'_>, line: &TeamLine) {
    let team = &line.team;
    sheet.title.clone_from(&team.name);
    sheet.text(team.description.clone().unwrap_or_default());
    let tally = sheet.state.totals().map(|totals| line.tally(totals)).unwrap_or_default();
    sheet.gap();
    sheet.pair("Users", number(tally.users));
    sheet.pair("Seats", number(tally.assigned));
    sheet.pair("7 days", tally.last_7_days.dollars());
    sheet.pair("30 days", tally.spend.dollars());
    sheet.pair_if_some("Budget", team.monthly_budget.map(|budget| format!("{} a month", budget.dollars())));
    sheet.pair_if_some("Profile", team.usage_profile.as_ref());
    sheet.pair("Id", muted(team.id.to_string()));
}

pub fn audit_entry(sheet: &mut Sheet<'_>, entry: &AuditEntry) {
    sheet.title.clone_from(&entry.action);
    sheet.pair("Subject", entry.subject.clone());
    sheet.pair("By", entry.actor.clone());
    sheet.pair("When", moment(entry.at, sheet.overview()));
    sheet.gap();
    sheet.text(entry.detail.clone());
    sheet.gap();
    sheet.key_hint("undo", "undo it");
}
