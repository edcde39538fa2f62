//! Member plans as Stripe subscriptions.

use reqwest::Method;
use serde_json::Value;

use super::client::{Form, KEY_TAG, SUBSCRIPTION_TAG, Stripe};
use crate::domain::text::word_enum;
use crate::domain::{Error, ErrorKind, Period, Quantity, Result, SubscriptionId, Time};
use crate::payments::http;

const USERNAME_TAG: &str = "seatdeck_username";
const TAX_TAG: &str = "seatdeck_tax";
const DAYS_TO_PAY_INVOICE: u32 = 30;

/// A member's request to start a paid plan. Sending it again with the same key makes nothing new.
#[derive(Debug, Clone)]
pub struct Enrolment {
    pub subscription_id: SubscriptionId,
    pub key: String,
    pub username: String,
    pub email: Option<String>,
    /// The member's Stripe customer, if they have one.
    pub customer: Option<String>,
    pub price_id: String,
    pub trial_days: u32,
    pub auto_renew: bool,
    /// Stripe emails an invoice instead of charging a card.
    pub invoiced: bool,
    /// Added on top of the price.
    pub tax_percent: Quantity,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Checkout {
    pub session_id: String,
    pub url: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Subscribed {
    pub state: SubscriptionState,
    /// What the member's browser needs to pay, or to save a card during a trial.
    pub client_secret: Option<String>,
}

word_enum! {
    StripeStatus {
        Incomplete = "incomplete",
        IncompleteExpired = "incomplete_expired",
        Trialing = "trialing",
        Active = "active",
        PastDue = "past_due",
        Canceled = "canceled",
        Unpaid = "unpaid",
        Paused = "paused",
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SubscriptionState {
    pub stripe_id: String,
    pub ours: Option<SubscriptionId>,
    /// The key that started it. Two databases can share an account and an id, but not this.
    pub key: Option<String>,
    pub customer: Option<String>,
    pub status: StripeStatus,
    pub period: Option<Period>,
    pub trial_end: Option<Time>,
    pub cancel_at_period_end: bool,
    pub canceled_at: Option<Time>,
    pub ended_at: Option<Time>,
}

pub(super) fn time(value: &Value) -> Option<Time> {
    value.as_i64().map(Time::from_unix)
}

/// The id in a field that holds an id or, when expanded, the whole object.
pub(super) fn id_of(value: &Value) -> Option<String> {
    http::text(value.get("id").unwrap_or(value))
}

impl SubscriptionState {
    pub(super) fn read(object: &Value) -> Option<Self> {
        let period = |holder: &Value| {
            Some(Period {
                start: time(&holder["current_period_start"])?,
                end: time(&holder["current_period_end"])?,
            })
        };
        // Webhooks follow their endpoint's API version, and older ones have it on the subscription.
        let period = period(object).or_else(|| period(&object["items"]["data"][0]));
        // Stripe's customer portal can give the period's end as a date instead of setting the flag.
        let ends_by_date =
            time(&object["cancel_at"]).zip(period).is_some_and(|(at, period)| at <= period.end);
        Some(Self {
            stripe_id: http::text(&object["id"])?,
            ours: http::parsed(&object["metadata"][SUBSCRIPTION_TAG]),
            key: http::text(&object["metadata"][KEY_TAG]),
            customer: id_of(&object["customer"]),
            status: http::parsed(&object["status"])?,
            period,
            trial_end: time(&object["trial_end"]),
            cancel_at_period_end: object["cancel_at_period_end"] == true || ends_by_date,
            canceled_at: time(&object["canceled_at"]),
            ended_at: time(&object["ended_at"]),
        })
    }
}

/// Stripe said yes, so it may well have acted.
fn unreadable() -> Error {
    Error::new(ErrorKind::Unknown, "Stripe's reply could not be read")
}

fn state(object: &Value) -> Result<SubscriptionState> {
    SubscriptionState::read(object).ok_or_else(unreadable)
}

impl Stripe {
    /// Opens a payment page hosted by Stripe. Checkout cannot make a subscription that does not
    /// renew: once it completes, end such a one with `cancel_subscription(id, true)`.
    pub async fn checkout(&self, enrolment: &Enrolment) -> Result<Checkout> {
        if enrolment.invoiced {
            return Err(Error::invalid("an invoiced plan has no payment page; subscribe to it directly"));
        }
        let ours = &enrolment.subscription_id;
        let form = Form::default()
            .with("mode", "subscription")
            .with("line_items[0][price]", &enrolment.price_id)
            .with("line_items[0][quantity]", 1)
            .maybe("success_url", self.config.success_url.as_ref())
            .maybe("cancel_url", self.config.cancel_url.as_ref())
            .maybe("customer", enrolment.customer.as_ref())
            .maybe("customer_email", enrolment.email.as_ref().filter(|_| enrolment.customer.is_none()))
            .with("client_reference_id", ours)
            .tag(SUBSCRIPTION_TAG, ours)
            .with(&format!("subscription_data[metadata][{SUBSCRIPTION_TAG}]"), ours)
            .with(&format!("subscription_data[metadata][{KEY_TAG}]"), &enrolment.key)
            .with(&format!("subscription_data[metadata][{USERNAME_TAG}]"), &enrolment.username)
            .maybe("subscription_data[trial_period_days]", enrolment.trial())
            .maybe("subscription_data[default_tax_rates][]", self.tax_rate(enrolment).await?);
        let session = self.create(&["checkout", "sessions"], &form, enrolment).await?;
        let url = session["url"].as_str().ok_or_else(unreadable)?.to_owned();
        Ok(Checkout { session_id: id_of(&session).ok_or_else(unreadable)?, url })
    }

    /// Closes a payment page. It is a `Conflict` if the member has already completed it.
    pub async fn expire_checkout(&self, session_id: &str) -> Result<()> {
        let path = ["checkout", "sessions", session_id, "expire"];
        let Err(error) = self.call(Method::POST, &path, &Form::default(), None).await else { return Ok(()) };
        match self.read(&path[..3]).await {
            Ok(session) if session["status"] == "expired" => Ok(()),
            Ok(session) if session["status"] == "complete" => {
                Err(Error::conflict("the member has already completed this checkout"))
            }
            _ => Err(error),
        }
    }

    /// Makes a subscription that waits for its first payment, is on trial, or is invoiced.
    pub async fn subscribe(&self, enrolment: &Enrolment) -> Result<Subscribed> {
        let form = Form::default()
            .with("customer", self.customer(enrolment).await?)
            .with("items[0][price]", &enrolment.price_id)
            .tag(SUBSCRIPTION_TAG, &enrolment.subscription_id)
            .tag(KEY_TAG, &enrolment.key)
            .tag(USERNAME_TAG, &enrolment.username)
            .maybe("trial_period_days", enrolment.trial())
            .maybe("cancel_at_period_end", (!enrolment.auto_renew).then_some(true))
            .maybe("default_tax_rates[]", self.tax_rate(enrolment).await?);
        let form = if enrolment.invoiced {
            form.with("collection_method", "send_invoice").with("days_until_due", DAYS_TO_PAY_INVOICE)
        } else {
            form.with("payment_behavior", "default_incomplete")
                .with("payment_settings[save_default_payment_method]", "on_subscription")
                .with("expand[]", "latest_invoice.confirmation_secret")
                .with("expand[]", "pending_setup_intent")
        };
        let made = self.create(&["subscriptions"], &form, enrolment).await?;
        let intents = [&made["pending_setup_intent"], &made["latest_invoice"]["confirmation_secret"]];
        let client_secret = intents.iter().find_map(|intent| http::text(&intent["client_secret"]));
        Ok(Subscribed { state: state(&made)?, client_secret })
    }

    /// Cancelling twice is not an error. One that was never paid for ends at once.
    pub async fn cancel_subscription(
        &self,
        stripe_id: &str,
        at_period_end: bool,
    ) -> Result<SubscriptionState> {
        let path = ["subscriptions", stripe_id];
        let result = if at_period_end {
            self.call(Method::POST, &path, &Form::default().with("cancel_at_period_end", true), None).await
        } else {
            self.delete(&path).await
        };
        let error = match result {
            Ok(object) => return state(&object),
            Err(error) => error,
        };
        // A refusal may only mean that there is nothing left to cancel.
        let Ok(current) = self.subscription(stripe_id).await else { return Err(error) };
        match current.status {
            StripeStatus::Canceled | StripeStatus::IncompleteExpired => Ok(current),
            StripeStatus::Incomplete if at_period_end => state(&self.delete(&path).await?),
            _ if at_period_end && current.cancel_at_period_end => Ok(current),
            _ => Err(error),
        }
    }

    pub async fn subscription(&self, stripe_id: &str) -> Result<SubscriptionState> {
        state(&self.read(&["subscriptions", stripe_id]).await?)
    }

    async fn customer(&self, enrolment: &Enrolment) -> Result<String> {
        if let Some(customer) = &enrolment.customer {
            return Ok(customer.clone());
        }
        if enrolment.invoiced && enrolment.email.is_none() {
            let username = &enrolment.username;
            return Err(Error::invalid(format!(
                "Stripe sends invoices by email; give {username} an address first"
            )));
        }
        let form =
            Form::default().maybe("email", enrolment.email.as_ref()).tag(USERNAME_TAG, &enrolment.username);
        id_of(&self.create(&["customers"], &form, enrolment).await?).ok_or_else(unreadable)
    }

    /// Stripe takes tax as an object, so one is made for each percentage and then reused.
    async fn tax_rate(&self, enrolment: &Enrolment) -> Result<Option<String>> {
        if enrolment.tax_percent.is_zero() {
            return Ok(None);
        }
        let percent = enrolment.tax_percent.to_string();
        let query = Form::default().with("active", true).with("limit", 100);
        let rates = self.call(Method::GET, &["tax_rates"], &query, None).await?;
        // The oldest, so that a repeated enrolment names the same one.
        let mut oldest_first = rates["data"].as_array().into_iter().flatten().rev();
        let rate = match oldest_first.find(|rate| rate["metadata"][TAX_TAG] == percent.as_str()) {
            Some(rate) => rate.clone(),
            None => {
                let form = Form::default().with("display_name", "Tax").with("inclusive", false);
                let form = form.with("percentage", &percent).tag(TAX_TAG, &percent);
                self.create(&["tax_rates"], &form, enrolment).await?
            }
        };
        id_of(&rate).ok_or_else(unreadable).map(Some)
    }

    /// Each kind of object gets a key of its own, as Stripe ties a key to one route.
    async fn create(&self, path: &[&str], form: &Form, enrolment: &Enrolment) -> Result<Value> {
        let key = format!("{}-{}", enrolment.key, path.join("-"));
        self.call(Method::POST, path, form, Some(&key)).await
    }

    async fn delete(&self, path: &[&str]) -> Result<Value> {
        self.call(Method::DELETE, path, &Form::default(), None).await
    }

    async fn read(&self, path: &[&str]) -> Result<Value> {
        self.call(Method::GET, path, &Form::default(), None).await
    }
}

impl Enrolment {
    fn trial(&self) -> Option<u32> {
        (self.trial_days > 0).then_some(self.trial_days)
    }
}
