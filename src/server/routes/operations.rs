//! Makes a route of each row in the table of operations, so a new operation needs no edit here.

use super::events;
use crate::domain::directory::Permission;
use crate::server::auth::Requirement;
use crate::server::body::{self, BodyKind};
use crate::server::call::Call;
use crate::server::endpoint::Endpoint;
use crate::server::failure::Outcome;
use crate::server::json;
use crate::service::Identity;
use crate::wire::billing::GetQuote;
use crate::wire::usage::RecordUsage;
use crate::wire::{self, Operation, RouteVisitor};

pub fn endpoints() -> Vec<Endpoint> {
    let mut list = EndpointList(Vec::new());
    wire::each_operation(&mut list);
    list.0
}

struct EndpointList(Vec<Endpoint>);

impl RouteVisitor for EndpointList {
    fn visit<O: Operation>(&mut self) {
        self.0.push(match O::ROUTE {
            route if route == RecordUsage::ROUTE => endpoint::<O, _>(events::record),
            route if route == GetQuote::ROUTE => endpoint::<O, _>(quote),
            _ => endpoint::<O, _>(run_operation::<O>),
        });
    }
}

fn endpoint<O: Operation, F: Future<Output = Outcome> + Send + 'static>(
    task: fn(Call, Identity) -> F,
) -> Endpoint {
    let route = O::ROUTE;
    let requirement = Requirement { permission: route.permission, writes: route.writes() };
    Endpoint::task::<O, O::Reply, F>((route.method, route.path), requirement, route.summary, task)
        .with_body(BodyKind::Json(body::LARGE))
}

async fn run_operation<O: Operation>(mut call: Call, identity: Identity) -> Outcome {
    let operation: O = call.input()?;
    json::reply(&call.run(&identity, operation).await?)
}

/// Whoever may make a purchase may price it: packs need `billing.manage`, and seats an admin.
async fn quote(mut call: Call, identity: Identity) -> Outcome {
    let order: GetQuote = call.input()?;
    let packs_alone =
        GetQuote { pack_slug: order.pack_slug.clone(), quantity: order.quantity, ..GetQuote::default() };
    if order != packs_alone {
        Requirement::to_read(Permission::Admin).ensure_met_by(&identity)?;
    }
    json::reply(&call.run(&identity, order).await?)
}
