//! `usage record`: one event, typed by hand or sent by a script.

use clap::Args;

use crate::cli::output::{self, Page};
use crate::cli::session::Session;
use crate::cli::{Outcome, exit};
use crate::domain::usage::feeds::MANUAL_SOURCE;
use crate::domain::usage::{Entity, Resource, UsageEvent};
use crate::domain::{
    Credits, EventId, HoldId, ModelName, Quantity, Result, SourceName, Time, UsageUsd, Username,
};
use crate::service::random_hex;
use crate::wire::usage::{RecordUsage, UsageRecorded};

const OTHER_AMOUNTS: [&str; 7] = [
    "credits",
    "minutes",
    "data_mb",
    "input_tokens",
    "output_tokens",
    "cache_read_tokens",
    "cache_write_tokens",
];

#[derive(Args)]
pub struct Record {
    /// Who used it: a username, email address or alias
    user: Username,
    /// In dollars [default: the tokens at the model's price]
    #[arg(required_unless_present_any = OTHER_AMOUNTS)]
    cost: Option<UsageUsd>,
    /// Makes the event count once, however often it is sent [default: a new one]
    #[arg(long)]
    id: Option<EventId>,
    /// The model that was called
    #[arg(long)]
    model: Option<ModelName>,
    /// The tool or feed that it came from
    #[arg(long, default_value = MANUAL_SOURCE)]
    source: SourceName,
    /// Input tokens, without the cached ones
    #[arg(long, value_name = "N")]
    input_tokens: Option<u64>,
    /// Output tokens
    #[arg(long, value_name = "N")]
    output_tokens: Option<u64>,
    /// Tokens read from the prompt cache
    #[arg(long, value_name = "N")]
    cache_read_tokens: Option<u64>,
    /// Tokens written to the prompt cache
    #[arg(long, value_name = "N")]
    cache_write_tokens: Option<u64>,
    /// What it was spent on, such as app:sales-report
    #[arg(long, value_name = "TYPE:ID")]
    entity: Option<Entity>,
    /// What the pool pays [default: the cost at the catalog's rate]
    #[arg(long)]
    credits: Option<Credits>,
    /// ai, agent_run, app_compute or job_compute [default: ai]
    #[arg(long)]
    resource: Option<Resource>,
    /// When it happened, such as 2024-01-10T09:00:00Z [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<Time>,
    /// The reservation that it settles
    #[arg(long, value_name = "ID")]
    hold: Option<HoldId>,
    /// Minutes toward a member's daily limit
    #[arg(long)]
    minutes: Option<Quantity>,
    /// Megabytes toward a member's daily limit
    #[arg(long, value_name = "MB")]
    data_mb: Option<Quantity>,
}

/// From the system's generator: two commands that chose the same id would count as one.
pub fn random_id(kind: &str) -> Result<String> {
    Ok(format!("{kind}-{}", random_hex(12)?))
}

impl Record {
    pub fn run(self, session: &Session) -> Outcome {
        let event = self.event()?;
        let reply = session.run(RecordUsage { events: vec![event.clone()] })?;
        for rejection in &reply.rejected {
            output::complain(&rejection.error);
        }
        session.show(&reply, |page| {
            if reply.duplicates > 0 {
                page.line(format_args!("{} was already recorded, so nothing changed.", event.id));
            } else if reply.recorded > 0 {
                self.draw_recorded(session, page, &reply);
            }
        })?;
        exit(reply.rejected.is_empty())
    }

    fn event(&self) -> Result<UsageEvent> {
        let id = match &self.id {
            Some(id) => id.clone(),
            None => EventId::new(random_id("event")?),
        };
        Ok(UsageEvent {
            id,
            username: Some(self.user.clone()),
            cost: self.cost,
            credits: self.credits,
            resource_type: self.resource,
            at: self.at,
            hold_id: self.hold.clone(),
            minutes: self.minutes,
            data_mb: self.data_mb,
            model: self.model.clone(),
            source: Some(self.source.clone()),
            input_tokens: self.input_tokens,
            output_tokens: self.output_tokens,
            cache_read_tokens: self.cache_read_tokens,
            cache_write_tokens: self.cache_write_tokens,
            entity_type: self.entity.as_ref().map(|entity| entity.kind.clone()),
            entity_id: self.entity.as_ref().map(|entity| entity.id.clone()),
            period_end: None,
        })
    }

    fn draw_recorded(&self, session: &Session, page: &mut Page, reply: &UsageRecorded) {
        let user = &self.user;
        let cost = self.cost.map_or("the event".to_owned(), |cost| format!("${cost}"));
        page.line(format_args!("Recorded {cost} for {user}."));
        for note in &reply.notes {
            page.line(note);
        }
        if reply.unattributed > 0 {
            page.line(format_args!("No seat of {user}'s paid for it, so it is kept as unattributed."));
        } else if let Ok(why) = session.service.read_blocking(|view| view.why(user))
            && why.limit.is_some()
            && why.status.seat.is_some()
        {
            page.line(format_args!("{}.", why.message));
        }
    }
}
