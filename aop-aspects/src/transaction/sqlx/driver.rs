//! sqlx as a [`Driver`].

// The sealed trait must be `pub`, and so must the types in its signatures.
#![allow(unreachable_pub)]

use sqlx::pool::PoolConnection;
use sqlx::{Error, Pool, Transaction};
use tokio::runtime::Handle;

use super::refusal;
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

    fn count_writes(open: &mut Open<Self>) -> impl Future<Output = Result<u64, Error>> + Send;

    fn commit(open: Open<Self>) -> impl Future<Output = Result<(), Error>> + Send;

    fn stored_nothing(error: &Error) -> bool;

    fn roll_back(open: Open<Self>) -> impl Future<Output = Result<(), TransactionError>> + Send;

    /// Runs each time user code reaches for the connection that it holds.
    fn before_use(_: &mut Open<Self>) {}

    fn has_ended(_: &Open<Self>) -> bool {
        false
    }

    fn has_escaped(_: &Open<Self>) -> bool {
        false
    }

    fn shares_cache(_: &Pool<Self>) -> bool {
        false
    }

    fn is_read_locked(_: &Pool<Self>) -> impl Future<Output = Result<bool, Error>> + Send {
        async { Ok(false) }
    }

    fn refuse_to_wait(
        _: &mut PoolConnection<Self>,
    ) -> impl Future<Output = Result<(), Error>> + Send {
        async { Ok(()) }
    }

    fn met_lock(_: &mut PoolConnection<Self>) -> impl Future<Output = bool> + Send {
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

    async fn is_read_locked(&self) -> Result<bool, Error> {
        DB::is_read_locked(&self.0).await
    }

    async fn in_time<T>(&self, future: impl Future<Output = T> + Send) -> Option<T> {
        let limit = self.0.options().get_acquire_timeout();
        tokio::time::timeout(limit, future).await.ok()
    }

    fn wrap(error: TransactionError) -> Error {
        Error::Configuration(Box::new(error))
    }

    fn as_refusal(error: &TransactionError) -> Option<Error> {
        refusal::of(error)
    }

    async fn acquire(&self) -> Result<Self::Pooled, Error> {
        self.0.acquire().await
    }

    async fn refuse_to_wait(pooled: &mut Self::Pooled) -> Result<(), Error> {
        DB::refuse_to_wait(pooled).await
    }

    async fn met_lock(pooled: &mut Self::Pooled, _: &str) -> bool {
        DB::met_lock(pooled).await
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
        DB::perform(open, command).await
    }

    async fn count_writes(open: &mut Open<DB>) -> Result<u64, Error> {
        DB::count_writes(open).await
    }

    fn has_ended(open: &Open<DB>) -> bool {
        DB::has_ended(open)
    }

    fn has_escaped(open: &Open<DB>) -> bool {
        DB::has_escaped(open)
    }

    async fn commit(open: Open<DB>) -> Result<(), Error> {
        DB::commit(open).await
    }

    fn stored_nothing(error: &Error) -> bool {
        DB::stored_nothing(error)
    }

    async fn roll_back(open: Open<DB>) -> Result<(), TransactionError> {
        DB::roll_back(open).await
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
