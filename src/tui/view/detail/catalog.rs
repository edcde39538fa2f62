//! The detail of a seat plan, a member plan or a pack of credits.

use super::sheet::Sheet;
use crate::domain::catalog::{MemberPlan, Plan};
use crate::service::board::Offer;
use crate::tui::format::{allowance, dollars, number};
use crate::tui::paint::{muted, warning};

pub fn offer(sheet: &mut Sheet<'_>, offer: &Offer) {
    sheet.title = offer.name().to_owned();
    sheet.text(allowance(offer));
    sheet.gap();
    match offer {
        Offer::Seat(plan) => seat_plan(sheet, plan),
        Offer::Member(plan) => member_plan(sheet, plan),
        Offer::Pack(pack) => sheet.pair("Price", format!("{} a year", dollars(pack.price))),
    }
    sheet.pair("Id", muted(offer.id()));
    sheet.gap();
    sheet.key_hint("edit-plan", "change it");
}

fn seat_plan(sheet: &mut Sheet<'_>, plan: &Plan) {
    sheet.pair_if_some("Monthly", plan.monthly_price.map(dollars));
    sheet.pair_if_some("Yearly", plan.annual_price.map(dollars));
    if !plan.purchasable {
        sheet.pair("Sale", muted("not sold"));
    }
    sheet.pair_if_some("Top tier", plan.top_tier());
    let tally = sheet.state.totals().map(|totals| totals.plan(&plan.id)).unwrap_or_default();
    sheet.pair("Seats", format!("{} of {} used", number(tally.assigned), number(tally.seats)));
    sheet.pair("30 days", tally.spend.dollars());
}

fn member_plan(sheet: &mut Sheet<'_>, plan: &MemberPlan) {
    sheet.text(plan.description.clone());
    for price in plan.pricing.iter().filter(|price| price.active) {
        let trial = match price.trial_period_days {
            0 => String::new(),
            days => format!(", after {days} days free"),
        };
        sheet.pair("Price", format!("{} a {}{trial}", dollars(price.amount), price.interval));
    }
    if !plan.available {
        sheet.text(warning("Closed to new members."));
    }
}
