//! How the domain's own types appear in the OpenAPI document.

use std::borrow::Cow;

use utoipa::openapi::schema::{ObjectBuilder, Schema, SchemaFormat, Type};
use utoipa::openapi::{KnownFormat, RefOr};
use utoipa::{PartialSchema, ToSchema};

use super::limits::budgets::BudgetKind;
use super::usage::statement::StatementBy;
use crate::domain::alerts::{AlertKind, AlertState, Severity, Threshold};
use crate::domain::billing::subscription::Status;
use crate::domain::billing::{ChargeStatus, Purpose};
use crate::domain::catalog::{Catalog, ChangeType, GatewayKind, Tier};
use crate::domain::catalog::{Cycle, Interval};
use crate::domain::directory::roster::LeaveReason;
use crate::domain::directory::{Role, Scope};
use crate::domain::freshness::SyncFailure;
use crate::domain::limits::Limit;
use crate::domain::seats::savings::SavingKind;
use crate::domain::seats::{Finding, Strategy};
use crate::domain::usage::Resource;
use crate::domain::usage::feeds::FeedState;
use crate::domain::usage::ledger::{EventStatus, Pricing};
use crate::domain::usage::spend::{Dimensions, Hour, Month};
use crate::domain::*;

macro_rules! schemas {
    ($($name:ident),+ => $schema:expr) => {$(
        impl PartialSchema for $name {
            fn schema() -> RefOr<Schema> {
                $schema.into()
            }
        }

        impl ToSchema for $name {
            fn name() -> Cow<'static, str> {
                stringify!($name).into()
            }
        }
    )+};
}

fn of(kind: Type) -> ObjectBuilder {
    ObjectBuilder::new().schema_type(kind)
}

fn formatted(format: KnownFormat) -> ObjectBuilder {
    of(Type::String).format(Some(SchemaFormat::KnownFormat(format)))
}

// Clients generated from the document know the two kinds of dollars by these names.
type Usd = UsageUsd;
type Money = BilledUsd;

schemas!(Usd, Credits, Money, Quantity => of(Type::Number));
schemas!(Time, Hour => formatted(KnownFormat::DateTime));
schemas!(Day => formatted(KnownFormat::Date));
schemas!(Catalog => of(Type::Object).description(Some("The catalog file's tables and keys")));
schemas!(
    Username, TeamId, PlanId, SeatId, SubscriptionId, ChargeId, AlertId, TokenId, ScimId, EventId, HoldId, CardId, Email,
    ModelName, SourceName, EntityId, ImportId
    => of(Type::String).min_length(Some(1)).max_length(Some(text::MAX_TEXT))
);
schemas!(
    AlertKind, AlertState, Severity, Threshold, ChargeStatus, Purpose, Limit, ChangeType, GatewayKind, Tier, Role,
    Scope, SyncFailure, SavingKind, Finding, Strategy, Cycle, Interval, Status, Resource, EventStatus, Pricing,
    BudgetKind, StatementBy
    => of(Type::String).enum_values(Some(Self::ALL.iter().map(|each| each.word())))
);
schemas!(FeedState, LeaveReason => of(Type::String).enum_values(Some(Self::ALL.iter().map(|each| each.word()))));
schemas!(Month => of(Type::String).description(Some("A month such as 2026-03")));
schemas!(Dimensions => of(Type::String).description(Some(
    "Any of user, team, model, source, plan, entity, hour, day and month, joined by commas"
)));
