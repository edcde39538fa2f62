//! The checks that `doctor` makes of billing.

use super::manager::Embedded;
use crate::domain::Result;
use crate::operations::billing::resolution;
use crate::operations::seats::signing;
use crate::payments::Gateways;
use crate::store::Txn;
use crate::wire::alerts::Examination;

impl Embedded {
    pub(super) async fn examine_billing(&self) -> Vec<Examination> {
        let gateways = self.gateways.clone();
        match self.store.read(move |txn| examine(txn, &gateways)).await {
            Ok(examinations) => examinations,
            Err(error) => vec![Examination::new("billing", "", Err(error))],
        }
    }
}

fn examine(txn: &Txn<'_>, gateways: &Gateways) -> Result<Vec<Examination>> {
    let kind = txn.tenant().gateway;
    let credentials = gateways.get(kind).map(|_| Vec::new());
    Ok(vec![
        Examination::new("seat signatures", "against the tenant's key", signing::faults(txn)),
        Examination::new("charges", "that wait for an operator", resolution::faults(txn)),
        Examination::new("gateway", kind.word(), credentials),
    ])
}
