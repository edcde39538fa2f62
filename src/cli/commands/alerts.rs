//! Alerts, their channels and their settings.

use clap::{Args, Subcommand};
use serde_json::json;

use crate::cli::args::switch;
use crate::cli::newest::Newest;
use crate::cli::output::{self, Table, ToCell};
use crate::cli::session::Session;
use crate::cli::{Outcome, exit};
use crate::domain::text::count;
use crate::domain::time::{DAY, HOUR, MINUTE};
use crate::domain::{AlertId, Email, Error, Result};
use crate::wire::alerts::{AckAlert, SnoozeAlert};
use crate::wire::credits::{AlertsPatch, ThresholdsPatch, UpdateBillingConfig};

#[derive(Subcommand)]
pub enum Command {
    /// List the alerts whose cause still holds, open ones first
    List {
        /// Include resolved alerts
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        newest: Newest,
    },
    /// Acknowledge an alert
    Ack {
        /// Its id, from `alerts list`
        id: AlertId,
    },
    /// Keep an alert quiet, and out of `check`, for a while
    Snooze {
        /// Its id, from `alerts list`
        id: AlertId,
        /// Such as 30m, 4h or 2d; 0 ends a snooze
        #[arg(default_value = "1h", value_parser = minutes)]
        duration: i64,
    },
    /// Send a test message through every channel in the config file
    Test,
    /// Show or change who is emailed, and at which shares of the pool
    Settings(Settings),
}

#[derive(Args)]
pub struct Settings {
    /// Addresses, separated by commas; an empty value clears them
    #[arg(long, value_name = "EMAILS", value_parser = addresses)]
    recipients: Option<Addresses>,
    /// Alert at 80%: on or off
    #[arg(long, value_name = "SWITCH", value_parser = switch)]
    at_80: Option<bool>,
    /// Alert at 90%: on or off
    #[arg(long, value_name = "SWITCH", value_parser = switch)]
    at_90: Option<bool>,
    /// Alert at 95%: on or off
    #[arg(long, value_name = "SWITCH", value_parser = switch)]
    at_95: Option<bool>,
    /// Alert when nothing is left: on or off
    #[arg(long, value_name = "SWITCH", value_parser = switch)]
    exhausted: Option<bool>,
}

/// Under another name, so that clap takes the list as one value.
type Addresses = Vec<Email>;

fn addresses(text: &str) -> Result<Addresses> {
    text.split([',', ';']).filter(|address| !address.trim().is_empty()).map(str::parse).collect()
}

/// A bare number is minutes.
fn minutes(text: &str) -> Result<i64> {
    let units = [('m', MINUTE), ('h', HOUR), ('d', DAY)];
    let with_unit = units.into_iter().find_map(|(letter, unit)| Some((text.strip_suffix(letter)?, unit)));
    let (number, unit) = with_unit.unwrap_or((text, MINUTE));
    let wrong = |_| Error::invalid(format!("\"{text}\" is not a length of time such as 30m, 4h or 2d"));
    number.parse::<u32>().map(|number| i64::from(number) * unit / MINUTE).map_err(wrong)
}

impl Command {
    pub fn run(self, session: &Session) -> Outcome {
        match self {
            Self::List { all, newest } => list(session, all, &newest),
            Self::Ack { id } => {
                let alert = session.run(AckAlert { id })?;
                session.say(&alert, format_args!("Acknowledged {}: {}.", alert.id, alert.message))
            }
            Self::Snooze { id, duration } => {
                let alert = session.run(SnoozeAlert { id, minutes: duration })?;
                let until = alert.snoozed_until.filter(|_| duration > 0);
                session.show(&alert, |page| {
                    page.line(format_args!("{} is {}{}.", alert.id, alert.state, page.when("until", until)));
                })
            }
            Self::Test => test(session),
            Self::Settings(settings) => settings.run(session),
        }
    }
}

fn list(session: &Session, all: bool, newest: &Newest) -> Outcome {
    let reply = session.read(|view| view.alerts(all, newest.limit(session)))?;
    let table = Table::of(&reply.alerts)
        .column("id", |alert| alert.id.cell())
        .column("state", |alert| alert.state.cell())
        .column("severity", |alert| alert.severity.cell())
        .extra("kind", |alert| alert.kind.cell())
        .extra("subject", |alert| alert.subject.cell())
        .extra("threshold", |alert| alert.threshold.cell())
        .column("raised", |alert| alert.raised_at.cell())
        .column("message", |alert| alert.message.cell())
        .extra("acknowledged_by", |alert| alert.acknowledged_by.cell())
        .extra("snoozed_until", |alert| alert.snoozed_until.cell())
        .extra("resolved", |alert| alert.resolved_at.cell());
    let empty = if all {
        "No alerts have been raised. `seatdeck alerts test` tries your channels."
    } else {
        "No open alerts. `seatdeck alerts list --all` shows the resolved ones."
    };
    session.show_list(newest.listing, &reply, &table, |page| {
        page.table_or(&table, empty);
        if let Some(more) = newest.more(reply.alerts.len()) {
            page.line(more);
        }
        for channel in &reply.channels {
            let Some(error) = &channel.error else { continue };
            let since = page.when("since", channel.failing_since);
            let waiting = count(channel.waiting, "message");
            page.line(format_args!(
                "The channel {} is failing{since}, with {waiting} waiting: {error}",
                channel.name
            ));
        }
    })
}

fn test(session: &Session) -> Outcome {
    let channels = session.wait(session.service.test_channels())?;
    if channels.is_empty() {
        return Err(Error::not_found(
            "there is no channel to test; add a [[notify]] table to the config file",
        ));
    }
    for channel in &channels {
        if let Some(error) = &channel.error {
            output::complain(format_args!("{}: {error}", channel.name));
        }
    }
    let success = channels.iter().all(|channel| channel.success);
    session.show(&json!({"success": success, "channels": channels}), |page| {
        page.table(
            &Table::of(&channels)
                .column("channel", |channel| channel.name.cell())
                .column("result", |channel| if channel.success { "sent" } else { "FAILED" }.cell()),
        );
    })?;
    exit(success)
}

impl Settings {
    fn run(self, session: &Session) -> Outcome {
        let Self { recipients, at_80, at_90, at_95, exhausted } = self;
        let thresholds = ThresholdsPatch { eighty: at_80, ninety: at_90, ninety_five: at_95, exhausted };
        let thresholds = (thresholds != ThresholdsPatch::default()).then_some(thresholds);
        let alerts = AlertsPatch { recipients, thresholds };
        let config = if alerts == AlertsPatch::default() {
            session.read(|view| view.billing_config())?
        } else {
            session.run(UpdateBillingConfig { alerts: Some(alerts), replenish: None })?
        };
        let recipients: Vec<_> = config.alerts.recipients.iter().map(Email::as_str).collect();
        let thresholds = &config.alerts.thresholds;
        session.show(&config, |page| {
            page.fields([
                ("Recipients", Some(recipients.join(", ")).filter(|list| !list.is_empty()).cell().or("none")),
                ("Alert at 80%", thresholds.eighty.cell()),
                ("Alert at 90%", thresholds.ninety.cell()),
                ("Alert at 95%", thresholds.ninety_five.cell()),
                ("Alert when exhausted", thresholds.exhausted.cell()),
            ]);
        })
    }
}
