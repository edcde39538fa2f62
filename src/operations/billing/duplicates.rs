//! Makes sure that a charge does not pay for something a second time.
//!
//! A restored database has forgotten the charges made since its backup, and need not know that it was
//! restored. So before every try the gateway's payments are compared with the ledger.

use std::collections::{HashMap, HashSet};

use crate::domain::alerts::{AlertKind, Condition, Severity};
use crate::domain::billing::{Charge, ChargeStatus, Payment, Purpose};
use crate::domain::time::WEEK;
use crate::domain::{ChargeId, Result};
use crate::operations::alerts;
use crate::operations::billing::restores;
use crate::payments::{Attempt, History, Outcome};
use crate::store::Txn;

/// What to do with a charge that has been claimed.
pub enum Decision {
    Send,
    /// The payment with this reference is for the same thing, and stands in for the charge.
    UsePayment(String),
    /// It must not be sent, and has this outcome instead.
    DoNotSend(Outcome),
}

pub fn decide(txn: &Txn<'_>, attempt: &Attempt, try_number: u32, history: &History) -> Result<Decision> {
    let mut charge = txn.charge(&attempt.charge_id)?;
    let restore = restores::notice(txn)?;
    let (payments, is_complete) = match history {
        History::Payments { payments, is_complete } => (payments.as_slice(), *is_complete),
        History::Unavailable => ([].as_slice(), false),
        History::TryLater(why) => {
            return Ok(Decision::DoNotSend(attempt.outcome_if_not_read(false, why.clone())));
        }
    };
    let ledger = Ledger::read(txn, &charge, payments)?;
    let is_in_doubt = match &restore {
        // Format 1's open charges are settled as they always were, under their own keys.
        Some(restore) if !is_complete && !charge.is_of_format_1() => {
            restore.may_have_forgotten(&charge, txn.zone()) || restores::was_key_sent_before(txn, attempt)?
        }
        _ => false,
    };

    let earlier = ledger.earlier_payment(&charge, payments);
    let decision = match earlier {
        Some(payment) => ledger.decide_on(payment, &charge),
        None if is_in_doubt => Decision::DoNotSend(Outcome::Unresolved(cannot_ask(&charge))),
        None => Decision::Send,
    };
    if matches!(decision, Decision::Send) {
        restores::note_sending(txn, &charge)?;
    }
    if charge.status.is_open() && charge.attempts == try_number {
        // The reference keeps any other charge from using the same payment.
        charge.reference = earlier.map(|payment| payment.reference.clone());
        if !matches!(decision, Decision::Send) {
            charge.first_sent_at = attempt.first_sent_at;
        }
        txn.put(&charge)?;
    }
    Ok(decision)
}

fn cannot_ask(charge: &Charge) -> String {
    format!(
        "it was not sent, since the database was restored from a backup and {} cannot be asked whether \
         \"{}\" was paid after that backup was made",
        charge.gateway, charge.description
    )
}

/// Raises an alert for each payment that a restore has left out of the ledger.
pub fn report_forgotten(txn: &Txn<'_>, payments: &[Payment]) -> Result<()> {
    let ledger = Ledger::of(txn, txn.charges_through(txn.tenant().gateway)?, payments)?;
    for payment in payments {
        if !ledger.is_ours(payment) || ledger.charge_for(payment).is_some() {
            continue;
        }
        let Payment { reference, amount, description, .. } = payment;
        let message = format!(
            "The restored database has no record of {reference}, a payment of {} for \"{description}\". \
             The next charge for the same thing uses that payment; if there will be none, refund it",
            amount.dollars()
        );
        let condition = Condition::new(Severity::Warning, message).until(Some(txn.now + WEEK));
        alerts::set(txn, AlertKind::PaymentUnknown, reference, &[condition])?;
    }
    restores::note_compared(txn)
}

/// The charges that may account for the gateway's payments.
struct Ledger {
    tenant: String,
    charges: Vec<Charge>,
    /// The ids of the gateway's payments.
    references: HashSet<String>,
    /// The keys that format 1 gave the charges which its payments name.
    format_1_keys: HashMap<ChargeId, String>,
    /// Whether another database of format 1 has used the same customer.
    is_customer_shared: bool,
}

impl Ledger {
    /// Every charge through the same gateway but `charge` itself.
    fn read(txn: &Txn<'_>, charge: &Charge, payments: &[Payment]) -> Result<Self> {
        let mut others = if payments.is_empty() { Vec::new() } else { txn.charges_through(charge.gateway)? };
        others.retain(|other| other.id != charge.id);
        Self::of(txn, others, payments)
    }

    fn of(txn: &Txn<'_>, charges: Vec<Charge>, payments: &[Payment]) -> Result<Self> {
        let mut format_1_keys = HashMap::new();
        for payment in payments.iter().filter(|payment| payment.tenant.is_none()) {
            if let Some(charge) = txn.get::<Charge>(&payment.charge_id)?.filter(Charge::is_of_format_1) {
                format_1_keys.insert(charge.id, charge.key);
            }
        }
        let references = payments.iter().map(|payment| payment.reference.clone()).collect();
        let mut ledger =
            Self { tenant: txn.identity()?, charges, references, format_1_keys, is_customer_shared: false };
        ledger.is_customer_shared =
            payments.iter().any(|payment| payment.tenant.is_none() && !ledger.is_ours(payment));
        Ok(ledger)
    }

    /// Format 1 named no tenant. Its payment is another database's if we gave its charge id another key.
    fn is_ours(&self, payment: &Payment) -> bool {
        match &payment.tenant {
            Some(tenant) => *tenant == self.tenant,
            None => self.format_1_keys.get(&payment.charge_id).is_none_or(|key| *key == payment.key),
        }
    }

    /// The charge that accounts for a payment: one that names it, or else the one whose key it has.
    fn charge_for(&self, payment: &Payment) -> Option<&Charge> {
        self.charges.iter().find(|charge| match &charge.reference {
            Some(reference) if self.references.contains(reference) => *reference == payment.reference,
            // An operator's reference may be any text. A carried charge can have the key, but took no money.
            _ => {
                charge.key == payment.key && (charge.status.is_open() || charge.status == ChargeStatus::Paid)
            }
        })
    }

    /// The payment that `charge` would repeat: its own, or else the best fit that nothing accounts for.
    fn earlier_payment<'a>(&self, charge: &Charge, payments: &'a [Payment]) -> Option<&'a Payment> {
        if let Some(own) = payments.iter().find(|payment| payment.key == charge.key) {
            return Some(own);
        }
        let oldest_first = payments.iter().rev();
        let candidates: Vec<_> =
            oldest_first.filter(|payment| self.may_be_repeated(payment, charge)).collect();
        let exact = candidates.iter().find(|payment| payment.settles(charge));
        exact.or(candidates.first()).copied()
    }

    fn may_be_repeated(&self, payment: &Payment, charge: &Charge) -> bool {
        let is_renewal = charge.purpose == Purpose::Renewal;
        // Format 1 used a charge's id again after a restore, so for a period even a doubtful payment counts.
        let may_be_ours = self.is_ours(payment) || (is_renewal && payment.tenant.is_none());
        if !may_be_ours || !payment.overlaps(charge) {
            return false;
        }
        match self.charge_for(payment) {
            None => true,
            Some(other) => is_renewal && self.still_covers(payment, other, charge),
        }
    }

    /// Whether a payment that stands for the charge `paid` also pays for `renewal`. A year's payment that an
    /// operator accepted for one month goes on covering the next eleven, until they dismiss it for one of them.
    fn still_covers(&self, payment: &Payment, paid: &Charge, renewal: &Charge) -> bool {
        let is_same_subscription = paid.subscription_id == renewal.subscription_id;
        // Only an operator can settle a charge with a payment of another amount.
        let was_accepted_by_operator = paid.status.is_granted() && paid.total != payment.amount;
        let names_payment = |charge: &&Charge| charge.reference.as_ref() == Some(&payment.reference);
        let was_dismissed =
            self.charges.iter().filter(names_payment).any(|charge| !charge.status.is_granted());
        is_same_subscription && was_accepted_by_operator && !was_dismissed
    }

    fn decide_on(&self, payment: &Payment, charge: &Charge) -> Decision {
        let Payment { reference, amount, description, .. } = payment;
        let is_own = payment.key == charge.key;
        if is_own && let Some(other) = self.charge_for(payment) {
            let why = format!("its key was used before a restore, for {reference}, which is {}'s", other.id);
            return Decision::DoNotSend(Outcome::Failed(why));
        }
        let is_surely_ours = is_own || payment.tenant.is_some() || !self.is_customer_shared;
        if is_surely_ours && payment.settles(charge) {
            return Decision::UsePayment(reference.clone());
        }
        Decision::DoNotSend(Outcome::Unresolved(format!(
            "it was not sent, since {} already took {} for \"{description}\" as {reference}; resolve it as paid \
             to accept that payment, or as failed to charge the card as well",
            charge.gateway,
            amount.dollars()
        )))
    }
}
