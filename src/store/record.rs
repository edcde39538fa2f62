//! How each domain record maps to a table. Columns are named after the fields.

use super::column::{Bind, Read, Value};
use super::postgres;
use crate::domain::alerts::Alert;
use crate::domain::alerts::outbox::{ChannelState, Delivery};
use crate::domain::billing::subscription::Subscription;
use crate::domain::billing::{Card, Charge};
use crate::domain::directory::scim::{ScimGroup, ScimUser};
use crate::domain::directory::{AuditEntry, Team, Token, User};
use crate::domain::limits::Hold;
use crate::domain::limits::entities::EntityBudget;
use crate::domain::limits::meter::{Meter, Windows};
use crate::domain::limits::monthly::{MonthCredits, Tally};
use crate::domain::limits::profiles::UsageProfile;
use crate::domain::seats::Seat;
use crate::domain::usage::DailyTotal;
use crate::domain::usage::feeds::Feed;
use crate::domain::usage::imports::UsageImport;
use crate::domain::usage::spend::Label;
use crate::domain::*;

#[derive(Clone, Copy)]
enum Row<'a> {
    Sqlite(&'a rusqlite::Row<'a>),
    Postgres(&'a tokio_postgres::Row),
}

/// A row's columns, taken from left to right.
pub struct Cells<'a> {
    row: Row<'a>,
    next: usize,
}

impl<'a> Cells<'a> {
    pub(super) fn of_sqlite(row: &'a rusqlite::Row<'a>) -> Self {
        Self { row: Row::Sqlite(row), next: 0 }
    }

    pub(super) fn of_postgres(row: &'a tokio_postgres::Row) -> Self {
        Self { row: Row::Postgres(row), next: 0 }
    }

    #[inline]
    fn value(&self, index: usize) -> Result<Value<'a>> {
        match self.row {
            Row::Sqlite(row) => Value::of_sqlite(row.get_ref(index)?),
            Row::Postgres(row) => postgres::cell(row, index),
        }
    }

    #[inline]
    pub(super) fn next_value(&mut self) -> Result<Value<'a>> {
        self.next += 1;
        self.value(self.next - 1)
    }

    #[inline]
    pub(super) fn take<T: Read>(&mut self) -> Result<T> {
        T::read(&self.next_value()?)
    }

    pub(super) fn skip(&mut self, columns: usize) {
        self.next += columns;
    }

    /// A record from the nullable side of a join.
    pub(super) fn optional<R: Record>(&mut self) -> Result<Option<R>> {
        if self.value(self.next)? == Value::Null {
            self.next += R::WIDTH;
            return Ok(None);
        }
        R::read(self).map(Some)
    }
}

pub trait Record: Sized {
    type Key: Bind;
    const TABLE: &str;
    const KEY: &str;
    /// Every column, each with the table's name in front.
    const COLUMNS: &str;
    const WIDTH: usize;
    const GET: &str;
    const PUT: &str;
    /// Whether its changes take a sequence number.
    const TRACKED: bool;

    fn read(cells: &mut Cells<'_>) -> Result<Self>;
    fn with_values<T>(&self, then: impl FnOnce(&[&dyn Bind]) -> T) -> T;
}

macro_rules! another_parameter {
    ($column:ident) => {
        ", ?"
    };
}

macro_rules! record {
    ($type:ident in $table:literal $(+ $seq:ident)?, $key:ident: $key_type:ty, $($field:ident),+) => {
        record!(@impl $type, $table, [$($seq)?], $key: $key_type, [$($field),+], Self { $key, $($field),+ });
    };
    (@impl $type:ident, $table:literal, [$($seq:ident)?], $key:ident: $key_type:ty, [$($field:ident),+], $($shape:tt)+) => {
        impl Record for $type {
            type Key = $key_type;
            const TABLE: &str = $table;
            const KEY: &str = stringify!($key);
            const COLUMNS: &str = concat!($table, ".", stringify!($key) $(, ", ", $table, ".", stringify!($field))+);
            const WIDTH: usize = 1 + [$(stringify!($field)),+].len();
            const GET: &str = concat!(
                "SELECT ", stringify!($key $(, $field)+), " FROM ", $table, " WHERE ", stringify!($key), " = ?"
            );
            const PUT: &str = concat!(
                "INSERT INTO ", $table, " (", stringify!($key $(, $field)+ $(, $seq)?), ") VALUES (?",
                $(another_parameter!($field),)+ $(another_parameter!($seq),)?
                ") ON CONFLICT (", stringify!($key), ") DO UPDATE SET ",
                stringify!($($field = excluded.$field),+ $(, $seq = excluded.$seq)?)
            );
            const TRACKED: bool = !stringify!($($seq)?).is_empty();

            fn read(cells: &mut Cells<'_>) -> Result<Self> {
                let $key = cells.take()?;
                $(let $field = cells.take()?;)+
                Ok($($shape)+)
            }

            fn with_values<T>(&self, then: impl FnOnce(&[&dyn Bind]) -> T) -> T {
                let $($shape)+ = self;
                then(&[$key, $($field),+])
            }
        }
    };
}

/// What an idempotency key was first used for, and how that ended.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Receipt {
    pub key: String,
    pub fingerprint: String,
    pub reply: Option<String>,
    /// The charge that the reply waits on.
    pub charge_id: Option<ChargeId>,
    pub created_at: Time,
}

record!(User in "users" + seq, key: UserKey, username, display_name, email, role, team_id, aliases, deactivated_at);
record!(Team in "teams" + seq, id: TeamId, name, description, color, monthly_budget, usage_profile);
record!(
    Seat in "seats" + seq, id: SeatId, plan_id, holder, assigned_at, assigned_by, last_holder, reassignments,
    reassigned_at, subscription_id, price, pending_plan_id, dropping, ends_at, exp, sig, finding
);
record!(
    Subscription in "subscriptions" + seq, id: SubscriptionId, product, status, interval, next_interval, schedule,
    period_start, period_end, amount, taxes, carry, card_id, card_last4, team_id, due_at, failed_at, created_at,
    canceled_at, ended_at, packs, member, membership
);
record!(
    Charge in "charges" + seq, id: ChargeId, key, subscription_id, purpose, grant, description, lines, subtotal,
    tax, total, carried, gateway, card_id, actor, created_at, status, reference, error, attempts, first_sent_at,
    retry_at, claim, settled_at
);
record!(Card in "cards" + seq, id: CardId, token, team_id, last4, brand, expiry_month, expiry_year);
record!(
    Alert in "alerts" + seq, id: AlertId, kind, severity, subject, threshold, message, raised_at, clears_at,
    resolved_at, acknowledged_by, snoozed_until, spike
);
record!(DailyTotal in "daily_totals" + seq, id: String, day, resource, plan_id, cost, credits, events);
record!(
    @impl Meter, "meters", [seq], user: UserKey,
    [
        restarts, counted_from, counted_after, week_end, week_used, session_start, session_end, session_used, boosts, retired_boosts_paid,
        last_used, recent, minutes, data_mb, clock_fix, month, month_credits, suspension
    ],
    Self {
        user, restarts, counted_from, counted_after, boosts, retired_boosts_paid, last_used, recent, minutes, data_mb,
        clock_fix, suspension,
        credits: MonthCredits { month, month_credits },
        windows: Windows { week_end, week_used, session_start, session_end, session_used },
    }
);
record!(
    UsageImport in "usage_imports", id: ImportId, name, format, imported_by, imported_at, first_day, last_day,
    events, cost, finished, undone_at
);
record!(Feed in "feeds", source: Label, last_event_at, heard_at, accepted_at, rejected_at, rejection);
record!(AuditEntry in "audit", id: i64, at, actor, action, subject, detail);
record!(Hold in "holds", id: HoldId, user, cost, credits, expires_at, team_id, entity);
record!(
    UsageProfile in "usage_profiles" + seq, slug: String, id, name, description, credit_cap_per_month,
    allowed_model_tiers, is_default, created_at, updated_at
);
record!(EntityBudget in "entity_budgets", key: EntityKey, entity_type, entity_id, monthly_budget, created_at, updated_at);
record!(Tally in "tallies" + seq, id: String, month, owner, cost, credits, daily_costs);
record!(
    ScimUser in "scim_users", id: ScimId, person, name_key, external_id, attributes, group_plan, created_at,
    modified_at
);
record!(ScimGroup in "scim_groups", id: ScimId, name, name_key, external_id, created_at, modified_at);
record!(Token in "tokens", id: TokenId, user, scope, hash, created_at, revoked_at);
record!(Receipt in "receipts", key: String, fingerprint, reply, charge_id, created_at);
record!(ChannelState in "channels", name: String, queued_to, checked_to, last_sent_at, failing_since, error);
record!(Delivery in "deliveries", id: i64, channel, dedup_key, stage, attempts, send_at, claim);
