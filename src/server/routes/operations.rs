//! Makes a route of each row in the table of operations, so a new operation needs no edit here.

use super::{events, tokens};
use crate::domain::Result;
use crate::server::auth::Requirement;
use crate::server::body::{self, BodyKind};
use crate::server::call::Call;
use crate::server::endpoint::Endpoint;
use crate::server::failure::Outcome;
use crate::server::json;
use crate::server::long_list::LongList;
use crate::service::{Identity, View};
use crate::wire::directory::ListTokens;
use crate::wire::usage::RecordUsage;
use crate::wire::usage::spend::GetSpend;
use crate::wire::{self, Operation, RouteVisitor};

pub fn endpoints() -> Vec<Endpoint> {
    let mut list = EndpointList(Vec::new());
    wire::each_operation(&mut list);
    list.0
}

struct EndpointList(Vec<Endpoint>);

impl RouteVisitor for EndpointList {
    fn visit<O: Operation>(&mut self) {
        // A batch of events is read one event at a time, so that a bad one does not refuse the rest.
        if O::ROUTE == RecordUsage::ROUTE {
            self.0.push(endpoint::<O, _>(events::record));
        } else if O::ROUTE == GetSpend::ROUTE {
            let route = O::ROUTE;
            self.0.push(Endpoint::list::<_, O::Reply>(
                route.path,
                route.permission,
                route.summary,
                list_spend,
            ));
        } else if O::ROUTE == ListTokens::ROUTE {
            self.0.push(endpoint::<O, _>(tokens::list));
        } else {
            self.0.push(endpoint::<O, _>(run_operation::<O>));
        }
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
    // The route's permission has been checked, but what this request asks for may need a stricter one.
    Requirement { permission: operation.permission(), writes: O::ROUTE.writes() }.ensure_met_by(&identity)?;
    json::reply(&call.run(&identity, operation).await?)
}

/// By person or by day, its rows grow with the tenant.
fn list_spend(view: &View<'_>, asked: GetSpend) -> Result<LongList> {
    let (report, rows) = view.spend(&asked)?;
    let mut list = LongList::within(&report, "rows")?;
    for row in rows {
        list.push(&row?)?;
    }
    Ok(list)
}
