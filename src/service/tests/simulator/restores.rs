//! Restores, and the rule that nothing is paid for twice.
//!
//! A restore is a stretch of the tenant's life that the model never sees. The database forgets it too,
//! and only the gateway remembers what was paid in it.

use super::bank::Taken;
use super::*;
use crate::domain::Day;
use crate::domain::billing::Purpose;

/// A payment that was made for a charge which a restore has since forgotten.
pub struct Lost {
    pub payment: Taken,
    pub restored_at: i64,
    /// Whether a later charge has been granted on the strength of it.
    pub is_used: bool,
}

/// The days that a payment to the gateway was for.
pub struct PaidPeriod {
    reference: String,
    subscription: String,
    days: std::ops::Range<Day>,
}

fn days_in(description: &str) -> std::ops::Range<Day> {
    let (start, end) = description.split_once(", ").unwrap().1.split_once(" to ").unwrap();
    start.parse().unwrap()..end.parse().unwrap()
}

impl PaidPeriod {
    /// A change of zone can move a period's dates by a day.
    fn covers(&self, renewal: &ChargeInfo) -> bool {
        self.subscription == renewal.subscription_id.as_str()
            && self.days.contains(&(days_in(&renewal.description).start + 1))
    }
}

impl World {
    pub(super) fn restore(&mut self) {
        let backup = self.actors[0].copy_database();
        let is_marked = self.rng.bool();
        let days = self.rng.i64(0..70);
        self.say(format_args!("backup, marked: {is_marked}; a restore follows {days} days later"));
        self.note("restores");

        let restored_at = self.model.now + days * DAY;
        self.live_unseen_until(restored_at);
        self.remember_lost_payments(restored_at);

        self.bystander.restart();
        for actor in &mut self.actors {
            actor.restart();
        }
        self.actors[0].put_back(backup.path());
        self.bystander.restart();
        for actor in &mut self.actors {
            actor.restart();
        }
        if is_marked {
            self.actors[0].write(|txn| txn.set_mark(Mark::BackupTaken, txn.now));
        }
        // Alert ids are about to be used again, so what was sent under them no longer counts.
        self.inbox.read_to = self.inbox.hook.accepted().len();
        self.bank.forget_keys();
        self.move_clock_to(restored_at);
    }

    fn live_unseen_until(&mut self, time: i64) {
        self.read_inbox();
        let actor = &self.actors[0];
        if self.rng.bool() {
            // It is refused if a renewal is owed, or another pack is in doubt.
            let _ = actor.ask::<PurchasePack>(json!({"packSlug": "pack", "cardId": self.bank.cards()[0]}));
        }
        actor.tick();
        actor.tick_at(&Time::from_unix(time).to_string());
    }

    fn remember_lost_payments(&mut self, restored_at: i64) {
        let ledger = self.ledger();
        let taken = self.own_payments();
        self.note_periods_paid(&ledger, &taken);
        for charge in &ledger[self.model.charges..] {
            for payment in taken.iter().filter(|payment| payment.charge_id == charge.id.as_str()) {
                self.note("payments forgotten by a restore");
                self.lost.push(Lost { payment: payment.clone(), restored_at, is_used: false });
            }
        }
    }

    /// The payments that were made for the charges which now have their ids.
    pub(super) fn own_payments(&self) -> Vec<Taken> {
        let mut taken = self.bank.taken();
        taken.retain(|payment| self.lost.iter().all(|lost| lost.payment.reference != payment.reference));
        taken
    }

    /// Asserts that no new payment is for a period that another has paid for.
    pub(super) fn note_periods_paid(&mut self, ledger: &[ChargeInfo], taken: &[Taken]) {
        let all_taken = self.bank.taken();
        // QuickBooks voids a payment that it cannot confirm.
        self.paid_periods.retain(|paid| all_taken.iter().any(|payment| payment.reference == paid.reference));
        for payment in taken {
            let Some(charge) = ledger.iter().find(|charge| charge.id.as_str() == payment.charge_id) else {
                continue;
            };
            let is_new = self.paid_periods.iter().all(|paid| paid.reference != payment.reference);
            if charge.purpose == Purpose::Renewal && is_new {
                let earlier = self.paid_periods.iter().find(|paid| paid.covers(charge));
                assert_eq!(earlier.map(|paid| &paid.reference), None, "a period was paid twice: {charge:?}");
                self.paid_periods.push(PaidPeriod {
                    reference: payment.reference.clone(),
                    subscription: charge.subscription_id.to_string(),
                    days: days_in(&charge.description),
                });
            }
        }
    }

    /// The lost payment that an operator would find for a charge at the gateway.
    pub(super) fn lost_payment_for(&self, charge: &ChargeInfo) -> Option<&Lost> {
        self.lost.iter().find(|lost| match charge.purpose {
            Purpose::Renewal => self
                .paid_periods
                .iter()
                .any(|paid| paid.reference == lost.payment.reference && paid.covers(charge)),
            _ => !lost.is_used && lost.payment.description == charge.description,
        })
    }

    /// QuickBooks cannot be asked, so it is taken on trust again a month after a restore.
    pub(super) fn assert_not_a_repeat(&self, charge: &ChargeInfo) {
        let Some(lost) = self.lost_payment_for(charge) else { return };
        let is_excused = self.gateway == GatewayKind::QuickBooks
            && charge.created_at.unix() >= lost.restored_at + 31 * DAY;
        assert!(is_excused, "{:?} was paid again: {charge:?}", lost.payment);
    }
}
