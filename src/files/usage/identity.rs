//! Makes ids for rows that have none, from their values and not their spelling.
//!
//! Ledgers hold these ids, so changing a recipe would count imported usage twice.

use sha2::{Digest as _, Sha256};

use crate::domain::amount::{Amount, Unit};
use crate::domain::usage::UsageEvent;
use crate::domain::{EntityId, EventId, HoldId, ModelName, SourceName, Time, Username, Zone, text};

pub type Digest = [u8; 16];

/// The digest of a single call. `has_own_source` says that the importer named its source.
///
/// A call that format 1 could read keeps the digest that it had then, which leaves out the fields that
/// came later. Calls that differ only in those are told apart by their number among identical ones.
pub fn call_digest(event: &UsageEvent, has_own_source: bool) -> Digest {
    let has_amount =
        event.cost.is_some() || event.credits.is_some() || event.minutes.is_some() || event.data_mb.is_some();
    let mut hash = Hash::default();
    hash.add_format_1_fields(event, event.at);
    if has_own_source || !has_amount {
        hash.add_later_fields(event);
    }
    hash.finish()
}

/// The id of the call that is number `occurrence`, from 1, among those in its file with this digest.
pub fn call_id(digest: Digest, occurrence: u64) -> EventId {
    EventId::new(format!("row-{}-{occurrence}", hex::encode(digest)))
}

/// A total that is exported again keeps its id, and one that is restated gets another.
pub fn total_id(total: &UsageEvent) -> EventId {
    let mut hash = Hash::default();
    hash.add_format_1_fields(total, total.at);
    hash.add_later_fields(total);
    EventId::new(format!("total-{}", hex::encode(hash.finish())))
}

/// The id that format 1 gave a day's total, which it took for one call at midnight in the tenant's zone.
pub fn format_1_total_id(total: &UsageEvent, zone: &Zone) -> EventId {
    let midnight = total.at.map(|start| zone.midnight(Zone::default().day(start)));
    let mut hash = Hash::default();
    hash.add_format_1_fields(total, midnight);
    call_id(hash.finish(), 1)
}

#[derive(Default)]
struct Hash(Sha256);

impl Hash {
    fn add_format_1_fields(&mut self, event: &UsageEvent, at: Option<Time>) {
        self.add_folded(event.username.as_ref().map(Username::as_str));
        self.add_text(event.hold_id.as_ref().map(HoldId::as_str));
        self.add_text(Some(event.resource_type.unwrap_or_default().word()));
        self.add_number(at.map(Time::unix));
        self.add_amount(event.cost);
        self.add_amount(event.credits);
        self.add_amount(event.minutes);
        self.add_amount(event.data_mb);
    }

    fn add_later_fields(&mut self, event: &UsageEvent) {
        self.add_folded(event.source.as_ref().map(SourceName::as_str));
        self.add_folded(event.model.as_ref().map(ModelName::as_str));
        self.add_text(event.entity_type.as_ref().map(EntityId::as_str));
        self.add_text(event.entity_id.as_ref().map(EntityId::as_str));
        self.add_number(event.period_end.map(Time::unix));
        self.add_number(event.input_tokens);
        self.add_number(event.output_tokens);
        self.add_number(event.cache_read_tokens);
        self.add_number(event.cache_write_tokens);
    }

    fn add_text(&mut self, text: Option<&str>) {
        self.0.update(text.unwrap_or(""));
        self.0.update([0]);
    }

    fn add_folded(&mut self, name: Option<&str>) {
        self.add_text(name.map(text::fold).as_deref());
    }

    fn add_number(&mut self, number: Option<impl Into<i128>>) {
        self.0.update(number.map_or(-1, Into::into).to_be_bytes());
    }

    fn add_amount<U: Unit>(&mut self, amount: Option<Amount<U>>) {
        self.add_number(amount.map(Amount::scaled));
    }

    fn finish(self) -> Digest {
        let mut digest = Digest::default();
        digest.copy_from_slice(&self.0.finalize()[..size_of::<Digest>()]);
        digest
    }
}
