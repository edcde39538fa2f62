//! Boxes the closures that run in a transaction, to hide their types. There are hundreds of reads and writes, and without
//! this the threads, channels and transactions under them would be compiled once for each.

use std::any::Any;

use super::Txn;
use crate::domain::{Error, Result};

pub type Output = Box<dyn Any + Send>;
pub type Work = Box<dyn FnOnce(&Txn<'_>) -> Result<Output> + Send>;

pub fn box_work<T: Send + 'static>(work: impl FnOnce(&Txn<'_>) -> Result<T> + Send + 'static) -> Work {
    Box::new(move |txn| Ok(Box::new(work(txn)?)))
}

pub fn unbox_output<T: 'static>(output: Output) -> Result<T> {
    output.downcast().map(|value| *value).map_err(|_| Error::storage("the database answered another request"))
}
