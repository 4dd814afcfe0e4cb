//! sqlx as a [`Driver`].

// The sealed trait must be `pub`, and so must the types in its signatures.
#![allow(unreachable_pub)]

use sqlx::pool::PoolConnection;
use sqlx::{Connection, Error, Pool, Transaction};
use tokio::runtime::Handle;

use crate::transaction::engine::driver::{BoxFuture, Command, Driver, Runner};
use crate::transaction::engine::{begin_failed, pool_timed_out};
use crate::transaction::{TransactionError, Transactional};

/// What differs between databases. [`Driver`] describes the methods that it shares.
pub trait Dialect: sqlx::Database {
    /// What was changed on the connection for this transaction.
    type Changes: Default + Send + 'static;

    const IS_SQLITE: bool;

    fn begin_sql(rules: Transactional) -> String;

    fn perform(
        open: &mut Open<Self>,
        command: Command,
    ) -> impl Future<Output = Result<(), Error>> + Send;

    /// Readies the connection for `COMMIT` or `ROLLBACK`, and for its next user.
    fn restore(open: &mut Open<Self>) -> impl Future<Output = Result<(), Error>> + Send;

    /// Readies the connection for a rollback, after a statement may have been cancelled.
    fn drain(_: &mut Self::Connection) -> impl Future<Output = ()> + Send {
        async {}
    }

    fn shares_cache(_: &Pool<Self>) -> bool {
        false
    }

    fn has_rolled_back(_: &Self::Changes) -> bool {
        false
    }

    fn refuse_to_wait(
        _: &mut PoolConnection<Self>,
    ) -> impl Future<Output = Result<(), Error>> + Send {
        async { Ok(()) }
    }

    fn met_writer(_: &mut PoolConnection<Self>) -> impl Future<Output = bool> + Send {
        async { false }
    }
}

pub struct Open<DB: Dialect> {
    /// Begun through sqlx, so that `connection.begin()` in user code makes a savepoint.
    pub(super) transaction: Transaction<'static, DB>,
    pub(super) changes: DB::Changes,
}

pub(super) struct Sqlx<DB: Dialect>(pub(super) Pool<DB>);

impl<DB: Dialect> Driver for Sqlx<DB> {
    type Pooled = PoolConnection<DB>;
    type Open = Open<DB>;
    type Runner = Handle;
    type Error = Error;

    const IS_ASYNC: bool = true;
    const IS_SQLITE: bool = DB::IS_SQLITE;

    fn identity(&self) -> usize {
        // The options live in the allocation that all clones of a pool share.
        std::ptr::from_ref(self.0.options()).addr()
    }

    fn pool_size(&self) -> usize {
        self.0.options().get_max_connections() as usize
    }

    fn shares_cache(&self) -> bool {
        DB::shares_cache(&self.0)
    }

    async fn in_time<T>(&self, future: impl Future<Output = T> + Send) -> Option<T> {
        let limit = self.0.options().get_acquire_timeout();
        tokio::time::timeout(limit, future).await.ok()
    }

    fn wrap(error: TransactionError) -> Error {
        Error::Configuration(Box::new(error))
    }

    async fn acquire(&self) -> Result<Self::Pooled, Error> {
        self.0.acquire().await
    }

    async fn refuse_to_wait(pooled: &mut Self::Pooled) -> Result<(), Error> {
        DB::refuse_to_wait(pooled).await
    }

    async fn met_writer(pooled: &mut Self::Pooled) -> bool {
        DB::met_writer(pooled).await
    }

    async fn begin(&self, rules: Transactional) -> Result<Open<DB>, TransactionError> {
        let sql = sqlx::AssertSqlSafe(DB::begin_sql(rules));
        match self.0.begin_with(sql).await {
            Ok(transaction) => Ok(Open {
                transaction,
                changes: DB::Changes::default(),
            }),
            Err(cause @ Error::PoolTimedOut) => Err(pool_timed_out().caused_by(cause)),
            Err(cause) => Err(begin_failed(cause)),
        }
    }

    async fn perform(open: &mut Open<DB>, command: Command) -> Result<(), Error> {
        if let Command::RollBackTo(_) = command {
            DB::drain(&mut open.transaction).await;
        }
        DB::perform(open, command).await
    }

    fn has_ended(open: &Open<DB>) -> bool {
        // sqlx rolls back one level too many when user code cancels its own `begin()`.
        !open.transaction.is_in_transaction() || DB::has_rolled_back(&open.changes)
    }

    async fn commit(mut open: Open<DB>) -> Result<(), Error> {
        DB::restore(&mut open).await?;
        open.transaction.commit().await
    }

    async fn roll_back(mut open: Open<DB>) {
        DB::drain(&mut open.transaction).await;
        // These fail when the connection is broken, and the pool then closes it.
        _ = DB::restore(&mut open).await;
        _ = open.transaction.rollback().await;
    }
}

impl Runner for Handle {
    fn current() -> Self {
        Handle::current()
    }

    fn finish(&self, work: BoxFuture<()>) {
        // A runtime that has shut down drops `work` here, and sqlx panics outside of a runtime.
        let _context = self.enter();
        self.spawn(work);
    }
}
