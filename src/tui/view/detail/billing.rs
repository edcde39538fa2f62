//! The details of subscriptions, charges and cards.

use ratatui::text::Line;

use super::sheet::Sheet;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::billing::{Card, Charge, ChargeStatus};
use crate::domain::seats::{Finding, Holding};
use crate::domain::text::count;
use crate::service::board::{Detail, Unbilled};
use crate::tui::format::{
    self, UNKNOWN, card_of, charge_status, date, dollars, moment, money, number, window_gauge,
};
use crate::tui::paint::chart::gauge;
use crate::tui::paint::text::{dotted, fitted};
use crate::tui::paint::{bold, critical, muted, plain, warning};
use crate::tui::view::quote;

/// What seat subscriptions and the credit term have in common.
pub fn terms(sheet: &mut Sheet<'_>, subscription: &Subscription) {
    let overview = sheet.overview();
    let cycle = subscription.interval.map_or("", |interval| interval.adjective());
    let team = overview.team_name(subscription.team_id.as_ref()).unwrap_or("").to_owned();
    sheet.text(dotted([format::status(subscription.status_at(overview.now)), plain(cycle), plain(team)]));
    if subscription.status == Status::PastDue {
        past_due(sheet, subscription);
    }
    sheet.gap();
    sheet.pair_if_some("Began", subscription.created_at.map(|start| date(start, overview)));
    if let Some(period) = subscription.period() {
        sheet.pair("Period", format!("{} – {}", date(period.start, overview), date(period.end, overview)));
    }
    if let Some(due) = subscription.next_bill() {
        let next_cycle = subscription.next_interval.map(|next| format!(", then {}", next.adjective()));
        sheet.pair("Renews", date(due, overview) + &next_cycle.unwrap_or_default());
        sheet.pair("Amount", money(subscription.amount));
        sheet.pair("Tax", money(subscription.taxes));
    } else if let Some(end) = subscription.ended_at.or(subscription.period_end) {
        sheet.pair(if end > overview.now { "Ends" } else { "Ended" }, warning(date(end, overview)));
    } else {
        sheet.pair("Renews", muted(UNKNOWN));
    }
    if !subscription.carry.is_zero() {
        sheet.pair("Carried", subscription.carry.dollars());
    }
    sheet.pair("Card", card_of(subscription));
}

fn past_due(sheet: &mut Sheet<'_>, subscription: &Subscription) {
    let overview = sheet.overview();
    let mut text = "The renewal failed.".to_owned();
    if let Some(retry) = subscription.retry_at() {
        text += &format!(" Next try {}.", date(retry, overview));
    }
    if let Some(end) = subscription.grace_end(&overview.catalog.tenant) {
        text += &format!(" Cancelled on {} if unpaid.", date(end, overview));
    }
    sheet.text(critical(text));
    sheet.key_hint("change-card", "change the card");
}

pub fn subscription(sheet: &mut Sheet<'_>, subscription: &Subscription, detail: &Detail) {
    sheet.title = subscription.id.to_string();
    terms(sheet, subscription);
    if !detail.charges.is_empty() {
        sheet.heading("Charges");
    }
    for charge in &detail.charges {
        let when = plain(fitted(&date(charge.created_at, sheet.overview()), sheet.width.saturating_sub(20)));
        let mut status = charge_status(charge.status);
        status.content = fitted(&status.content, 8).into();
        sheet.line(vec![when, status, plain(format!(" {:>11}", charge.total.dollars()))]);
    }
    let tally = sheet.state.totals().map(|totals| totals.subscription(&subscription.id)).unwrap_or_default();
    if tally.seats > 0 {
        sheet.heading(format!("Seats, {} of {} used", number(tally.assigned), number(tally.seats)));
    }
    for holding in &detail.seats {
        seat(sheet, holding);
    }
    let more = tally.seats - detail.seats.len() as i64;
    if more > 0 {
        sheet.text(muted(format!("and {} more", number(more))));
    }
}

fn seat(sheet: &mut Sheet<'_>, holding: &Holding) {
    let column = sheet.width.saturating_sub(17).min(28);
    let Some(user) = &holding.user else {
        let state = if holding.seat.dropping { "dropped" } else { "spare" };
        return sheet.line(muted(format!("{} {}", fitted(state, column), holding.plan.short_name())));
    };
    let mut line = Line::from(plain(fitted(user.username.as_str(), column) + " "));
    let standing = holding.standing(sheet.overview().now);
    if holding.seat.finding == Some(Finding::UsageUnknown) {
        line.push_span(muted(UNKNOWN));
    } else {
        let (share, figures) =
            window_gauge(standing.week.used, standing.week.budget, standing.boost.remaining());
        let figures = format!(" {figures}");
        line.extend(gauge(share, 16_usize.saturating_sub(figures.len())));
        line.push_span(plain(figures));
    }
    if sheet.width > 55 {
        line.push_span(plain(format!("  {}", holding.plan.short_name())));
    }
    sheet.line(line);
}

pub fn unbilled(sheet: &mut Sheet<'_>, unbilled: &Unbilled) {
    let Unbilled { plan, tally } = unbilled;
    sheet.title = format!("Unbilled {}", plan.name);
    sheet.text(format!(
        "{} made by assigning or creating, on no subscription and no bill.",
        count(tally.seats, "seat")
    ));
    sheet.key_hint("cover", "move their holders onto bought spares");
    sheet.gap();
    sheet.pair("Assigned", number(tally.assigned));
    sheet.pair("Spare", number(tally.seats - tally.assigned));
    sheet.pair("7 days", tally.last_7_days.dollars());
    if let Some(value) = unbilled.value() {
        sheet.pair("Worth", format!("{}/mo at list price", dollars(value)));
    }
    plans(sheet);
}

/// The catalog's plans, and how much each is used.
pub fn plans(sheet: &mut Sheet<'_>) {
    sheet.title_or_heading("Plans", "All plans");
    for plan in &sheet.overview().catalog.plans {
        let price = match plan.monthly_price {
            Some(price) if plan.purchasable => format!("{}/mo", dollars(price)),
            _ => String::new(),
        };
        sheet.left_and_right(&plan.name, plain(price));
        let budgets =
            format!("  {}/week, {}/session", plan.weekly_budget.dollars(), plan.session_budget.dollars());
        sheet.line(muted(budgets));
        let tally = sheet.state.totals().map(|totals| totals.plan(&plan.id)).unwrap_or_default();
        if tally.seats > 0 {
            let seats = format!("{}/{} seats", number(tally.assigned), number(tally.seats));
            sheet.line(muted(format!("  {seats}, 7 days {}", tally.last_7_days.dollars())));
        }
    }
}

pub fn charge(sheet: &mut Sheet<'_>, charge: &Charge) {
    sheet.title = charge.id.to_string();
    sheet.text(dotted([charge_status(charge.status), plain(charge.gateway.word())]));
    sheet.text(charge.description.clone());
    sheet.text(critical(charge.error.clone().unwrap_or_default()));
    match (charge.status, charge.retry_at) {
        (ChargeStatus::Invoiced, _) => sheet.text(muted("An invoice only: no money moved.")),
        (ChargeStatus::Unknown, Some(at)) => {
            sheet.text(format!("The gateway is asked again {}.", format::relative(at, sheet.overview())))
        }
        (ChargeStatus::Unknown, None) => sheet.text("Look it up at the gateway, then say how it ended."),
        _ => {}
    }
    sheet.key_hint("resolve-charge", "resolve it");
    sheet.gap();
    sheet.lines.extend(quote::bill(&charge.lines, Some(charge.tax), charge.total, sheet.width));
    sheet.gap();
    sheet.pair("Created", moment(charge.created_at, sheet.overview()));
    sheet.pair("By", charge.actor.clone());
    sheet.pair("For", charge.subscription_id.to_string());
    sheet.pair_if_some("Card", charge.card_id.as_ref());
    sheet.pair_if_some("Payment", charge.reference.as_ref());
}

pub fn card(sheet: &mut Sheet<'_>, card: &Card) {
    let overview = sheet.overview();
    sheet.title = card.id.to_string();
    sheet.text(bold(format::card(card)));
    sheet.pair("Team", overview.team_name(card.team_id.as_ref()).unwrap_or("").to_owned());
    sheet.heading("Pays for");
    let before = sheet.lines.len();
    for subscription in overview.renewals_on(&card.id) {
        let name = format!("{} ({})", subscription.id, subscription.product);
        sheet.left_and_right(&name, plain(money(subscription.amount)));
    }
    if overview.config.replenish.card_id.as_ref() == Some(&card.id) {
        sheet.line("auto-replenish");
    }
    if sheet.lines.len() == before {
        sheet.line(muted("nothing"));
    }
}
