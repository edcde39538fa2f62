//! What the embedded License Manager works with.

use crate::payments::{GatewayConfig, Gateways};
use crate::store::Store;

pub struct Embedded {
    pub(super) store: Store,
    pub(super) gateways: Gateways,
}

impl Embedded {
    pub fn new(store: Store, gateways: GatewayConfig) -> Self {
        Self { store, gateways: Gateways::new(gateways) }
    }
}
