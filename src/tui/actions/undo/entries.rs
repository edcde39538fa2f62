//! The inverse of an audit entry, where the entry says enough to make one.

use super::{Inverse, reseat, void_import};
use crate::domain::billing::subscription::Product;
use crate::domain::catalog::Cycle;
use crate::domain::directory::AuditEntry;
use crate::domain::{AlertId, CardId, EventId, ImportId, SeatId, SubscriptionId, TeamId, TokenId, Username};
use crate::service::board::{Detail, Overview};
use crate::wire::Request;
use crate::wire::alerts::SnoozeAlert;
use crate::wire::billing::{CancelSubscription, ReactivateSubscription, RemoveCard, UpdateSubscription};
use crate::wire::credits::{CancelCredits, ReactivateCredits};
use crate::wire::directory::{DeactivateUsers, RemoveTeam, RemoveUser, RevokeToken};
use crate::wire::limits::profiles::RemoveUsageProfile;
use crate::wire::limits::{ResumeUsers, SuspendUsers, Unboost};
use crate::wire::seats::changes::{BulkUnassign, CancelPending};
use crate::wire::usage::corrections::CorrectUsage;

const SUSPENSIONS: &[&str] = &["user.suspend", "user.resume"];

pub(super) fn inverse(entry: &AuditEntry, about: &Detail, overview: &Overview) -> Option<Inverse> {
    let AuditEntry { subject, detail, .. } = entry;
    let username = Username::new(subject);
    let request: Request = match entry.action.as_str() {
        "seat.assign" => BulkUnassign { usernames: vec![username] }.into(),
        "seat.unassign" => {
            let (_plan, seat) = detail.rsplit_once(", ")?;
            reseat(SeatId::new(seat), username).into()
        }
        "seat.boost" if is_newest(entry, about, &["seat.boost", "seat.unboost", "seat.assign"]) => {
            about.person.as_ref().filter(|person| person.boost.remaining().is_positive())?;
            Unboost { id: about.seat.as_ref()?.id.clone(), expected_username: Some(username) }.into()
        }
        "seat.plan" if detail.starts_with("to ") && is_newest(entry, about, &["seat.plan"]) => {
            let seat = about.seat.as_ref().filter(|seat| seat.pending_plan_id.is_some())?;
            CancelPending { id: seat.id.clone() }.into()
        }
        "user.suspend" if is_newest(entry, about, SUSPENSIONS) => {
            ResumeUsers { usernames: vec![username] }.into()
        }
        "user.resume" if is_newest(entry, about, SUSPENSIONS) => {
            let reason = Some(earlier(entry, about, "user.suspend")?.detail.clone());
            SuspendUsers { usernames: vec![username], reason: reason.filter(|reason| !reason.is_empty()) }
                .into()
        }
        "profile.add" if !detail.ends_with("the default") => {
            RemoveUsageProfile { id: subject.clone() }.into()
        }
        "subscription.cycle" => {
            let was = if detail.starts_with(Cycle::Annual.word()) { Cycle::Monthly } else { Cycle::Annual };
            let id = SubscriptionId::new(subject);
            UpdateSubscription { id, billing_cycle: Some(was), card_id: None, team_id: None }.into()
        }
        "subscription.cancel" | "subscription.reactivate" => renewal_switch(entry, overview)?,
        "user.reactivate" => DeactivateUsers { usernames: vec![username] }.into(),
        "user.add" => RemoveUser { username }.into(),
        "team.add" => RemoveTeam { id: TeamId::new(subject) }.into(),
        "card.add" => RemoveCard { id: CardId::stored(detail) }.into(),
        "token.create" => RevokeToken { id: TokenId::new(detail.split(',').next()?) }.into(),
        "alert.snooze" if detail.starts_with("for ") => {
            SnoozeAlert { id: AlertId::new(subject), minutes: 0 }.into()
        }
        "usage.import" => return Some(void_import(ImportId::new(subject))),
        "usage.correct" => {
            let (id, costs) = detail.rsplit_once(" from $")?;
            CorrectUsage { id: EventId::new(id), cost: costs.split(' ').next()?.parse().ok()? }.into()
        }
        _ => return None,
    };
    Some(Inverse::new(subject, request))
}

/// Whether none of these actions has come to its subject since.
fn is_newest(entry: &AuditEntry, about: &Detail, actions: &[&str]) -> bool {
    let newest = about.history.iter().find(|other| actions.contains(&other.action.as_str()));
    newest.is_some_and(|newest| newest.id == entry.id)
}

/// The last time before this entry that an action came to its subject.
fn earlier<'a>(entry: &AuditEntry, about: &'a Detail, action: &str) -> Option<&'a AuditEntry> {
    about.history.iter().find(|other| other.id < entry.id && other.action == action)
}

fn renewal_switch(entry: &AuditEntry, overview: &Overview) -> Option<Request> {
    let id = SubscriptionId::new(&entry.subject);
    let subscription = overview.subscriptions_and_term().find(|subscription| subscription.id == id)?;
    let is_term = subscription.product == Product::Credits;
    Some(match entry.action.as_str() {
        _ if subscription.has_ended(overview.now) => return None,
        "subscription.cancel" if is_term => ReactivateCredits {}.into(),
        "subscription.cancel" => ReactivateSubscription { id }.into(),
        _ if is_term => CancelCredits {}.into(),
        _ => CancelSubscription { id }.into(),
    })
}
