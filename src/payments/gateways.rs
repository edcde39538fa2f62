//! The payment gateways that this process has credentials for.

use std::sync::{Arc, OnceLock};

use super::config::GatewayConfig;
use super::gateway::Gateway;
use super::manual::Manual;
use super::quickbooks::QuickBooks;
use super::shared_tokens::SharedTokens;
use super::stripe::Stripe;
use crate::domain::catalog::GatewayKind;
use crate::domain::{Error, Result};

/// Each loads its secrets on first use, so that commands which move no money need none.
#[derive(Clone)]
pub struct Gateways(Arc<Loaded>);

struct Loaded {
    config: GatewayConfig,
    shared_tokens: Option<Arc<dyn SharedTokens>>,
    stripe: OnceLock<Result<Stripe>>,
    quickbooks: OnceLock<Result<QuickBooks>>,
}

fn load<C, G>(kind: GatewayKind, config: Option<&C>, make: fn(&C) -> Result<G>) -> Result<G> {
    let missing = || Error::invalid(format!("add a [gateway.{kind}] table to the config file"));
    let made = config.ok_or_else(missing).and_then(make);
    made.map_err(|error| Error::upstream(format!("This process has no credentials for {kind}: {error}")))
}

impl Gateways {
    pub fn new(config: GatewayConfig, shared_tokens: Option<Arc<dyn SharedTokens>>) -> Self {
        Self(Arc::new(Loaded { config, shared_tokens, stripe: OnceLock::new(), quickbooks: OnceLock::new() }))
    }

    pub fn stripe(&self) -> Result<&Stripe> {
        let load = || load(GatewayKind::Stripe, self.0.config.stripe.as_ref(), Stripe::new);
        self.0.stripe.get_or_init(load).as_ref().map_err(Clone::clone)
    }

    pub fn quickbooks(&self) -> Result<&QuickBooks> {
        let load = || {
            let quickbooks =
                load(GatewayKind::QuickBooks, self.0.config.quickbooks.as_ref(), QuickBooks::new)?;
            Ok(quickbooks.sharing(self.0.shared_tokens.clone()))
        };
        self.0.quickbooks.get_or_init(load).as_ref().map_err(Clone::clone)
    }

    pub fn ensure_credentials(&self, kind: GatewayKind) -> Result<()> {
        self.get(kind)?;
        Ok(())
    }

    pub fn get(&self, kind: GatewayKind) -> Result<&dyn Gateway> {
        Ok(match kind {
            GatewayKind::Manual => &Manual,
            GatewayKind::Stripe => self.stripe()?,
            GatewayKind::QuickBooks => self.quickbooks()?,
        })
    }
}
