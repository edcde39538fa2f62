//! WiWebb's routes, on which a member acts only as the token's own user, and Stripe's webhook.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use crate::domain::directory::Permission::Own;
use crate::domain::{Error, ErrorKind};
use crate::server::auth::Requirement;
use crate::server::body::BodyKind;
use crate::server::call::Call;
use crate::server::endpoint::{Endpoint, Nothing};
use crate::server::failure::{Failure, Outcome};
use crate::server::json::{self, Fields};
use crate::service::Identity;
use crate::wire::Method::Post;
use crate::wire::members::{CancelMember, MemberCanceled, MemberSubscribed, SubscribeMember};

const WEBHOOK_BYTES: usize = 1 << 20;

#[derive(Deserialize, ToSchema)]
struct PlanFilter {
    /// True by default.
    available: Option<bool>,
    requires_payment: Option<bool>,
}

#[derive(ToSchema)]
struct PlanChoice {
    plan_id: u32,
    pricing_id: Option<u32>,
}

#[derive(Serialize, ToSchema)]
struct WebhookReceived {
    received: bool,
}

pub fn endpoints() -> Vec<Endpoint> {
    let own = Requirement::to_write(Own);
    vec![
        Endpoint::read(
            "/api/v1/subscriptions/plans/",
            Own,
            "List member plans",
            |view, _, filter: PlanFilter| {
                view.member_plans(filter.available.or(Some(true)), filter.requires_payment)
            },
        ),
        Endpoint::read(
            "/api/v1/subscriptions/status/",
            Own,
            "Get your member plan",
            |view, identity, Nothing {}| view.member_status(&identity.user.username),
        )
        .by_lookup(),
        Endpoint::read(
            "/api/v1/subscriptions/me/limits/",
            Own,
            "Get your daily limits",
            |view, identity, Nothing {}| view.member_limits(&identity.user.username),
        )
        .by_lookup(),
        Endpoint::task::<PlanChoice, MemberSubscribed, _>(
            (Post, "/api/v1/subscriptions/subscribe/"),
            own,
            "Subscribe to a member plan",
            subscribe,
        ),
        Endpoint::task::<Nothing, MemberCanceled, _>(
            (Post, "/api/v1/subscriptions/cancel/"),
            own,
            "Cancel your member plan",
            cancel,
        ),
        Endpoint::open::<Value, WebhookReceived, _>(
            (Post, "/api/v1/payments/webhook/"),
            "Take a signed event from Stripe",
            webhook,
        )
        .with_body(BodyKind::Raw(WEBHOOK_BYTES)),
    ]
}

async fn subscribe(call: Call, identity: Identity) -> Outcome {
    let PlanChoice { plan_id, pricing_id } = PlanChoice::read(&json::parse_object(&call.body)?)?;
    let order = SubscribeMember { username: identity.user.username.clone(), plan_id, pricing_id };
    json::reply(&call.run(&identity, order).await.map_err(as_bad_request)?)
}

async fn cancel(mut call: Call, identity: Identity) -> Outcome {
    let Nothing {} = call.input()?;
    let order = CancelMember { username: identity.user.username.clone() };
    json::reply(&call.run(&identity, order).await.map_err(as_bad_request)?)
}

async fn webhook(call: Call) -> Outcome {
    let signature = call.headers.get("stripe-signature").and_then(|value| value.to_str().ok());
    call.app.service.stripe_webhook(signature.unwrap_or_default(), &call.body).await?;
    json::reply(&WebhookReceived { received: true })
}

/// WiWebb answers every refusal of a write with a 400.
fn as_bad_request(error: Error) -> Error {
    match error.kind {
        ErrorKind::Conflict | ErrorKind::NotFound => Error::invalid(error.message),
        _ => error,
    }
}

impl PlanChoice {
    fn read(fields: &Fields) -> Outcome<Self> {
        let required = || Failure::field("plan_id", "This field is required.");
        Ok(Self {
            plan_id: id_field(fields, "plan_id")?.ok_or_else(required)?,
            pricing_id: id_field(fields, "pricing_id")?,
        })
    }
}

/// A form's ids often arrive as strings of digits.
fn id_field(fields: &Fields, name: &'static str) -> Outcome<Option<u32>> {
    let digits = match fields.get(name) {
        None | Some(Value::Null) => return Ok(None),
        Some(Value::Number(number)) => number.as_str(),
        Some(other) => other.as_str().unwrap_or_default(),
    };
    digits.parse().map(Some).map_err(|_| Failure::field(name, "A valid integer is required."))
}
