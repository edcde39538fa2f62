//! The columns of budgets and usage profiles.

use ratatui::text::Line;

use super::table::{Cell, Column};
use crate::service::board::{BudgetLine, Sort};
use crate::tui::paint::chart::gauge;
use crate::tui::paint::{good, muted, plain, warning};
use crate::tui::view::phrases::outlook;
use crate::wire::limits::profiles::ProfileInfo;

pub fn budgets() -> Vec<Column<BudgetLine>> {
    type BudgetColumn = Column<BudgetLine>;
    vec![
        BudgetColumn::new("TEAM OR APP", [10, 17, 26], |line, _| line.budget.name.clone().into())
            .sorted(Sort::Name),
        BudgetColumn::new("MONTH", [8, 14, 36], share_used).sorted(Sort::Urgency),
        BudgetColumn::new("USED", [9, 10, 12], |line, _| line.budget.shown(line.budget.used).into())
            .right_aligned()
            .sorted(Sort::Amount),
        BudgetColumn::new("BUDGET", [8, 9, 12], limit).right_aligned(),
        BudgetColumn::new("FORECAST", [9, 10, 12], forecast).right_aligned(),
        BudgetColumn::new("OUTLOOK", [10; 3], |line, cell| {
            outlook(&line.budget, cell.state.overview()).into()
        }),
        BudgetColumn::new("PROFILE", [0, 12, 16], |line, _| {
            line.budget.usage_profile.clone().unwrap_or_default().into()
        }),
    ]
}

fn share_used(line: &BudgetLine, cell: &Cell<'_>) -> Line<'static> {
    let Some(share) = line.budget.share() else { return Line::default() };
    let percent = format!(" {:>3}%", share.whole_percent().min(999));
    let mut bar = Line::from_iter(gauge(share, cell.width.saturating_sub(percent.len())));
    bar.push_span(plain(percent));
    bar
}

fn limit(line: &BudgetLine, _: &Cell<'_>) -> Line<'static> {
    let shown = line.budget.monthly_budget.map(|limit| line.budget.shown(limit)).unwrap_or_default();
    shown.trim_end_matches(".00").to_owned().into()
}

fn forecast(line: &BudgetLine, _: &Cell<'_>) -> Line<'static> {
    let budget = &line.budget;
    let shown = budget.shown(budget.forecast);
    let is_over = budget.monthly_budget.is_some_and(|limit| budget.forecast > limit);
    if is_over { warning(shown).into() } else { shown.into() }
}

pub fn profiles() -> Vec<Column<ProfileInfo>> {
    type ProfileColumn = Column<ProfileInfo>;
    vec![
        ProfileColumn::new("PROFILE", [10, 14, 24], |profile, _| profile.name.clone().into())
            .sorted(Sort::Name),
        ProfileColumn::new("CREDITS/MO", [10; 3], |profile, _| match profile.credit_cap_per_month {
            Some(cap) => cap.grouped(0).into(),
            None => muted("no cap").into(),
        })
        .right_aligned(),
        ProfileColumn::new("MODEL TIERS", [18, 29, 29], |profile, _| {
            profile.allowed_model_tiers.join(", ").into()
        }),
        ProfileColumn::new("APPLIES TO", [12, 20, 80], applies_to),
    ]
}

fn applies_to(profile: &ProfileInfo, _: &Cell<'_>) -> Line<'static> {
    let teams = profile.teams.join(", ");
    match (profile.is_default, teams.is_empty()) {
        (true, true) => good("default").into(),
        (true, false) => vec![good("default"), plain(format!(", {teams}"))].into(),
        (false, true) => muted("nobody").into(),
        (false, false) => teams.into(),
    }
}
