//! Transactions on SQLite.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use sqlx::error::DatabaseError;
use sqlx::pool::PoolConnection;
use sqlx::{AssertSqlSafe, Error, Executor, Pool, Row, Sqlite};

use super::Backend;
use super::driver::{Dialect, Open};
use crate::transaction::Transactional;
use crate::transaction::engine::driver::{Command, sqlite_begin};

const SQLITE_BUSY: i32 = 5;

#[derive(Default)]
#[allow(unreachable_pub)] // The sealed `Backend` trait names it.
pub struct Changes {
    query_only: bool,
    rolled_back: Arc<AtomicBool>,
}

impl Backend for Sqlite {}

impl Dialect for Sqlite {
    type Changes = Changes;

    const IS_SQLITE: bool = true;

    fn begin_sql(rules: Transactional) -> String {
        sqlite_begin(rules.read_only).into()
    }

    async fn perform(open: &mut Open<Self>, command: Command) -> Result<(), Error> {
        match command {
            Command::Prepare { read_only } => {
                watch_for_rollback(open).await?;
                if read_only {
                    forbid_writes(open).await?;
                }
            }
            Command::ForbidWrites => forbid_writes(open).await?,
            Command::AllowWrites => allow_writes(open).await?,
            other => {
                if let Some(sql) = other.savepoint_sql() {
                    open.transaction.execute(AssertSqlSafe(sql)).await?;
                }
            }
        }
        Ok(())
    }

    async fn restore(open: &mut Open<Self>) -> Result<(), Error> {
        let mut handle = open.transaction.lock_handle().await?;
        handle.remove_commit_hook();
        handle.remove_rollback_hook();
        drop(handle);
        allow_writes(open).await
    }

    fn shares_cache(pool: &Pool<Self>) -> bool {
        // The name that sqlx gives to `sqlite::memory:`. The option itself cannot be read.
        let options = pool.connect_options();
        options
            .get_filename()
            .to_string_lossy()
            .starts_with("file:sqlx-in-memory-")
    }

    fn has_rolled_back(changes: &Changes) -> bool {
        changes.rolled_back.load(SeqCst)
    }

    async fn refuse_to_wait(pooled: &mut PoolConnection<Self>) -> Result<(), Error> {
        // Closing it is the one way to undo this that no cancellation can skip.
        pooled.close_on_drop();
        pooled.execute("PRAGMA busy_timeout = 0").await.map(drop)
    }

    async fn met_writer(pooled: &mut PoolConnection<Self>) -> bool {
        let error = pooled
            .lock_handle()
            .await
            .ok()
            .and_then(|mut it| it.last_error());
        let code = error.and_then(|error| error.code()?.parse::<i32>().ok());
        code.is_some_and(|extended| extended & 0xff == SQLITE_BUSY)
    }
}

/// Some errors make SQLite roll back by itself. Each later statement would then commit on its own.
async fn watch_for_rollback(open: &mut Open<Sqlite>) -> Result<(), Error> {
    let rolled_back = Arc::clone(&open.changes.rolled_back);
    let mut handle = open.transaction.lock_handle().await?;
    handle.set_rollback_hook(move || rolled_back.store(true, SeqCst));
    let may_commit = || false;
    handle.set_commit_hook(may_commit);
    Ok(())
}

async fn forbid_writes(open: &mut Open<Sqlite>) -> Result<(), Error> {
    let already = open.transaction.fetch_one("PRAGMA query_only").await?;
    if !already.try_get::<bool, _>(0)? {
        open.changes.query_only = true;
        open.transaction.execute("PRAGMA query_only = ON").await?;
    }
    Ok(())
}

async fn allow_writes(open: &mut Open<Sqlite>) -> Result<(), Error> {
    if open.changes.query_only {
        open.transaction.execute("PRAGMA query_only = OFF").await?;
        open.changes.query_only = false;
    }
    Ok(())
}
