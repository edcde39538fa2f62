//! The Credits tab's detail: the term, its packs, and auto-replenish.

use super::billing::terms;
use super::sheet::Sheet;
use crate::domain::BilledUsd;
use crate::domain::freshness::Area;
use crate::tui::paint::{good, muted, plain, warning};
use crate::tui::view::words::dollars;

pub fn write(sheet: &mut Sheet<'_>) {
    let facts = sheet.facts();
    sheet.title = "Credit term".to_owned();
    if facts.freshness.gap(Area::Credits).is_some() {
        return;
    }
    let legacy = facts.account.legacy_dollars;
    if legacy.is_positive() {
        let credits = facts.catalog.tenant.credits_for(legacy).grouped(0);
        sheet.text(warning(format!("{} of legacy dollars can become {credits} credits.", legacy.dollars())));
        sheet.offer("convert", "convert them");
        sheet.gap();
    }
    match &facts.term {
        Some(term) => {
            terms(sheet, term);
            sheet.offer("reactivate", "reactivate the term");
            sheet.heading("Packs held");
            for pack in &term.packs {
                sheet.ends(
                    &format!("{} × {}", pack.quantity, pack.name),
                    plain(dollars(pack.price.times(pack.quantity))),
                );
                if pack.dropped > 0 {
                    sheet.line(warning(format!("  {} dropped at renewal", pack.dropped)));
                }
            }
        }
        None => sheet.text("No term is running. The first pack starts one, for a year."),
    }
    let replenish = &facts.config.replenish;
    sheet.heading("Auto-replenish");
    match replenish.payg_dollars.filter(|_| replenish.enabled) {
        Some(amount) => {
            sheet.text(vec![
                good("on"),
                plain(format!(": {} when 5% is left", dollars(BilledUsd::whole(amount)))),
            ]);
            let tone = if facts.refills_this_month >= replenish.monthly_cap { warning } else { plain };
            sheet.pair(
                "Refills",
                tone(format!("{} of {} this month", facts.refills_this_month, replenish.monthly_cap)),
            );
            sheet.pair("Card", replenish.card_id.as_ref().map(ToString::to_string).unwrap_or_default());
        }
        None => sheet.line(muted("off")),
    }
    sheet.heading("Packs on offer");
    for pack in &facts.catalog.credit_packs {
        sheet.ends(&pack.name, plain(format!("{}/yr", dollars(pack.price))));
    }
}
