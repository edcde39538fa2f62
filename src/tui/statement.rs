//! Chooses the statement's month, and whether it is by team or by person.

use super::state::State;
use crate::domain::usage::spend::Month;
use crate::service::board::Page;
use crate::wire::usage::statement::StatementBy;

pub fn month(state: &State) -> Month {
    state.statement_query.month.unwrap_or_else(|| Month::of(state.overview().today()))
}

pub fn show_earlier(state: &mut State) {
    state.ensure_on(Page::Statement);
    state.statement_query.month = Some(month(state).previous());
}

pub fn show_later(state: &mut State) {
    state.ensure_on(Page::Statement);
    let later = month(state).next();
    let is_past = later < Month::of(state.overview().today());
    state.statement_query.month = is_past.then_some(later);
}

pub fn switch_grouping(state: &mut State) {
    state.ensure_on(Page::Statement);
    state.statement_query.by = match state.statement_query.by {
        StatementBy::Team => StatementBy::User,
        StatementBy::User => StatementBy::Team,
    };
    state.cursors.remove(&Page::Statement);
}
