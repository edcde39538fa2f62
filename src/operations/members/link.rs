//! Where a member's subscription keeps its ties to Stripe.

use crate::domain::billing::subscription::{StripeLink, Subscription};
use crate::domain::time::DAY;

/// Stripe closes an unpaid checkout or subscription within a day.
pub const PAYMENT_WINDOW: i64 = DAY;

pub fn link(subscription: &Subscription) -> Option<&StripeLink> {
    subscription.membership.as_ref()?.stripe.as_ref()
}

pub fn link_mut(subscription: &mut Subscription) -> Option<&mut StripeLink> {
    subscription.membership.as_mut()?.stripe.as_mut()
}
