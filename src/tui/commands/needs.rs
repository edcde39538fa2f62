//! What must be selected for a command to make sense.

use crate::domain::Error;
use crate::domain::alerts::{AlertKind, AlertState};
use crate::domain::billing::subscription::{Status, Subscription};
use crate::service::board::{Item, Page, Row, SeatState};
use crate::tui::state::State;

#[derive(Debug, Clone, Copy)]
pub struct Need {
    pub is_met: fn(&State) -> bool,
    /// What to say when it is not. If empty, the command runs anyway and only the footer leaves it out.
    lack: &'static str,
}

impl Need {
    pub fn error(self, state: &State) -> Option<Error> {
        (!self.lack.is_empty() && !(self.is_met)(state)).then(|| Error::invalid(self.lack))
    }
}

/// Marked rows are looked at only once the command runs, since there may be 100,000 of them.
fn any_row(state: &State, suits: fn(&Row) -> bool) -> bool {
    state.row().is_some_and(|row| suits(row) || !state.marks.is_empty())
}

fn subscription(state: &State, suits: fn(&Subscription) -> bool) -> bool {
    state.subscription().is_some_and(|it| !it.has_ended(state.facts().now) && suits(it))
}

/// On the Alerts page, a fix is offered only for the kinds that it fixes.
fn fixes(state: &State, kinds: &[AlertKind]) -> bool {
    state.page() != Page::Alerts || state.alert().is_some_and(|alert| kinds.contains(&alert.kind))
}

macro_rules! needs {
    ($($name:ident, $lack:literal, $is_met:expr;)+) => {
        $(pub const $name: Need = Need { is_met: $is_met, lack: $lack };)+
    };
}

needs! {
    ITEM, "", |state| state.selected().is_some();
    ITEMS, "", |state| state.items().len() > 1 && state.zoom.is_none();
    MARKABLE, "", |state| (ITEMS.is_met)(state) && matches!(state.page(), Page::Seats | Page::Users | Page::Savings | Page::Alerts);
    A_WAY_BACK, "", |state| state.came_from.is_some() || !state.marks.is_empty() || !state.query.listing.filter.is_empty();
    POOL_FIX, "", |state| {
        let kinds = [AlertKind::PoolThreshold, AlertKind::PoolForecast, AlertKind::ReplenishBarred];
        fixes(state, &kinds)
    };
    HOLDERS, "select someone who holds a seat first", |state| any_row(state, Row::is_holder) && fixes(state, &[AlertKind::SeatBudget]);
    HOLDER, "select someone who holds a seat first", |state| state.row().is_some_and(Row::is_holder) && fixes(state, &[AlertKind::SeatBudget]);
    SPARES, "select a spare seat first; a held one must be unassigned", |state| any_row(state, |row| row.state == SeatState::Spare);
    PENDING, "select a seat that is set to be downgraded or dropped first", |state| {
        state.row().is_some_and(|row| row.terms.has_pending_plan || row.terms.is_dropping)
    };
    SAVINGS, "select or mark seats on the Savings page first", |state| any_row(state, |row| row.terms.saving.is_some());
    USER, "select a user first", |state| state.row().is_some_and(|row| row.state != SeatState::Spare);
    TEAM, "select a team on the Teams page first", |state| state.selected().and_then(Item::team).is_some();
    CARD, "select a card on the Cards page first", |state| state.selected().and_then(Item::card).is_some();
    MEMBER, "select someone with a member plan to cancel first", |state| {
        state.row().and_then(|row| row.member.as_ref()?.status).is_some_and(|status| status != Status::Canceled)
    };
    SEAT_SUBSCRIPTION, "select a subscription that has not ended first", |state| {
        matches!(state.selected(), Some(Item::Subscription(_))) && subscription(state, |_| true)
    };
    RENEWING, "select a subscription or credit term that is set to renew first", |state| {
        subscription(state, |it| it.status != Status::Canceled)
    };
    CANCELLED, "select a cancelled subscription or credit term that has not ended first", |state| {
        subscription(state, |it| it.status == Status::Canceled)
    };
    PAYER, "select a subscription, or an alert about its payment, first", |state| {
        subscription(state, |_| true) && fixes(state, &[AlertKind::PaymentFailed])
    };
    ACTIVE, "there is no active subscription to add seats to; start one with subscribe", |state| {
        state.facts().subscriptions.iter().any(|it| it.status == Status::Active)
    };
    OPEN_CHARGE, "select a charge of unknown outcome first", |state| {
        state.selected().and_then(Item::charge).is_some_and(|charge| charge.status.is_open())
    };
    PACKS, "no credit packs are held", |state| state.facts().term.as_ref().is_some_and(|term| !term.packs.is_empty());
    LEGACY, "there are no legacy dollars to convert", |state| state.facts().account.legacy_dollars.is_positive();
    ALERTS, "select an alert that is not resolved first", |state| {
        state.alert().is_some_and(|alert| alert.state(state.facts().now) != AlertState::Resolved)
    };
    SANDBOX, "only a sandbox has a clock to set; make one with `seatdeck init --clock`", |state| state.facts().is_sandbox;
}
