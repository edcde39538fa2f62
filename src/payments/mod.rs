//! Payment gateways behind one trait. They know nothing of seats, credits or the database.

mod config;
mod gateway;
mod gateways;
mod http;
mod manual;
mod quickbooks;
mod shared_tokens;
mod stripe;
#[cfg(test)]
pub mod tests;

pub use config::GatewayConfig;
#[cfg(test)]
pub use config::{QuickBooksConfig, StripeConfig};
pub use gateway::{Attempt, History, Outcome, PaysFor};
pub use gateways::Gateways;
pub use shared_tokens::SharedTokens;
pub use stripe::{Checkout, Enrolment, StripeStatus, Subscribed, SubscriptionState, Webhook, WebhookEvent};
