//! Takes a change back, where some request does just that: the operator's last, or one in the audit trail.

mod entries;
mod limits;
mod requests;

use super::catalog;
use crate::domain::{Error, ImportId, Result, SeatId, Username};
use crate::service::board::{Page, Watch};
use crate::tui::dialog::{Confirm, Step};
use crate::tui::format::change_made;
use crate::tui::job::Job;
use crate::tui::report::UNDONE;
use crate::tui::state::State;
use crate::wire::seats::changes::UpdateSeat;
use crate::wire::usage::corrections::VoidUsage;
use crate::wire::{Reply, Request};

/// A request that takes a change back.
struct Inverse {
    /// What the change was to, as the audit trail names it.
    subject: String,
    request: Request,
}

impl Inverse {
    fn new(subject: impl ToString, request: impl Into<Request>) -> Self {
        Self { subject: subject.to_string(), request: request.into() }
    }
}

pub fn last_or_selected(state: &State) -> Result<Step> {
    if state.page() != Page::Audit {
        let undo = state.undo.clone();
        let none =
            || Error::invalid("you have made no change that can be undone; see the Audit page for others'");
        return Ok(undo.ok_or_else(none)?.into());
    }
    let detail =
        state.detail.as_deref().filter(|detail| Some(detail.item.key().into_owned()) == state.selected_key());
    let found = detail.and_then(|detail| {
        let entry = detail.item.audit_entry()?;
        Some((entry, entries::inverse(entry, detail, state.overview())?))
    });
    let (entry, inverse) = found.ok_or_else(|| Error::invalid("nothing takes this change back exactly"))?;
    Ok(confirm(&change_made(entry, state.overview()), vec![inverse], Some(entry.id)).into())
}

/// What would undo these requests, unless any of them has no inverse. It is asked before they are sent.
pub fn of_requests(requests: &[(String, Request)], done: &str, state: &State) -> Option<Confirm> {
    let before = requests::Before::new(state);
    let mut inverses = Vec::new();
    for (_, request) in requests.iter().rev() {
        inverses.extend(limits::inverses(request, state).or_else(|| before.inverses(request))?);
    }
    (!inverses.is_empty() && !done.starts_with(UNDONE)).then(|| confirm(done, inverses, None))
}

/// Whether part of a change was so already, which its inverse would wrongly take back as well.
pub fn was_partly_so(reply: &Reply) -> bool {
    matches!(reply, Reply::SuspendUsers(reply) if reply.users.iter().any(|user| !user.changed))
}

pub fn of_import(id: &ImportId) -> Confirm {
    confirm(&format!("Imported {id}"), vec![void_import(id.clone())], None)
}

fn reseat(id: SeatId, username: Username) -> UpdateSeat {
    UpdateSeat { id, username: Some(Some(username)), plan_id: None, expected_total: None }
}

fn void_import(id: ImportId) -> Inverse {
    Inverse::new(id.clone(), VoidUsage { ids: Vec::new(), import_id: Some(id) })
}

/// Whatever has been done to the same subjects `since` is shown before anything is undone.
fn confirm(change: &str, inverses: Vec<Inverse>, since: Option<i64>) -> Confirm {
    let watch = Watch { since, ..Watch::of(inverses.iter().map(|inverse| &inverse.subject)) };
    let first = inverses[0].request.clone();
    let requests = inverses.into_iter().map(|inverse| (inverse.subject, inverse.request));
    let job = Job::send_each(requests, format!("{UNDONE}{change}")).watching(watch);
    let confirm = Confirm::new("Undo", "undo", job).question("Undo this?").line(change.to_owned());
    match first {
        Request::ImportCatalog(import) => catalog::previewed(confirm, import.0),
        request => confirm.line(effect(&request)),
    }
}

/// What an undo does that the operator might not expect.
fn effect(request: &Request) -> &'static str {
    match request {
        Request::BulkUnassign(_) => "They lose access at once. The seat stays, as a spare.",
        Request::UpdateSeat(_) => {
            "They get the same seat back, with fresh windows. A boost that they lost is not restored."
        }
        Request::CancelPending(_) | Request::ReactivateSubscription(_) | Request::ReactivateCredits(_) => {
            "Nothing is charged now. The next renewal bills it in full."
        }
        Request::CancelSubscription(_) | Request::CancelCredits(_) => {
            "It ends with its period, and does not renew."
        }
        Request::VoidUsage(_) | Request::CorrectUsage(_) => {
            "Budgets, the pool, alerts and reports follow. No top-up is refunded."
        }
        Request::UpdateBillingConfig(_) => "The earlier settings apply at once, any top-ups included.",
        Request::DeactivateUsers(_) => "Any seat is freed, and their tokens stop working.",
        Request::Unboost(_) => "What is left of the boost is withdrawn. What it has paid for stays paid.",
        Request::ResumeUsers(_) => "They can spend again at once.",
        Request::SuspendUsers(_) => "Their calls are refused again at once.",
        Request::RevokeToken(_) => "The token is revoked for good.",
        _ => "",
    }
}
