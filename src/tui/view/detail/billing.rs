//! The details of subscriptions, charges and cards.

use ratatui::text::Line;

use super::sheet::Sheet;
use crate::domain::BilledUsd;
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::billing::{Card, Charge, ChargeStatus};
use crate::domain::seats::{Finding, Holding};
use crate::domain::text::count;
use crate::service::board::{Detail, Unbilled};
use crate::tui::paint::chart::gauge;
use crate::tui::paint::text::{dotted, fitted};
use crate::tui::paint::{bold, critical, muted, plain, warning};
use crate::tui::view::words::{
    self, UNKNOWN, card_of, charge_status, date, dollars, fraction, moment, money, number,
};

/// What seat subscriptions and the credit term have in common.
pub fn terms(sheet: &mut Sheet<'_>, it: &Subscription) {
    let facts = sheet.facts();
    let cycle = it.interval.map_or("", |interval| interval.adjective());
    let team = facts.team_name(it.team_id.as_ref()).unwrap_or("").to_owned();
    sheet.text(dotted([words::status(it.status_at(facts.now)), plain(cycle), plain(team)]));
    if it.status == Status::PastDue {
        let retry = it.retry_at().map(|at| format!(" Next try {}.", date(at, facts))).unwrap_or_default();
        let end = it
            .grace_end(&facts.catalog.tenant)
            .map(|at| format!(" Cancelled on {} if unpaid.", date(at, facts)));
        sheet.text(critical(format!("The renewal failed.{retry}{}", end.unwrap_or_default())));
        sheet.offer("change-card", "change the card");
    }
    sheet.gap();
    sheet.pair("Began", it.period_start.map(|at| date(at, facts)).unwrap_or_default());
    match (it.next_bill(), it.ended_at.or(it.period_end)) {
        (Some(at), _) => {
            let cycle =
                it.next_interval.map(|next| format!(", then {}", next.adjective())).unwrap_or_default();
            sheet.pair("Renews", date(at, facts) + &cycle);
            sheet.pair("Amount", money(it.amount));
            sheet.pair("Tax", money(it.taxes));
        }
        (None, Some(at)) => {
            sheet.pair(if at > facts.now { "Ends" } else { "Ended" }, warning(date(at, facts)))
        }
        (None, None) => sheet.pair("Renews", muted(UNKNOWN)),
    }
    sheet.pair(
        "Carried",
        Some(it.carry).filter(|carry| !carry.is_zero()).map(BilledUsd::dollars).unwrap_or_default(),
    );
    sheet.pair("Card", card_of(it));
}

pub fn subscription(sheet: &mut Sheet<'_>, it: &Subscription, detail: &Detail) {
    sheet.title = it.id.to_string();
    terms(sheet, it);
    if !detail.charges.is_empty() {
        sheet.heading("Charges");
    }
    for charge in &detail.charges {
        let when =
            plain(fitted(&date(charge.created_at, sheet.facts()), sheet.width.saturating_sub(20).min(12)));
        let mut status = charge_status(charge.status);
        status.content = fitted(&status.content, 8).into();
        sheet.line(vec![when, status, plain(format!(" {:>11}", charge.total.dollars()))]);
    }
    let tally = sheet.state.totals().map(|totals| totals.subscription(&it.id)).unwrap_or_default();
    if tally.seats > 0 {
        sheet.heading(format!("Seats, {} of {} used", number(tally.assigned), number(tally.seats)));
    }
    detail.seats.iter().for_each(|holding| seat(sheet, holding));
    let more = tally.seats - detail.seats.len() as i64;
    sheet.text(muted(if more > 0 { format!("and {} more", number(more)) } else { String::new() }));
}

fn seat(sheet: &mut Sheet<'_>, holding: &Holding) {
    let column = sheet.width.saturating_sub(17).min(28);
    let Some(user) = &holding.user else {
        let state = if holding.seat.dropping { "dropped" } else { "spare" };
        return sheet.line(muted(format!("{} {}", fitted(state, column), holding.plan.short_name())));
    };
    let mut line = Line::from(plain(fitted(user.username.as_str(), column) + " "));
    let week = holding.standing(sheet.facts().now).week;
    if holding.seat.finding == Some(Finding::UsageUnknown) {
        line.push_span(muted(UNKNOWN));
    } else {
        let figures = format!(" {}", fraction(week));
        line.extend(
            gauge(week.share(), 16_usize.saturating_sub(figures.len())).into_iter().chain([plain(figures)]),
        );
    }
    line.extend((sheet.width > 55).then(|| plain(format!("  {}", holding.plan.short_name()))));
    sheet.line(line);
}

pub fn unbilled(sheet: &mut Sheet<'_>, unbilled: &Unbilled) {
    let Unbilled { plan, tally } = unbilled;
    sheet.title = format!("Unbilled {}", plan.name);
    sheet.text(format!(
        "{} made by assigning or creating, on no subscription and no bill.",
        count(tally.seats, "seat")
    ));
    sheet.gap();
    sheet.pair("Assigned", number(tally.assigned));
    sheet.pair("Spare", number(tally.seats - tally.assigned));
    sheet.pair("Week", tally.week.dollars());
    sheet.pair(
        "Worth",
        unbilled.value().map(|value| format!("{}/mo at list price", dollars(value))).unwrap_or_default(),
    );
    plans(sheet);
}

/// The catalog's plans, and how much each is used.
pub fn plans(sheet: &mut Sheet<'_>) {
    match sheet.title.is_empty() {
        true => sheet.title = "Plans".to_owned(),
        false => sheet.heading("All plans"),
    }
    for plan in &sheet.facts().catalog.plans {
        let price =
            plan.monthly_price.filter(|_| plan.purchasable).map(|price| format!("{}/mo", dollars(price)));
        sheet.ends(&plan.name, plain(price.unwrap_or_default()));
        sheet.line(muted(format!(
            "  {}/week, {}/session",
            plan.weekly_budget.dollars(),
            plan.session_budget.dollars()
        )));
        if let Some(it) = sheet.state.totals().map(|totals| totals.plan(&plan.id)).filter(|it| it.seats > 0) {
            sheet.line(muted(format!(
                "  {}/{} seats, week {}",
                number(it.assigned),
                number(it.seats),
                it.week.dollars()
            )));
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
            sheet.text(format!("The gateway is asked again {}.", words::relative(at, sheet.facts())))
        }
        (ChargeStatus::Unknown, None) => sheet.text("Look it up at the gateway, then say how it ended."),
        _ => {}
    }
    sheet.offer("resolve-charge", "resolve it");
    sheet.gap();
    sheet.lines.extend(crate::tui::view::quote::bill(
        &charge.lines,
        Some(charge.tax),
        charge.total,
        sheet.width,
    ));
    sheet.gap();
    sheet.pair("Created", moment(charge.created_at, sheet.facts()));
    sheet.pair("By", charge.actor.clone());
    sheet.pair("For", charge.subscription_id.to_string());
    sheet.pair("Card", charge.card_id.as_ref().map(ToString::to_string).unwrap_or_default());
    sheet.pair("Payment", charge.reference.clone().unwrap_or_default());
}

pub fn card(sheet: &mut Sheet<'_>, card: &Card) {
    let facts = sheet.facts();
    sheet.title = card.id.to_string();
    sheet.text(bold(words::card(card)));
    sheet.pair("Team", facts.team_name(card.team_id.as_ref()).unwrap_or("").to_owned());
    sheet.heading("Pays for");
    let before = sheet.lines.len();
    for it in facts.subscriptions.iter().chain(&facts.term) {
        if it.next_bill().is_some() && it.card_id.as_ref() == Some(&card.id) {
            sheet.ends(&format!("{} ({})", it.id, it.product), plain(money(it.amount)));
        }
    }
    if facts.config.replenish.card_id.as_ref() == Some(&card.id) {
        sheet.line("auto-replenish");
    }
    if sheet.lines.len() == before {
        sheet.line(muted("nothing"));
    }
}
