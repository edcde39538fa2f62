//! Work in flight: starting it, and telling the operator how it ended.

use super::actions::{assign, import};
use super::dialog::{Dialog, Form, Text};
use super::effect::{Call, Effect, Outcome, Ticket, Work};
use super::report::Report;
use super::state::State;
use crate::domain::{Error, ErrorKind, Result};
use crate::wire::Request;

#[derive(Debug, Clone)]
pub struct Job {
    /// What to say once it has all succeeded.
    pub done: String,
    pub work: Work,
}

impl Job {
    pub fn send(request: impl Into<Request>, done: impl Into<String>) -> Self {
        Self::send_each([(String::new(), request)], done)
    }

    /// Each request comes with the name that its failure is reported under.
    pub fn send_each<R: Into<Request>>(
        requests: impl IntoIterator<Item = (String, R)>,
        done: impl Into<String>,
    ) -> Self {
        let requests = requests.into_iter().map(|(name, request)| (name, request.into()));
        Self { done: done.into(), work: Work::Send(requests.collect()) }
    }

    pub fn other(work: Work) -> Self {
        Self { done: String::new(), work }
    }
}

pub struct Running {
    pub ticket: Ticket,
    pub doing: &'static str,
    pub writes: bool,
    /// Steps done, and steps in all.
    pub progress: Option<(usize, usize)>,
    done: String,
    /// The last request, which may be worth sending again in another form.
    request: Option<Request>,
    /// Opened again if the work fails before another key is pressed, so that nothing typed is lost.
    pub(super) form: Option<Form>,
}

impl State {
    pub(super) fn start(&mut self, Job { done, work }: Job, form: Option<Form>) {
        let (doing, request) = match &work {
            Work::Send(requests) => ("Waiting for the answer", requests.last().map(|(_, last)| last.clone())),
            Work::Import(_) => ("Importing", None),
            Work::Refresh => ("Refreshing", None),
            Work::Open(_) => ("Opening the profile", None),
            _ => ("Working", None),
        };
        let ticket = self.ticket();
        self.jobs.push(Running { ticket, doing, writes: work.writes(), progress: None, done, request, form });
        self.effects.push(Effect::Call(Call::Work(ticket, work)));
    }

    pub(super) fn finish(&mut self, ticket: Ticket, outcome: Result<Outcome>) {
        let Some(at) = self.jobs.iter().position(|job| job.ticket == ticket) else {
            return self.answer_question(ticket, outcome);
        };
        let job = self.jobs.remove(at);
        self.query.epoch += 1;
        let report = match outcome {
            Ok(Outcome::Opened(service)) => return self.effects.push(Effect::Switch(service)),
            Ok(Outcome::Replies(replies)) => Report::of_replies(replies, job.done),
            Ok(Outcome::Imported(report)) => import::report(&report),
            Ok(Outcome::Ticked(report)) => Report::of_tick(report),
            Ok(Outcome::Tested(tests)) => Report::of_tests(tests),
            Ok(Outcome::Refreshed | Outcome::Quoted(_) | Outcome::Previewed(_)) => {
                Report::saying("Refreshed")
            }
            Err(error) => Report::failed(error),
        };
        if job.request.is_some() && report.succeeded > 0 {
            self.marks.clear();
        }
        if let Some(offer) = job.request.and_then(|request| assign::offer_new_seats(request, &report)) {
            return self.queued.push_back(Dialog::Confirm(Box::new(offer)));
        }
        match (report.sole_failure(), job.form) {
            (Some(error), form) => self.refuse(&error, form),
            _ if report.failures.is_empty() && report.link.is_none() => self.say(report.summary),
            _ => self.queued.push_back(Dialog::Text(Text::report(report))),
        }
    }

    /// Shows an error in the form that led to it, if that is safe to send again.
    pub(super) fn refuse(&mut self, error: &Error, form: Option<Form>) {
        match form.filter(|_| self.dialog.is_none() && error.kind != ErrorKind::Unknown) {
            Some(mut form) => {
                form.refuse(error);
                self.dialog = Some(Dialog::Form(form));
            }
            None => self.complain(error),
        }
    }
}
