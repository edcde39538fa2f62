//! The details of a monthly budget and of a usage profile.

use super::sheet::Sheet;
use crate::domain::text::count;
use crate::service::board::BudgetLine;
use crate::tui::format::{first_names, moment};
use crate::tui::paint::muted;
use crate::tui::view::phrases::outlook;
use crate::wire::limits::budgets::BudgetKind;
use crate::wire::limits::profiles::ProfileInfo;

pub fn budget(sheet: &mut Sheet<'_>, line: &BudgetLine) {
    let overview = sheet.overview();
    let budget = &line.budget;
    sheet.title.clone_from(&budget.name);
    sheet.line(outlook(budget, overview));
    sheet.gap();
    if let Some(share) = budget.share() {
        sheet.gauge("Month", share, &format!("{}% used", share.whole_percent()));
    }
    sheet.pair("Used", budget.shown(budget.used));
    sheet.pair_if_some("Budget", budget.monthly_budget.map(|limit| budget.shown(limit)));
    sheet.pair_if_some("Left", budget.remaining.map(|remaining| budget.shown(remaining)));
    sheet.pair("Forecast", budget.shown(budget.forecast));
    let is_left = budget.remaining.is_some_and(|remaining| remaining.is_positive());
    sheet.pair_if_some("Runs out", budget.runs_out_at.filter(|_| is_left).map(|time| moment(time, overview)));
    sheet.pair("Resets", format!("in {}", count(line.days_left, "day")));
    sheet.pair_if_some("Profile", budget.usage_profile.as_ref());
    sheet.gap();
    sheet.text(muted(match budget.kind {
        BudgetKind::Team => "Its people share it. The forecast keeps the month's pace so far.",
        BudgetKind::Entity => "It counts the credits of the calls that name it.",
    }));
    sheet.gap();
    sheet.key_hint("set-budget", "change it");
}

pub fn profile(sheet: &mut Sheet<'_>, profile: &ProfileInfo) {
    sheet.title.clone_from(&profile.name);
    if profile.description != profile.name {
        sheet.text(profile.description.clone());
    }
    sheet.pair("Slug", profile.slug.clone());
    let cap = profile.credit_cap_per_month.map(|cap| format!("{} credits a month each", cap.grouped(0)));
    sheet.pair("Cap", cap.unwrap_or_else(|| "none".to_owned()));
    sheet.pair("Tiers", profile.allowed_model_tiers.join(", "));
    sheet.pair("Teams", first_names(&profile.teams));
    sheet.gap();
    if profile.is_default {
        sheet.text("It applies to everyone whose team gives them none.");
        sheet.gap();
    }
    sheet.key_hint("edit-profile", "change it");
    sheet.key_hint("budgets", "give it to a team");
}
