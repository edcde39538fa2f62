//! A route for each operation of the License Manager.

use super::events;
use crate::domain::directory::Permission;
use crate::server::auth::Need;
use crate::server::body::{self, Intake};
use crate::server::endpoint::{Call, Endpoint};
use crate::server::failure::Outcome;
use crate::server::json;
use crate::service::Identity;
use crate::wire::billing::GetQuote;
use crate::wire::usage::RecordUsage;
use crate::wire::{self, Operation, RouteVisitor};

pub fn endpoints() -> Vec<Endpoint> {
    let mut table = Table(Vec::new());
    wire::each_operation(&mut table);
    table.0
}

struct Table(Vec<Endpoint>);

impl RouteVisitor for Table {
    fn visit<O: Operation>(&mut self) {
        self.0.push(match O::ROUTE {
            route if route == RecordUsage::ROUTE => endpoint::<O, _>(events::record),
            route if route == GetQuote::ROUTE => endpoint::<O, _>(quote),
            _ => endpoint::<O, _>(perform::<O>),
        });
    }
}

fn endpoint<O: Operation, F: Future<Output = Outcome> + Send + 'static>(
    task: fn(Call, Identity) -> F,
) -> Endpoint {
    let route = O::ROUTE;
    let need = Need { permission: route.permission, writes: route.writes() };
    Endpoint::task::<O, O::Reply, F>((route.method, route.path), need, route.summary, task)
        .taking(Intake::Json(body::LARGE))
}

async fn perform<O: Operation>(mut call: Call, who: Identity) -> Outcome {
    let operation: O = call.input()?;
    json::encode(&call.run(&who, operation).await?)
}

/// Whoever may make a purchase may price it: packs need `billing.manage`, and seats an admin.
async fn quote(mut call: Call, who: Identity) -> Outcome {
    let order: GetQuote = call.input()?;
    let packs_alone =
        GetQuote { pack_slug: order.pack_slug.clone(), quantity: order.quantity, ..GetQuote::default() };
    if order != packs_alone {
        Need { permission: Permission::Admin, writes: false }.check(&who)?;
    }
    json::encode(&call.run(&who, order).await?)
}
