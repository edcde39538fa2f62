//! Everything that a License Manager can be asked, in one table. The server's routes, the remote
//! client and the OpenAPI document are all driven by it.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use utoipa::ToSchema;

use super::alerts::*;
use super::billing::*;
use super::catalog::*;
use super::credits::*;
use super::directory::roster::*;
use super::directory::*;
use super::limits::budgets::*;
use super::limits::profiles::*;
use super::limits::*;
use super::members::*;
use super::reports::*;
use super::seats::changes::*;
use super::seats::cover::*;
use super::usage::corrections::*;
use super::usage::feeds::*;
use super::usage::imports::*;
use super::usage::prices::*;
use super::usage::spend::*;
use super::usage::statement::*;
use super::usage::trends::*;
use super::usage::*;
use super::{Success, decode};
use crate::domain::billing::Card;
use crate::domain::credits::BillingConfig;
use crate::domain::directory::{Permission, Team};
use crate::domain::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Get,
    Post,
    Put,
    Patch,
    Delete,
}

/// Whose route it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Informer,
    Seatdeck,
}

/// Whether an operation can change anything.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Reads,
    Writes,
}

/// Each `{name}` in the path is the request's field of that name. A GET's other fields are its query.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Route {
    pub name: &'static str,
    pub summary: &'static str,
    pub method: Method,
    pub path: &'static str,
    pub effect: Effect,
    /// The least that any request to this route needs.
    pub permission: Permission,
    pub origin: Origin,
}

impl Route {
    pub fn writes(&self) -> bool {
        self.effect == Effect::Writes
    }
}

pub trait Operation: Serialize + DeserializeOwned + ToSchema + Into<Request> + Send + 'static {
    type Reply: Serialize + DeserializeOwned + ToSchema + Send + 'static;
    const ROUTE: Route;

    /// What the caller needs for this very request, which may be more than its route asks.
    fn permission(&self) -> Permission {
        Self::ROUTE.permission
    }

    /// Puts this operation's reply into the enum of all replies.
    fn wrap_reply(reply: Self::Reply) -> Reply;

    /// Takes this operation's reply out of the enum of all replies.
    fn reply(reply: Reply) -> Result<Self::Reply>;
}

pub trait RouteVisitor {
    fn visit<O: Operation>(&mut self);
}

/// Whoever may make a purchase may price it: packs need `billing.manage`, and seats an admin.
fn quote_permission(quote: &GetQuote) -> Permission {
    let packs_alone =
        GetQuote { pack_slug: quote.pack_slug.clone(), quantity: quote.quantity, ..GetQuote::default() };
    if *quote == packs_alone { Permission::Billing } else { Permission::Admin }
}

/// A GET reads and any other method writes, unless the row says otherwise.
macro_rules! effect {
    (Get) => {
        Effect::Reads
    };
    ($method:ident) => {
        Effect::Writes
    };
    ($method:ident $effect:ident) => {
        Effect::$effect
    };
}

/// A row is `Request -> Reply, Origin Method "path", Permission, "summary";`.
///
/// `(Reads)` after the path marks a POST that changes nothing. `or function` after the permission
/// names a function that asks more of some requests.
macro_rules! operations {
    ($(
        $name:ident -> $reply:ty,
        $origin:ident $method:ident $path:literal $(($effect:ident))?,
        $permission:ident $(or $stricter:ident)?,
        $summary:literal;
    )+) => {
        #[derive(Debug, Clone, PartialEq, Serialize)]
        #[serde(untagged)]
        pub enum Request {
            $($name($name)),+
        }

        /// Each variant answers the request of the same name.
        #[derive(Debug, Clone, PartialEq, Serialize)]
        #[serde(untagged)]
        pub enum Reply {
            $($name(Box<$reply>)),+
        }

        impl Request {
            pub fn route(&self) -> Route {
                match self { $(Self::$name(_) => $name::ROUTE),+ }
            }

            /// Reads the JSON that answers this request.
            pub fn read_reply(&self, json: &Value) -> Result<Reply> {
                match self { $(Self::$name(_) => decode(json).map(Reply::$name)),+ }
            }
        }

        pub fn each_operation(visitor: &mut impl RouteVisitor) {
            $(visitor.visit::<$name>();)+
        }

        $(
            impl From<$name> for Request {
                fn from(operation: $name) -> Self {
                    Self::$name(operation)
                }
            }

            impl Operation for $name {
                type Reply = $reply;
                const ROUTE: Route = Route {
                    name: stringify!($name),
                    summary: $summary,
                    method: Method::$method,
                    path: $path,
                    effect: effect!($method $($effect)?),
                    permission: Permission::$permission,
                    origin: Origin::$origin,
                };

                $(fn permission(&self) -> Permission {
                    $stricter(self)
                })?

                fn wrap_reply(reply: $reply) -> Reply {
                    Reply::$name(Box::new(reply))
                }

                fn reply(reply: Reply) -> Result<$reply> {
                    match reply {
                        Reply::$name(reply) => Ok(*reply),
                        _ => Err(Error::upstream("the License Manager answered another request")),
                    }
                }
            }
        )+
    };
}

operations! {
    CreateSeats -> SeatsCreated, Informer Post "/api/ai-seats", Admin, "Create unbilled spare seats";
    UpdateSeat -> SeatUpdated, Informer Put "/api/ai-seats/{id}", Admin, "Assign or free a seat, or change its plan";
    DeleteSeat -> Success, Informer Delete "/api/ai-seats/{id}", Admin, "Delete a spare seat";
    Assign -> Assigned, Informer Post "/api/ai-seats/_assign", Admin, "Give a user a seat";
    Unassign -> Unassigned, Informer Post "/api/ai-seats/_unassign", Admin, "Take a user's seat away";
    Transfer -> Transferred, Informer Post "/api/ai-seats/_transfer", Admin, "Pass a seat to another user";
    BulkAssign -> BulkAssigned, Informer Post "/api/ai-seats/_bulk-assign", Admin, "Give many users a seat";
    BulkUnassign -> BulkUnassigned, Informer Post "/api/ai-seats/_bulk-unassign", Admin, "Take many seats away";
    Boost -> Boosted, Informer Post "/api/ai-seats/{id}/_boost", Admin, "Grant extra budget for 30 days";
    Unboost -> Unboosted, Seatdeck Post "/api/ai-seats/{id}/_unboost", Admin, "Withdraw what is left of the newest boost";
    ChangePlan -> PlanChanged, Informer Post "/api/ai-seats/{id}/_change-plan", Admin, "Move a holder to another plan";
    CancelPending -> PendingCanceled, Informer Delete "/api/ai-seats/{id}/_cancel-pending", Admin, "Undo a scheduled downgrade or drop";
    PurchaseSeats -> SeatsPurchased, Informer Post "/api/ai-seat-purchase", Admin, "Add seats to a subscription";
    CoverSeats -> SeatsCovered, Seatdeck Post "/api/ai-seats/_cover", Admin, "Move people from unbilled seats onto bought spares";
    Reclaim -> Reclaimed, Seatdeck Post "/api/savings/_apply", Admin, "Give up or resize seats";
    RefreshEntitlements -> Refreshed, Informer Post "/api/ai-entitlements/_refresh", Admin, "Refresh the entitlements";

    RecordUsage -> UsageRecorded, Seatdeck Post "/api/usage/events", Meter, "Record usage events, each once";
    Reserve -> Reserved, Seatdeck Post "/api/usage/_reserve", Meter, "Hold budget before a call";
    ReleaseHold -> Success, Seatdeck Delete "/api/usage/holds/{id}", Meter, "Release a hold";
    GetUsage -> UsageReport, Informer Get "/api/usage", Billing, "Report the pool and its use";
    GetMonthlyUsage -> MonthlyUsage, Seatdeck Get "/api/usage/monthly", Billing, "Sum usage by month";
    GetTopConsumers -> TopConsumers, Seatdeck Get "/api/usage/top-consumers", Billing, "List who used the most credits";
    GetStatement -> Statement, Seatdeck Get "/api/statement", Billing, "Share out a month's seat fees and usage";
    GetSpend -> SpendReport, Seatdeck Get "/api/spend", Billing, "Sum spend by any dimensions";
    ListUsage -> UsageEvents, Seatdeck Get "/api/usage/events", Billing, "List single events, newest first";
    VoidUsage -> UsageCorrected, Seatdeck Post "/api/usage/events/_void", Admin, "Void events, or undo an import";
    CorrectUsage -> UsageCorrected, Seatdeck Post "/api/usage/events/{id}/_correct", Admin, "Correct an event's cost";
    ImportUsage -> UsageImported, Seatdeck Post "/api/usage/imports", Meter, "Record a batch of a file's events";
    PreviewUsage -> UsageImported, Seatdeck Post "/api/usage/imports/_preview" (Reads), Meter, "Work out what importing a batch would do";
    ListImports -> UsageImports, Seatdeck Get "/api/usage/imports", Billing, "List past imports";
    ListFeeds -> Feeds, Seatdeck Get "/api/feeds", Billing, "List the sources of spend, and how each is doing";
    NoteDelivery -> Success, Seatdeck Post "/api/feeds/_note", Meter, "Note a delivery that had nothing to record, or could not be read";
    ListPrices -> Prices, Seatdeck Get "/api/prices", Billing, "List model prices";
    SetPrices -> PricesSet, Seatdeck Put "/api/prices", Admin, "Set model prices, and price what waited for them";

    SuspendUsers -> SuspensionsChanged, Seatdeck Post "/api/users/_suspend", Admin, "Stop people from spending";
    ResumeUsers -> SuspensionsChanged, Seatdeck Post "/api/users/_resume", Admin, "Let suspended people spend again";
    ListBudgets -> Budgets, Seatdeck Get "/api/budgets", Billing, "List team and entity budgets with their use";
    GetEntityBudget -> EntityBudgetInfo, Informer Get "/api/usage-budgets/{entityType}/{entityId}", Admin, "Get an app's or a dataset's budget";
    SetEntityBudget -> EntityBudgetInfo, Informer Put "/api/usage-budgets/{entityType}/{entityId}", Admin, "Set or remove an app's or a dataset's budget";
    ListUsageProfiles -> UsageProfiles, Informer Get "/api/usage-profiles", Admin, "List usage profiles";
    AddUsageProfile -> ProfileInfo, Informer Post "/api/usage-profiles", Admin, "Add a usage profile";
    GetUsageProfile -> ProfileInfo, Seatdeck Get "/api/usage-profiles/{id}", Admin, "Get a usage profile";
    UpdateUsageProfile -> ProfileInfo, Seatdeck Put "/api/usage-profiles/{id}", Admin, "Change a usage profile, or make it the default";
    RemoveUsageProfile -> Success, Seatdeck Delete "/api/usage-profiles/{id}", Admin, "Remove a usage profile that no team gives";

    CreateSubscription -> SubscriptionCreated, Informer Post "/api/subscriptions", Admin, "Buy a seat subscription";
    UpdateSubscription -> SeatSubscription, Informer Put "/api/subscriptions/{id}", Admin, "Change a subscription's card, cycle or team";
    CancelSubscription -> Success, Informer Delete "/api/subscriptions/{id}", Admin, "Stop a subscription when its period ends";
    ReactivateSubscription -> SeatSubscription, Seatdeck Post "/api/subscriptions/{id}/_reactivate", Admin, "Undo a cancellation";
    GetQuote -> Quote, Seatdeck Post "/api/quotes" (Reads), Billing or quote_permission, "Price a purchase or a change";
    ResolveCharge -> ChargeInfo, Seatdeck Post "/api/charges/{id}/_resolve", Billing, "Settle a charge of unknown outcome";
    AddCard -> Card, Seatdeck Post "/api/cards", Billing, "Remember a gateway's card token";
    RemoveCard -> Success, Seatdeck Delete "/api/cards/{id}", Billing, "Forget a card that nothing uses";

    PurchasePack -> BalanceChanged, Informer Post "/api/usage/_purchase", Billing, "Buy credit packs";
    PreviewProration -> ProrationPreview, Informer Get "/api/usage/subscription/proration-preview", Billing, "Price one credit pack today";
    CancelCredits -> TermChanged, Informer Post "/api/usage/subscription/_cancel", Billing, "Stop the credit term from renewing";
    ReactivateCredits -> TermChanged, Informer Post "/api/usage/subscription/_reactivate", Billing, "Let the credit term renew again";
    ChangeCreditsCard -> TermChanged, Seatdeck Put "/api/usage/subscription", Billing, "Change the card that renews the credit term";
    DropPack -> TermChanged, Seatdeck Post "/api/usage/subscription/_drop-pack", Billing, "Leave packs out of the next renewal";
    ConvertDollars -> BalanceChanged, Informer Post "/api/usage/_convert-dollars", Billing, "Turn legacy dollars into credits";
    SetLegacyDollars -> BalanceChanged, Seatdeck Put "/api/usage/legacy-dollars", Admin, "Set the opening balance of legacy dollars";
    UpdateBillingConfig -> BillingConfig, Informer Put "/api/usage/billing-config", Billing, "Change auto-replenish and alert settings";

    AckAlert -> AlertInfo, Seatdeck Post "/api/alerts/{id}/_ack", Admin, "Acknowledge an alert";
    SnoozeAlert -> AlertInfo, Seatdeck Post "/api/alerts/{id}/_snooze", Admin, "Snooze an alert";

    SubscribeMember -> MemberSubscribed, Seatdeck Post "/api/members/{username}/_subscribe", Admin, "Put a user on a member plan";
    CancelMember -> MemberCanceled, Seatdeck Post "/api/members/{username}/_cancel", Admin, "Cancel a user's member plan";

    AddUser -> UserInfo, Seatdeck Post "/api/users", Admin, "Add a user";
    UpdateUser -> UserInfo, Seatdeck Put "/api/users/{username}", Admin, "Change a user";
    RemoveUser -> Success, Seatdeck Delete "/api/users/{username}", Admin, "Remove a user who holds nothing";
    DeactivateUsers -> ActivationChanged, Seatdeck Post "/api/users/_deactivate", Admin, "Free leavers' seats and revoke their tokens";
    ReactivateUsers -> ActivationChanged, Seatdeck Post "/api/users/_reactivate", Admin, "Let deactivated users be seated again";
    ImportRoster -> RosterReport, Seatdeck Post "/api/users/_import", Admin, "Add a roster's users, and seat them";
    AddTeam -> Team, Seatdeck Post "/api/teams", Admin, "Add a team";
    UpdateTeam -> Team, Seatdeck Put "/api/teams/{id}", Admin, "Change a team";
    RemoveTeam -> Success, Seatdeck Delete "/api/teams/{id}", Admin, "Remove a team and keep its members";
    PreviewCatalog -> CatalogPreview, Seatdeck Post "/api/catalog/_preview" (Reads), Admin, "List what a new catalog would change";
    ImportCatalog -> Success, Seatdeck Put "/api/catalog", Admin, "Replace the catalog";
    SetClock -> Clock, Seatdeck Put "/api/clock", Admin, "Move a sandbox's clock forward";
    ListTokens -> Tokens, Seatdeck Get "/api/tokens", Superadmin, "List API tokens";
    CreateToken -> TokenCreated, Seatdeck Post "/api/tokens", Superadmin, "Create an API token";
    RevokeToken -> Success, Seatdeck Delete "/api/tokens/{id}", Superadmin, "Revoke an API token";
}
