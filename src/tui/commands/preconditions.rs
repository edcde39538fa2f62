//! What must be selected for a command to make sense.

use crate::domain::alerts::{AlertKind, AlertState};
use crate::domain::billing::subscription::{Status, Subscription};
use crate::domain::seats::savings::SavingKind;
use crate::domain::{Error, Result};
use crate::service::board::{Item, Page, Row, SeatState};
use crate::tui::actions::{members, undo};
use crate::tui::spend;
use crate::tui::state::State;

#[derive(Debug, Clone, Copy)]
pub struct Precondition {
    test: fn(&State) -> bool,
    /// What to say when it is not met. With none, the command runs anyway and only the footer leaves it out.
    refusal: Option<&'static str>,
    /// Whether the command can act on only one row, and so must not seem to act on marked ones.
    is_for_one: bool,
}

impl Precondition {
    pub fn is_met(self, state: &State) -> bool {
        (self.test)(state) && !(self.is_for_one && marks_other_rows(state))
    }

    pub fn ensure(self, command: &str, state: &State) -> Result<()> {
        if self.is_for_one && marks_other_rows(state) {
            let back = state.key("back");
            return Err(Error::invalid(format!(
                "{command} acts on one row; press {back} to clear the marks"
            )));
        }
        match self.refusal {
            Some(refusal) if !self.is_met(state) => Err(Error::invalid(refusal)),
            _ => Ok(()),
        }
    }
}

const fn required(refusal: &'static str, test: fn(&State) -> bool) -> Precondition {
    Precondition { test, refusal: Some(refusal), is_for_one: false }
}

const fn one(refusal: &'static str, test: fn(&State) -> bool) -> Precondition {
    Precondition { is_for_one: true, ..required(refusal, test) }
}

fn marks_other_rows(state: &State) -> bool {
    state.has_marks()
        && (state.marks.len() > 1 || state.selected_key().is_none_or(|key| !state.marks.contains(&key)))
}

const fn for_hint(test: fn(&State) -> bool) -> Precondition {
    Precondition { test, refusal: None, is_for_one: false }
}

/// Marked rows are looked at only once the command runs, since there may be 100,000 of them.
fn any_row(state: &State, suits: fn(&Row) -> bool) -> bool {
    state.row().is_some_and(|row| suits(row) || state.has_marks())
}

/// The selected subscription, unless it has ended.
fn running_subscription(state: &State) -> Option<&Subscription> {
    state.subscription().filter(|subscription| !subscription.has_ended(state.overview().now))
}

/// On the Alerts page, a fix is offered only for the kinds that it fixes.
fn fixes(state: &State, kinds: &[AlertKind]) -> bool {
    state.page() != Page::Alerts
        || state.named.is_some()
        || state.alert().is_some_and(|alert| kinds.contains(&alert.kind))
}

pub const ITEM: Precondition = for_hint(|state| state.selected().is_some());

pub const ITEMS: Precondition = for_hint(|state| state.items().len() > 1 && state.detail_scroll.is_none());

pub const SORTABLE: Precondition = for_hint(|state| ITEMS.is_met(state) && state.sorts().len() > 1);

pub const MARKABLE: Precondition = for_hint(|state| {
    let is_call = state.selected().and_then(Item::call).is_some();
    let is_markable = matches!(state.page(), Page::Seats | Page::Users | Page::Savings | Page::Alerts);
    ITEMS.is_met(state) && (is_markable || is_call)
});

pub const A_WAY_BACK: Precondition = for_hint(|state| {
    !state.trail.is_empty() || !state.marks.is_empty() || !state.query.listing.filter.is_empty()
});

pub const POOL_FIX: Precondition = for_hint(|state| fixes(state, &spend::POOL_ALERTS));

pub const HOLDERS: Precondition = required("select someone who holds a seat first", |state| {
    any_row(state, Row::is_holder) && fixes(state, &[AlertKind::SeatBudget])
});

pub const HOLDER: Precondition = one("select someone who holds a seat first", |state| {
    state.row().is_some_and(Row::is_holder) && fixes(state, &[AlertKind::SeatBudget])
});

pub const SPARES: Precondition =
    required("select a spare seat first; a held one must be unassigned", |state| {
        any_row(state, |row| row.state == SeatState::Spare)
    });

pub const PENDING: Precondition =
    required("select a seat that is set to be downgraded or dropped first", |state| {
        any_row(state, Row::has_scheduled_change)
    });

pub const SAVINGS: Precondition = required("select or mark seats on the Savings page first", |state| {
    any_row(state, |row| row.terms.saving.is_some())
});

pub const USER: Precondition =
    required("select a user first", |state| any_row(state, |row| row.state != SeatState::Spare));

pub const ACTIVE_USER: Precondition = required("select an active user first", |state| {
    any_row(state, |row| row.state != SeatState::Spare && !row.terms.is_deactivated)
});

pub const DEACTIVATED: Precondition =
    required("select a deactivated user first", |state| any_row(state, |row| row.terms.is_deactivated));

pub const TEAM: Precondition = required("select a team on the Teams page first", |state| {
    state.selected().and_then(Item::team).is_some()
});

pub const ONE_TEAM: Precondition = Precondition { is_for_one: true, ..TEAM };

pub const TOKEN: Precondition = required("select a live token on the Tokens page first", |state| {
    state
        .selected()
        .and_then(Item::token)
        .is_some_and(|token| token.revoked_at.is_none() || state.has_marks())
});

pub const OFFER: Precondition =
    one("select a plan on the Plans page first", |state| state.selected().and_then(Item::offer).is_some());

pub const UNDOABLE: Precondition =
    for_hint(|state| state.page() == Page::Audit && undo::last_or_selected(state).is_ok());

pub const CARD: Precondition = required("select a card on the Cards page first", |state| {
    state.selected().and_then(Item::card).is_some()
});

pub const MEMBER: Precondition = required("select someone with a member plan to cancel first", |state| {
    any_row(state, members::can_cancel)
});

pub const SEAT_SUBSCRIPTION: Precondition = one("select a subscription that has not ended first", |state| {
    matches!(state.selected(), Some(Item::Subscription(_))) && running_subscription(state).is_some()
});

pub const RENEWING: Precondition =
    one("select a subscription or credit term that is set to renew first", |state| {
        running_subscription(state).is_some_and(|subscription| subscription.status != Status::Canceled)
    });

pub const CANCELLED: Precondition =
    one("select a cancelled subscription or credit term that has not ended first", |state| {
        running_subscription(state).is_some_and(|subscription| subscription.status == Status::Canceled)
    });

pub const PAYER: Precondition = one("select a subscription, or an alert about its payment, first", |state| {
    running_subscription(state).is_some() && fixes(state, &[AlertKind::PaymentFailed])
});

pub const ACTIVE: Precondition =
    required("there is no active subscription to add seats to; start one with subscribe", |state| {
        state.overview().subscriptions.iter().any(|subscription| subscription.status == Status::Active)
    });

pub const OPEN_CHARGE: Precondition = one("select a charge of unknown outcome first", |state| {
    state.selected().and_then(Item::charge).is_some_and(|charge| charge.status.is_open())
});

pub const PACKS: Precondition = required("no credit packs are held", |state| {
    state.overview().term.as_ref().is_some_and(|term| !term.packs.is_empty())
});

pub const LEGACY: Precondition = required("there are no legacy dollars to convert", |state| {
    state.overview().account.legacy_dollars.is_positive()
});

pub const ALERTS: Precondition = required("select an alert that is not resolved first", |state| {
    state.alert().is_some_and(|alert| alert.state(state.overview().now) != AlertState::Resolved)
});

pub const SANDBOX: Precondition =
    required("only a sandbox has a clock to set; make one with `seatdeck init --clock`", |state| {
        state.overview().is_sandbox
    });

pub const SPENDER: Precondition = for_hint(|state| spend::scope_of_selection(state).is_some());

pub const UNMATCHED_SPEND: Precondition = for_hint(|state| {
    state.spend().is_some_and(|summary| summary.unmatched.is_positive() && !summary.scope.is_unmatched_only)
});

pub const UNMATCHED_NAME: Precondition =
    required("select an unmatched name on the Spend page first", |state| {
        state.selected().is_some_and(|item| item.unmatched_name().is_some() || !state.marks.is_empty())
    });

pub const CALL: Precondition =
    required("narrow the Spend page to single calls, and select one first", |state| {
        state.selected().and_then(Item::call).is_some()
    });

pub const ONE_CALL: Precondition = Precondition { is_for_one: true, ..CALL };

pub const IMPORT: Precondition = one("select an import that has not been undone first", |state| {
    state.selected().and_then(Item::import).is_some_and(|import| import.undone_at.is_none())
});

pub const PRICE: Precondition =
    one("select a model on the Prices page first", |state| state.selected().and_then(Item::price).is_some());

pub const COVERABLE: Precondition =
    for_hint(|state| state.totals().is_some_and(|totals| totals.saving(SavingKind::Cover).seats > 0));

pub const UNSUSPENDED: Precondition = required("select someone who is not suspended first", |state| {
    spend::selected_spender(state).is_some()
        || any_row(state, |row| row.state != SeatState::Spare && !row.is_suspended())
});

pub const SUSPENDED: Precondition = for_hint(|state| any_row(state, Row::is_suspended));

pub const BOOSTED: Precondition =
    required("select someone who has a boost first", |state| any_row(state, |row| row.boost().is_positive()));

pub const BUDGET: Precondition =
    one("select a row on the Budgets page first", |state| state.selected().and_then(Item::budget).is_some());

pub const PROFILE: Precondition = one("select a usage profile on the Profiles page first", |state| {
    state.selected().and_then(Item::profile).is_some()
});
