//! The fake gateway of one simulated tenant, whichever vendor's it is.

use super::*;
use crate::payments::tests::fakes::quickbooks::FakeQuickBooks;
use crate::payments::tests::fakes::stripe::FakeStripe;

/// Two that work, one that is always declined, and one that is always declined for good.
const STRIPE_CARDS: [&str; 4] = ["pm_one", "pm_two", "pm_declined", "pm_stolen"];
const QUICKBOOKS_TOKENS: [&str; 4] = ["tok_one", "tok_two", "tok_declined", "tok_closed"];
const QUICKBOOKS_CARDS: [&str; 4] = [
    "900000000000000000000001",
    "900000000000000000000002",
    "900000000000000000000003",
    "900000000000000000000004",
];

pub enum Bank {
    Stripe(FakeStripe),
    QuickBooks(FakeQuickBooks),
}

/// Money that the gateway has taken and not given back.
#[derive(Debug, Clone)]
pub struct Taken {
    pub reference: String,
    pub charge_id: String,
    pub cents: i64,
    pub description: String,
}

macro_rules! on_either {
    ($bank:expr, $fake:ident => $action:expr) => {
        match $bank {
            Bank::Stripe($fake) => $action,
            Bank::QuickBooks($fake) => $action,
        }
    };
}

impl Bank {
    /// A manual tenant gets a Stripe that it must never use.
    pub fn open(gateway: GatewayKind) -> (Self, Sandbox) {
        let (bank, sandbox, cards) = if gateway == GatewayKind::QuickBooks {
            let (fake, sandbox) = quickbooks(START);
            (Self::QuickBooks(fake), sandbox, QUICKBOOKS_TOKENS)
        } else {
            let (fake, sandbox) = stripe(START, |catalog| catalog.tenant.gateway = gateway);
            fake.use_long_pages();
            fake.lag_search(true);
            (Self::Stripe(fake), sandbox, STRIPE_CARDS)
        };
        for card in cards {
            sandbox.run::<AddCard>(json!({"cardId": card}));
        }
        (bank, sandbox)
    }

    pub fn cards(&self) -> [&'static str; 4] {
        match self {
            Self::Stripe(_) => STRIPE_CARDS,
            Self::QuickBooks(_) => QUICKBOOKS_CARDS,
        }
    }

    pub fn script(&self, faults: Vec<Fault>) {
        on_either!(self, fake => fake.script(faults));
    }

    pub fn clear_script(&self) {
        on_either!(self, fake => fake.clear_script());
    }

    pub fn forget_keys(&self) {
        on_either!(self, fake => fake.forget_keys());
    }

    pub fn charge_requests(&self) -> usize {
        on_either!(self, fake => fake.charge_requests())
    }

    pub fn cut_short<T>(&self, actor: &Sandbox, work: impl Future<Output = T>) -> Option<T> {
        on_either!(self, fake => actor.cut_short(fake, work))
    }

    /// Oldest first.
    pub fn taken(&self) -> Vec<Taken> {
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let from_stripe = |intent: &Value| Taken {
            reference: text(&intent["id"]),
            charge_id: text(&intent["metadata"]["seatdeck_charge"]),
            cents: intent["amount"].as_i64().unwrap(),
            description: text(&intent["description"]),
        };
        let from_quickbooks = |charge: &Value| {
            let (charge_id, description) = charge["description"].as_str().unwrap().split_once(' ').unwrap();
            Taken {
                reference: text(&charge["id"]),
                charge_id: charge_id.to_owned(),
                cents: text(&charge["amount"]).replace('.', "").parse().unwrap(),
                description: description.to_owned(),
            }
        };
        match self {
            Self::Stripe(fake) => {
                let intents = fake.objects("payment_intent");
                intents.iter().filter(|intent| intent["status"] == "succeeded").map(from_stripe).collect()
            }
            Self::QuickBooks(fake) => fake
                .charges()
                .iter()
                .filter(|charge| charge["status"] == "CAPTURED")
                .map(from_quickbooks)
                .collect(),
        }
    }
}
