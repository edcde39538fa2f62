//! Cancels and changes the annual subscription that renews the pool.

use crate::domain::billing::subscription::Subscription;
use crate::domain::{Error, Result, within};
use crate::operations::alerts;
use crate::operations::billing::info::term_info;
use crate::operations::billing::lifecycle;
use crate::operations::orders::next_bill;
use crate::operations::orders::open_charges::expect_settled;
use crate::store::Txn;
use crate::wire::credits::{ChangeCreditsCard, DropPack, TermChanged};

fn change_term(txn: &Txn<'_>, change: impl FnOnce(&mut Subscription) -> Result<()>) -> Result<TermChanged> {
    let mut term = txn.live_credit_term()?;
    change(&mut term)?;
    next_bill::put_repriced(txn, &mut term)?;
    alerts::review_pool(txn)?;
    Ok(TermChanged { term: term_info(txn, &term)?, cache_updated: true })
}

pub fn cancel(txn: &Txn<'_>, by: &str) -> Result<TermChanged> {
    change_term(txn, |term| lifecycle::cancel(txn, by, term))
}

pub fn reactivate(txn: &Txn<'_>, by: &str) -> Result<TermChanged> {
    change_term(txn, |term| lifecycle::reactivate(txn, by, term))
}

pub fn change_card(txn: &Txn<'_>, by: &str, order: &ChangeCreditsCard) -> Result<TermChanged> {
    change_term(txn, |term| lifecycle::change_card(txn, by, term, &order.card_id))
}

pub fn drop_pack(txn: &Txn<'_>, by: &str, order: &DropPack) -> Result<TermChanged> {
    change_term(txn, |term| {
        expect_settled(txn, &term.id)?;
        let slug = &order.pack_slug;
        let Some(pack) = term.packs.iter_mut().find(|pack| pack.slug.eq_ignore_ascii_case(slug)) else {
            return Err(Error::invalid(format!("packSlug: the term holds no {slug}")));
        };
        pack.dropped = within("quantity", order.quantity.unwrap_or(pack.quantity), 0..=pack.quantity)?;
        let detail = format!("{} of {} x {} will renew", pack.renewing(), pack.quantity, pack.name);
        txn.audit(by, "credits.drop", term.id.as_str(), &detail)
    })
}
