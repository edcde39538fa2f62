//! The Credits tab's detail: the term, its packs, and auto-replenish.

use super::billing::terms;
use super::sheet::Sheet;
use crate::domain::BilledUsd;
use crate::domain::billing::subscription::Subscription;
use crate::domain::freshness::Area;
use crate::tui::format::dollars;
use crate::tui::paint::{good, muted, plain, warning};

pub fn write(sheet: &mut Sheet<'_>) {
    let overview = sheet.overview();
    sheet.title = "Credit term".to_owned();
    if overview.freshness.gap(Area::Credits).is_some() {
        return;
    }
    let legacy = overview.account.legacy_dollars;
    if legacy.is_positive() {
        let credits = overview.catalog.tenant.credits_for(legacy).grouped(0);
        sheet.text(warning(format!("{} of legacy dollars can become {credits} credits.", legacy.dollars())));
        sheet.key_hint("convert", "convert them");
        sheet.gap();
    }
    match &overview.term {
        Some(term) => write_term(sheet, term),
        None => sheet.text("No term is running. The first pack starts one, for a year."),
    }
    write_replenish(sheet);
    sheet.heading("Packs on offer");
    for pack in &overview.catalog.credit_packs {
        sheet.left_and_right(&pack.name, plain(format!("{}/yr", dollars(pack.price))));
    }
}

fn write_term(sheet: &mut Sheet<'_>, term: &Subscription) {
    terms(sheet, term);
    sheet.key_hint("reactivate", "reactivate the term");
    sheet.heading("Packs held");
    for pack in &term.packs {
        let price = dollars(pack.price.times(pack.quantity));
        sheet.left_and_right(&format!("{} × {}", pack.quantity, pack.name), plain(price));
        if pack.dropped > 0 {
            sheet.line(warning(format!("  {} dropped at renewal", pack.dropped)));
        }
    }
}

fn write_replenish(sheet: &mut Sheet<'_>) {
    let replenish = &sheet.overview().config.replenish;
    let refills = sheet.overview().refills_this_month;
    sheet.heading("Auto-replenish");
    match replenish.payg_dollars {
        Some(amount) if replenish.enabled => {
            let amount = dollars(BilledUsd::whole(amount));
            sheet.text(vec![good("on"), plain(format!(": {amount} when 5% is left"))]);
            let tone = if refills >= replenish.monthly_cap { warning } else { plain };
            sheet.pair("Refills", tone(format!("{refills} of {} this month", replenish.monthly_cap)));
            sheet.pair_if_some("Card", replenish.card_id.as_ref());
        }
        _ => sheet.line(muted("off")),
    }
}
