//! How a piece of work went, in words.

use crate::domain::billing::ChargeStatus;
use crate::domain::text::count;
use crate::domain::{Error, Result};
use crate::tui::format::number;
use crate::wire::Reply;
use crate::wire::alerts::{ChannelTest, TickReport};
use crate::wire::billing::ChargeInfo;
use crate::wire::seats::changes::UserResult;

/// Starts the message of an undo, which no reply replaces.
pub const UNDONE: &str = "Undone: ";

#[derive(Debug, Default)]
pub struct Report {
    pub summary: String,
    pub succeeded: usize,
    /// Each with the name of what failed.
    pub failures: Vec<(String, Error)>,
    pub handout: Option<Handout>,
}

/// Something to be passed on, which is shown only now: a link to pay at, or a token's secret.
#[derive(Debug)]
pub struct Handout {
    pub intro: &'static str,
    pub text: String,
}

impl Report {
    pub fn new(summary: impl Into<String>) -> Self {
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

    /// Counts one success, or one failure with its cause.
    fn add(&mut self, name: String, failure: Option<String>) {
        match failure {
            Some(cause) => self.failures.push((name, Error::conflict(cause))),
            None => self.succeeded += 1,
        }
    }

    fn add_users(&mut self, results: Vec<UserResult>) {
        for result in results {
            let cause = result.error.unwrap_or_else(|| "refused".to_owned());
            self.add(result.username.to_string(), (!result.success).then_some(cause));
        }
    }

    pub fn of_replies(replies: Vec<(String, Result<Reply>)>, done: String) -> Self {
        let mut report = Self::new(done.clone());
        let plan_changes = replies
            .iter()
            .filter(|(_, reply)| matches!(reply, Ok(Reply::ChangePlan(_) | Reply::CancelPending(_))));
        // Such a reply tells of one seat only.
        let has_several_seats = plan_changes.count() > 1;
        for (name, reply) in replies {
            match reply {
                Ok(reply) => report.add_reply(name, reply),
                Err(error) => report.failures.push((name, error)),
            }
        }
        if has_several_seats || done.starts_with(UNDONE) {
            report.summary = done;
        }
        let failed = report.failures.len();
        if report.succeeded == 0 && failed == 1 {
            report.summary.clear();
        } else if failed > 0 {
            report.summary = format!("{} done, {} failed", number(report.succeeded), number(failed));
        }
        report
    }

    /// A reply to a batch holds a result for each of its rows.
    fn add_reply(&mut self, name: String, reply: Reply) {
        match reply {
            Reply::BulkAssign(reply) => self.add_users(reply.results),
            Reply::BulkUnassign(reply) => self.add_users(reply.results),
            Reply::Reclaim(reply) => {
                for result in reply.results {
                    let name = result.username.map_or(result.seat_id.to_string(), |name| name.to_string());
                    self.add(name, (!result.success).then_some(result.message));
                }
            }
            Reply::RecordUsage(mut reply) => {
                let cause = reply.rejected.pop().map(|rejection| rejection.error);
                self.add(name, cause);
            }
            reply => {
                self.extend_summary(reply);
                self.succeeded += 1;
            }
        }
    }

    /// Adds what only the reply can say.
    fn extend_summary(&mut self, reply: Reply) {
        match reply {
            Reply::ChangePlan(reply) if !reply.message.is_empty() => self.summary = reply.message,
            Reply::CancelPending(reply) if !reply.message.is_empty() => self.summary = reply.message,
            Reply::VoidUsage(reply) | Reply::CorrectUsage(reply) => self.summary = reply.message,
            Reply::CoverSeats(reply) if self.succeeded == 0 => {
                self.summary = format!("Moved {} onto bought seats", count(reply.covered, "user"));
            }
            Reply::SetPrices(reply) if reply.priced_events > 0 => {
                let events = count(reply.priced_events, "waiting event");
                self.summary += &format!(". {events} came to {}", reply.cost.dollars());
            }
            Reply::SubscribeMember(reply) => {
                self.summary += &format!(" ({})", reply.status);
                self.handout =
                    reply.checkout_url.map(|text| Handout { intro: "Send them this link to pay:", text });
            }
            Reply::CreateToken(reply) => {
                let intro = "This is its secret, which cannot be shown again:";
                self.handout = reply.token.map(|text| Handout { intro, text });
            }
            Reply::CreateSubscription(reply) => self.mention_charge(reply.charge),
            Reply::PurchaseSeats(reply) => self.mention_charge(reply.charge),
            Reply::PurchasePack(reply) => self.mention_charge(reply.charge),
            Reply::ResolveCharge(charge) => self.mention_charge(Some(*charge)),
            _ => {}
        }
    }

    fn mention_charge(&mut self, charge: Option<ChargeInfo>) {
        let Some(ChargeInfo { id, status, total, .. }) = charge else { return };
        let caveat = if status == ChargeStatus::Invoiced { "; no money moved" } else { "" };
        self.summary += &format!(". {} {status} as {id}{caveat}", total.dollars());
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
        let mut done = Vec::new();
        for (count, outcome) in counts {
            if count > 0 {
                done.push(format!("{count} {outcome}"));
            }
        }
        let mut report = Self::new("Nothing was due");
        if !done.is_empty() {
            report.summary = format!("Due work: {}", done.join(", "));
        }
        for note in tick.notes {
            report.add(String::new(), Some(note));
        }
        report
    }

    pub fn of_tests(tests: Vec<ChannelTest>) -> Self {
        let mut report = Self::default();
        for test in tests {
            report.add(test.name, test.error);
        }
        report.summary = format!("{} took the test alert", count(report.succeeded, "channel"));
        report
    }
}
