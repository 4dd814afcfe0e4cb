//! Notices when every connection of a pool belongs to a transaction that waits for another one.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::driver::Driver;
use super::scope::Scope;
use crate::transaction::{TransactionError, TransactionErrorKind as Kind};

/// Counts the transactions that wait for the pool.
#[derive(Default)]
pub(super) struct Demand(AtomicUsize);

impl Demand {
    /// Counts the transactions of `scope` as waiting, until the result is dropped.
    pub(super) fn request<'a, D: Driver>(
        &'a self,
        driver: &'a D,
        scope: &'a Scope<D>,
    ) -> Result<Request<'a, D>, TransactionError> {
        let request = Request {
            demand: self,
            driver,
            scope,
        };
        let mut waiting = 0;
        for transaction in scope.transactions(driver) {
            if transaction.pool_requests.fetch_add(1, SeqCst) == 0 {
                waiting = self.0.fetch_add(1, SeqCst) + 1;
            }
        }
        let size = driver.pool_size();
        if waiting >= size {
            let message = format!(
                "the pool is exhausted: each of its connections ({size}) belongs to a suspended \
                 transaction that waits for another one; make the pool larger than the number of \
                 transactions that are suspended at once"
            );
            return Err(TransactionError::new(Kind::PoolExhausted, message));
        }
        Ok(request)
    }
}

pub(super) struct Request<'a, D: Driver> {
    demand: &'a Demand,
    driver: &'a D,
    scope: &'a Scope<D>,
}

impl<D: Driver> Drop for Request<'_, D> {
    fn drop(&mut self) {
        for transaction in self.scope.transactions(self.driver) {
            if transaction.pool_requests.fetch_sub(1, SeqCst) == 1 {
                self.demand.0.fetch_sub(1, SeqCst);
            }
        }
    }
}
