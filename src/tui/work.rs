//! Starts jobs and confirmations, and tells the operator how each ended.

use super::actions::directory::roster;
use super::actions::seats::{assign, cover};
use super::actions::usage::{import, prices};
use super::dialog::{Confirm, Dialog, Form, OpenConfirm, Price, Text};
use super::effect::{Call, Effect, Outcome, Work, WorkId};
use super::job::Job;
use super::report::Report;
use super::spend;
use super::state::{RunningJob, State};
use crate::domain::{Error, ErrorKind, Result};
use crate::service::board::Page;
use crate::wire::Request;

/// `form` is the one that led to the job, which an error leads back to.
pub fn start(state: &mut State, job: Job, form: Option<Form>) {
    let activity = match &job.work {
        Work::Send(_) => "Waiting for the answer",
        Work::ImportRoster(_) | Work::ImportUsage(_) => "Importing",
        Work::Refresh => "Refreshing",
        Work::Open(_) => "Opening the profile",
        _ => "Working",
    };
    let last_request = match &job.work {
        Work::Send(requests) => requests.last().map(|(_, request)| request.clone()),
        _ => None,
    };
    let work_id = state.next_work_id();
    let writes = job.work.writes();
    state.jobs.push(RunningJob {
        work_id,
        activity,
        writes,
        progress: None,
        done: job.done,
        last_request,
        form,
    });
    state.effects.push(Effect::Call(Call::Work(work_id, job.work)));
}

/// Shows a confirmation, and asks for the quote or preview that it waits for.
pub fn open_confirm(state: &mut State, mut confirm: Confirm, form: Option<Form>) {
    let work_id = state.next_work_id();
    if let Some(work) = confirm.prerequisite.take() {
        state.effects.push(Effect::Call(Call::Work(work_id, work)));
    }
    state.dialog = Some(Dialog::Confirm(Box::new(OpenConfirm { confirm, work_id, form })));
}

/// Reads the board again, and fetches from the server if there is one.
pub fn refresh(state: &mut State) {
    state.query.epoch += 1;
    if state.setup.profile.is_some() && state.jobs.is_empty() {
        start(state, Job::new(Work::Refresh), None);
    }
}

pub fn finish(state: &mut State, work_id: WorkId, outcome: Result<Outcome>) {
    match state.jobs.iter().position(|job| job.work_id == work_id) {
        Some(index) => {
            let job = state.jobs.remove(index);
            finish_job(state, job, outcome);
        }
        None if state.requested.cover_offer == Some(work_id) => offer_cover(state, outcome),
        None => finish_prerequisite(state, work_id, outcome),
    }
}

/// After a purchase of seats, finds out whether anyone on an unbilled seat could move onto them.
fn ask_whether_to_cover(state: &mut State, purchase: &Request) {
    if let Some(order) = cover::after_purchase(purchase) {
        let work_id = state.next_work_id();
        state.requested.cover_offer = Some(work_id);
        state.effects.push(Effect::Call(Call::Work(work_id, Work::PreviewCover(order))));
    }
}

/// A server that cannot cover seats has nothing to offer, so an error needs no word.
fn offer_cover(state: &mut State, outcome: Result<Outcome>) {
    if let Ok(Outcome::CoverPreviewed(order, preview)) = outcome
        && preview.covered > 0
    {
        state.queued.push_back(cover::review(order, &preview));
    }
}

fn finish_job(state: &mut State, job: RunningJob, outcome: Result<Outcome>) {
    state.query.epoch += 1;
    let report = match outcome {
        Ok(Outcome::Opened(service)) => {
            state.effects.push(Effect::Switch(service));
            return;
        }
        Ok(Outcome::Replies(replies)) => Report::of_replies(replies, job.done),
        Ok(Outcome::RosterImported(report)) => roster::report(&report),
        Ok(Outcome::UsageImported(report)) => {
            if matches!(state.query.listing.page, Page::Spend | Page::Credits)
                && let Some(dates) = import::months(&report)
            {
                spend::start_afresh(state, dates);
            }
            import::report(&report)
        }
        Ok(Outcome::Ticked(report)) => Report::of_tick(report),
        Ok(Outcome::Tested(tests)) => Report::of_tests(tests),
        Ok(_) => Report::new("Refreshed"),
        Err(error) => Report::failed(error),
    };
    if let Some(request) = job.last_request {
        if report.succeeded > 0 {
            state.marks.clear();
            ask_whether_to_cover(state, &request);
        }
        if let Some(offer) = assign::offer_new_seats(request, &report) {
            state.queued.push_back(offer.into());
            return;
        }
    }
    if let Some(error) = report.sole_failure() {
        show_failure(state, &error, job.form);
    } else if report.failures.is_empty() && report.link.is_none() {
        state.show_message(report.summary);
    } else {
        state.queued.push_back(Dialog::Text(Text::report(report)));
    }
}

/// Hands a quote or preview to the confirmation that waits for it. If that has been closed, it is dropped.
fn finish_prerequisite(state: &mut State, work_id: WorkId, outcome: Result<Outcome>) {
    let is_waiting = |dialog: &mut Dialog| matches!(dialog, Dialog::Confirm(open) if open.work_id == work_id);
    let Some(Dialog::Confirm(mut open)) = state.dialog.take_if(is_waiting) else { return };
    let is_purchase = matches!(open.confirm.job.work, Work::Send(_));
    match outcome {
        Ok(Outcome::RosterPreviewed(preview)) => state.dialog = Some(roster::review(*preview)),
        Ok(Outcome::PricesRead(file)) => state.dialog = Some(prices::review(file).into()),
        Ok(Outcome::UsagePreviewed(opened, report)) => state.dialog = Some(import::review(opened, &report)),
        Ok(Outcome::CoverPreviewed(order, preview)) => state.dialog = Some(cover::review(order, &preview)),
        Ok(Outcome::Quoted(quote)) => {
            open.confirm.lock_price(quote);
            state.dialog = Some(Dialog::Confirm(open));
        }
        Ok(_) => {}
        Err(error) if error.kind == ErrorKind::Unsupported && is_purchase => {
            open.confirm.price = Price::Unknown;
            state.dialog = Some(Dialog::Confirm(open));
        }
        Err(error) => show_failure(state, &error, open.form),
    }
}

/// Shows an error in the form that led to it, unless the request may have taken effect after all.
pub fn show_failure(state: &mut State, error: &Error, form: Option<Form>) {
    let is_safe_to_resend = error.kind != ErrorKind::Unknown;
    match form {
        Some(mut form) if is_safe_to_resend && state.dialog.is_none() => {
            form.show_error(error);
            state.dialog = Some(Dialog::Form(form));
        }
        _ => state.show_error(error),
    }
}
