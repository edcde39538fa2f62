//! How a piece of work went, in words.

use super::view::words::number;
use crate::domain::billing::ChargeStatus;
use crate::domain::text::count;
use crate::domain::{Error, Result};
use crate::wire::Reply;
use crate::wire::alerts::{ChannelTest, TickReport};
use crate::wire::billing::ChargeInfo;
use crate::wire::seats::changes::UserResult;

#[derive(Debug, Default)]
pub struct Report {
    pub summary: String,
    pub succeeded: usize,
    /// Each with the name of what failed.
    pub failures: Vec<(String, Error)>,
    /// Where the member must go to pay.
    pub link: Option<String>,
}

impl Report {
    pub fn saying(summary: impl Into<String>) -> Self {
        Self { summary: summary.into(), ..Self::default() }
    }

    pub fn failed(error: Error) -> Self {
        Self { failures: vec![(String::new(), error)], ..Self::default() }
    }

    /// The error, if there is no more to tell than that.
    pub fn sole_failure(&self) -> Option<Error> {
        match self.failures.as_slice() {
            [(_, error)] if self.succeeded == 0 && self.summary.is_empty() => Some(error.clone()),
            _ => None,
        }
    }

    fn count(&mut self, name: String, failure: Option<String>) {
        match failure {
            Some(cause) => self.failures.push((name, Error::conflict(cause))),
            None => self.succeeded += 1,
        }
    }

    fn count_users(&mut self, results: Vec<UserResult>) {
        for UserResult { username, success, error, .. } in results {
            self.count(
                username.to_string(),
                (!success).then(|| error.unwrap_or_else(|| "refused".to_owned())),
            );
        }
    }

    pub fn of_replies(replies: Vec<(String, Result<Reply>)>, done: String) -> Self {
        let mut report = Self::saying(done);
        for (name, reply) in replies {
            match reply {
                Err(error) => report.failures.push((name, error)),
                Ok(Reply::BulkAssign(reply)) => report.count_users(reply.results),
                Ok(Reply::BulkUnassign(reply)) => report.count_users(reply.results),
                Ok(Reply::Reclaim(reply)) => {
                    for it in reply.results {
                        let name = it.username.map_or(it.seat_id.to_string(), |name| name.to_string());
                        report.count(name, (!it.success).then_some(it.message));
                    }
                }
                Ok(Reply::RecordUsage(mut reply)) => {
                    report.count(name, reply.rejected.pop().map(|it| it.error))
                }
                Ok(reply) => {
                    report.note(reply);
                    report.succeeded += 1;
                }
            }
        }
        report.summary = match (report.succeeded, report.failures.len()) {
            (_, 0) => report.summary,
            (0, 1) => String::new(),
            (done, failed) => format!("{} done, {} failed", number(done), number(failed)),
        };
        report
    }

    /// Adds what only the reply can say.
    fn note(&mut self, reply: Reply) {
        let charge = match reply {
            Reply::ChangePlan(reply) if !reply.message.is_empty() => return self.summary = reply.message,
            Reply::CancelPending(reply) if !reply.message.is_empty() => return self.summary = reply.message,
            Reply::SubscribeMember(reply) => {
                self.summary += &format!(" ({})", reply.status);
                return self.link = reply.checkout_url;
            }
            Reply::CreateSubscription(reply) => reply.charge,
            Reply::PurchaseSeats(reply) => reply.charge,
            Reply::PurchasePack(reply) => reply.charge,
            Reply::ResolveCharge(charge) => Some(*charge),
            _ => None,
        };
        if let Some(ChargeInfo { id, status, total, .. }) = charge {
            let caveat = if status == ChargeStatus::Invoiced { "; no money moved" } else { "" };
            self.summary += &format!(". {} {status} as {id}{caveat}", total.dollars());
        }
    }

    pub fn of_tick(tick: TickReport) -> Self {
        let counts = [
            (tick.renewed, "renewed"),
            (tick.topped_up, "topped up"),
            (tick.settled, "settled"),
            (tick.ended, "ended"),
            (tick.failed, "failed"),
            (tick.unknown, "of unknown outcome"),
            (tick.delivered, "delivered"),
        ];
        let done =
            counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{count} {what}"));
        let done = done.collect::<Vec<_>>().join(", ");
        let mut report = Self::saying(if done.is_empty() {
            "Nothing was due".to_owned()
        } else {
            format!("Due work: {done}")
        });
        tick.notes.into_iter().for_each(|note| report.count(String::new(), Some(note)));
        report
    }

    pub fn of_tests(tests: Vec<ChannelTest>) -> Self {
        let mut report = Self::default();
        tests.into_iter().for_each(|test| report.count(test.name, test.error));
        Self { summary: format!("{} took the test alert", count(report.succeeded, "channel")), ..report }
    }
}
