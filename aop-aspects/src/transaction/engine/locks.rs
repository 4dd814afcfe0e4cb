//! SQLite's locks. A call must not wait for one that its own suspended caller holds.

use async_lock::MutexGuardArc;

use super::driver::Driver;
use super::level::Transaction;
use super::scope::Scope;
use super::{Engine, begin_failed};
use crate::transaction::{TransactionError, TransactionErrorKind::SingleWriter};

impl<D: Driver> Engine<D> {
    /// The caller that keeps other connections from writing.
    pub(super) async fn lock_holder<'a>(
        &self,
        scope: &'a Scope<D>,
    ) -> Result<Option<&'a Transaction>, D::Error> {
        Ok(match scope.lock_suspect(&self.driver) {
            Some(caller) if caller.is_writer || self.driver.is_read_locked().await? => Some(caller),
            _ => None,
        })
    }

    /// Refuses a second connection to a shared cache, unless all who use it only read.
    pub(super) fn check_cache(
        &self,
        scope: &Scope<D>,
        read_only: bool,
    ) -> Result<(), TransactionError> {
        let mut callers = scope.transactions(&self.driver);
        if callers.any(|it| it.is_writer || !read_only) && self.driver.shares_cache() {
            let message = "an in-memory or shared-cache SQLite database cannot be used while one \
                           of its transactions is suspended, since that keeps its tables locked; \
                           use a file with a private cache";
            return Err(TransactionError::new(SingleWriter, message));
        }
        Ok(())
    }

    pub(super) async fn become_writer(
        &self,
        scope: &Scope<D>,
    ) -> Result<MutexGuardArc<()>, TransactionError> {
        if let Some(holder) = self.lock_holder(scope).await.map_err(begin_failed)? {
            return Err(locked_by(holder, ", or mark it `read_only`"));
        }
        let turn = self.driver.in_time(self.writer.lock_arc()).await;
        turn.ok_or_else(|| {
            TransactionError::new(
                SingleWriter,
                "SQLite allows one writer at a time, and other transactions kept writing for the \
                 whole of the pool's acquire timeout",
            )
        })
    }
}

pub(super) fn locked_by(holder: &Transaction, other_way: &str) -> TransactionError {
    let caller = holder.began_in;
    let cause = if holder.is_writer {
        format!(
            "SQLite allows one writer at a time, and that is the suspended transaction of \
             `{caller}`. Let the method join it"
        )
    } else {
        format!(
            "SQLite cannot commit a write while the suspended transaction of `{caller}` is \
             reading. Use WAL mode"
        )
    };
    let message = format!("{cause}, or call the method after that has ended{other_way}");
    TransactionError::new(SingleWriter, message)
}
