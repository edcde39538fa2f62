//! Tells a card that may work another day from one that must not be tried again.

use serde_json::Value;

use crate::payments::gateway::Outcome;

/// The codes after which Stripe's own billing stops retrying, and those that say the card is no more.
const HARD_CODES: [&str; 18] = [
    "authentication_required",
    "card_not_supported",
    "do_not_try_again",
    "expired_card",
    "fraudulent",
    "highest_risk_level",
    "incorrect_number",
    "invalid_account",
    "invalid_number",
    "lost_card",
    "merchant_blacklist",
    "pickup_card",
    "restricted_card",
    "revocation_of_all_authorizations",
    "revocation_of_authorization",
    "stolen_card",
    "stop_payment_order",
    "transaction_not_allowed",
];

/// The outcome for a card error: the body of a 402, or a payment's `last_payment_error`.
pub fn decline(error: &Value, why: String) -> Outcome {
    let mut codes =
        ["advice_code", "decline_code", "code"].into_iter().filter_map(|field| error[field].as_str());
    if codes.any(|code| HARD_CODES.contains(&code)) {
        Outcome::HardDeclined(why)
    } else {
        Outcome::Declined(why)
    }
}

/// The outcome for a 400 or a 404, which took no money.
pub fn refusal(error: &Value, why: String) -> Outcome {
    if is_about_the_card(error) { Outcome::HardDeclined(why) } else { Outcome::Failed(why) }
}

/// Stripe's error for a card that was detached, or spent, has no `param` and no code: only its words tell.
fn is_about_the_card(error: &Value) -> bool {
    match error["param"].as_str() {
        Some(param) => param == "payment_method",
        None => {
            let message = error["message"].as_str().unwrap_or_default().to_ascii_lowercase();
            message.contains("paymentmethod") || message.contains("payment method")
        }
    }
}
