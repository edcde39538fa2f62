//! Starts jobs and confirmations, and tells the operator how each ended.

use ratatui::style::Stylize;
use ratatui::text::Line;

use super::actions::directory::roster;
use super::actions::seats::{assign, cover};
use super::actions::usage::{import, prices};
use super::actions::{catalog, undo};
use super::dialog::{Confirm, Dialog, Form, OpenConfirm, Price, Text};
use super::effect::{Call, Effect, Outcome, Work, WorkId};
use super::job::Job;
use super::paint::warning;
use super::report::Report;
use super::state::{Message, RunningJob, State};
use super::{format, spend};
use crate::domain::directory::AuditEntry;
use crate::domain::text::count;
use crate::domain::{Error, ErrorKind, Result};
use crate::service::board::Page;
use crate::wire::Request;

/// `form` is the one that led to the job, which an error leads back to.
pub fn start(state: &mut State, mut job: Job, form: Option<Form>) {
    let activity = match &job.work {
        Work::Send(..) => "Waiting for the answer",
        Work::ImportRoster(_) | Work::ImportUsage(_) => "Importing",
        Work::Export(_) => "Exporting",
        Work::Refresh => "Refreshing",
        Work::Open(_) => "Opening the profile",
        _ => "Working",
    };
    let mut last_request = None;
    let mut undo = None;
    if let Work::Send(requests, watch) = &mut job.work {
        watch.since.get_or_insert(state.begun.last_change);
        last_request = requests.last().map(|(_, request)| request.clone());
        undo = undo::of_requests(requests, &job.done, state);
    }
    let work_id = state.next_work_id();
    let writes = job.work.writes();
    let done = job.done;
    state.jobs.push(RunningJob {
        work_id,
        activity,
        writes,
        progress: None,
        done,
        last_request,
        form,
        confirm: None,
        undo,
    });
    state.effects.push(Effect::Call(Call::Work(work_id, job.work)));
}

pub fn start_confirmed(state: &mut State, open: OpenConfirm) {
    start(state, open.confirm.job.clone(), open.form);
    if let Some(job) = state.jobs.last_mut() {
        job.confirm = Some(open.confirm);
    }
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

/// Tells what was changed first, and asks the same question again.
fn ask_again(state: &mut State, job: RunningJob, changes: &[AuditEntry]) {
    const MAX_SHOWN: usize = 5;
    let shown = changes.iter().take(MAX_SHOWN).map(|entry| format::change_made(entry, state.overview()));
    let mut sentences: Vec<_> = shown.collect();
    if changes.len() > MAX_SHOWN {
        sentences.push(format!("and {} more", format::number(changes.len() - MAX_SHOWN)));
    }
    // A whole catalog, sent again, would wipe out the other change.
    let is_stale = matches!(job.last_request, Some(Request::ImportCatalog(_)));
    let Some(mut confirm) = job.confirm.filter(|_| !is_stale) else {
        let error = Error::conflict(format!("nothing was changed, because {}", sentences.join("; ")));
        return show_failure(state, &error, job.form);
    };
    if let Work::Send(_, watch) = &mut confirm.job.work {
        watch.since = changes.first().map(|newest| newest.id);
    }
    let mut notice = vec![warning("Nothing was done yet, because this changed first:").bold().into()];
    notice.extend(sentences.into_iter().map(|sentence| warning(sentence).into()));
    notice.push(Line::default());
    confirm.lines.splice(..0, notice);
    state.queued.push_back(confirm.into());
}

fn finish_job(state: &mut State, mut job: RunningJob, outcome: Result<Outcome>) {
    state.query.epoch += 1;
    let report = match outcome {
        Ok(Outcome::Opened(service)) => {
            state.effects.push(Effect::Switch(service));
            return;
        }
        Ok(Outcome::Overtaken(changes)) => return ask_again(state, job, &changes),
        Ok(Outcome::Replies(replies, last_change)) => {
            if let Some(Work::Send(_, watch)) = job.undo.as_mut().map(|undo| &mut undo.job.work) {
                watch.since = Some(last_change);
            }
            job.undo
                .take_if(|_| replies.iter().any(|(_, reply)| reply.as_ref().is_ok_and(undo::was_partly_so)));
            Report::of_replies(replies, job.done)
        }
        Ok(Outcome::Exported(rows, path)) => {
            Report::new(format!("Saved {} in {}", count(rows, "row"), path.display()))
        }
        Ok(Outcome::RosterImported(report)) => roster::report(&report),
        Ok(Outcome::UsageImported(report)) => {
            if matches!(state.query.listing.page, Page::Spend | Page::Credits)
                && let Some(dates) = import::months(&report)
            {
                spend::start_afresh(state, dates);
            }
            job.undo = report.import_id.as_ref().map(undo::of_import);
            import::report(&report)
        }
        Ok(Outcome::Ticked(report)) => Report::of_tick(report),
        Ok(Outcome::Tested(tests)) => Report::of_tests(tests),
        Ok(_) => Report::new("Refreshed"),
        Err(error) => Report::failed(error),
    };
    if job.writes && report.sole_failure().is_none() {
        state.undo = job.undo.filter(|_| report.failures.is_empty());
    }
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
    } else if report.failures.is_empty() && report.handout.is_none() {
        let can_undo = job.writes && state.undo.is_some();
        state.message = Some(Message { text: report.summary, is_error: false, can_undo });
    } else {
        state.queued.push_back(Dialog::Text(Text::report(report)));
    }
}

/// Hands a quote or preview to the confirmation that waits for it. If that has been closed, it is dropped.
fn finish_prerequisite(state: &mut State, work_id: WorkId, outcome: Result<Outcome>) {
    let is_waiting = |dialog: &mut Dialog| matches!(dialog, Dialog::Confirm(open) if open.work_id == work_id);
    let Some(Dialog::Confirm(mut open)) = state.dialog.take_if(is_waiting) else { return };
    let is_purchase = matches!(open.confirm.job.work, Work::Send(..)) && !catalog::is_edit(&open.confirm);
    match outcome {
        Ok(Outcome::RosterPreviewed(preview)) => state.dialog = Some(roster::review(*preview)),
        Ok(Outcome::PricesRead(file)) => state.dialog = Some(prices::review(file).into()),
        Ok(Outcome::UsagePreviewed(opened, report)) => state.dialog = Some(import::review(opened, &report)),
        Ok(Outcome::CoverPreviewed(order, preview)) => state.dialog = Some(cover::review(order, &preview)),
        Ok(Outcome::CatalogPreviewed(preview)) if preview.changes.is_empty() => {
            state.show_message("Nothing was changed")
        }
        Ok(Outcome::CatalogPreviewed(preview)) => {
            catalog::review(&mut open.confirm, &preview, state.overview());
            state.dialog = Some(Dialog::Confirm(open));
        }
        Ok(Outcome::Quoted(quotes)) => {
            open.confirm.lock_prices(quotes);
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
