//! The inverse of an audit entry, where the entry says enough to make one.

use super::{Inverse, reseat, void_import};
use crate::domain::billing::subscription::Product;
use crate::domain::directory::AuditEntry;
use crate::domain::{AlertId, CardId, EventId, ImportId, SeatId, SubscriptionId, TeamId, TokenId, Username};
use crate::service::board::Overview;
use crate::wire::Request;
use crate::wire::alerts::SnoozeAlert;
use crate::wire::billing::{CancelSubscription, ReactivateSubscription, RemoveCard};
use crate::wire::credits::{CancelCredits, ReactivateCredits};
use crate::wire::directory::{DeactivateUsers, RemoveTeam, RemoveUser, RevokeToken};
use crate::wire::seats::changes::BulkUnassign;
use crate::wire::usage::corrections::CorrectUsage;

pub(super) fn inverse(entry: &AuditEntry, overview: &Overview) -> Option<Inverse> {
    let AuditEntry { subject, detail, .. } = entry;
    let username = Username::new(subject);
    let request: Request = match entry.action.as_str() {
        "seat.assign" => BulkUnassign { usernames: vec![username] }.into(),
        "seat.unassign" => {
            let (_plan, seat) = detail.rsplit_once(", ")?;
            reseat(SeatId::new(seat), username).into()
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
