//! The details of a user's record, a team, and an entry of the audit trail.

use super::sheet::Sheet;
use crate::domain::directory::{AuditEntry, Team, User};
use crate::tui::format::{first_names, moment, number, spaced};
use crate::tui::paint::muted;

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

pub fn team(sheet: &mut Sheet<'_>, team: &Team) {
    sheet.title.clone_from(&team.name);
    sheet.text(team.description.clone().unwrap_or_default());
    let tally = sheet.state.totals().map(|totals| totals.team(&team.id)).unwrap_or_default();
    sheet.gap();
    sheet.pair("Users", number(tally.users));
    sheet.pair("Seats", number(tally.assigned));
    sheet.pair("Week", tally.week.dollars());
    sheet.pair("30 days", tally.spend.dollars());
    sheet.pair("Id", muted(team.id.to_string()));
}

pub fn audit_entry(sheet: &mut Sheet<'_>, entry: &AuditEntry) {
    sheet.title.clone_from(&entry.action);
    sheet.pair("Subject", entry.subject.clone());
    sheet.pair("By", entry.actor.clone());
    sheet.pair("When", moment(entry.at, sheet.overview()));
    sheet.gap();
    sheet.text(entry.detail.clone());
}
