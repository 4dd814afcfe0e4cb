//! An async and a sync method that ask for every aspect, and write a row before they end.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use aop_aspects::Secured;
use aop_aspects::cache::Cached;
use aop_aspects::circuit_breaker::Breaker;
use aop_aspects::rate_limit::RateLimited;
use aop_aspects::retry::Retryable;
use aop_aspects::timeout::TimeLimit;
use aop_aspects::transaction::{self, Propagation, Transactional};
use aop_core::prelude::*;
use futures::FutureExt;
use sqlx::Sqlite;
use sqlx::sqlite::SqlitePoolOptions;
use tokio::sync::Notify;
use tokio::time;

use super::model::End;
use crate::support::*;

const LIMIT: Duration = Duration::from_secs(10);
const HOUR: Duration = Duration::from_secs(3_600);
const PAUSE: Duration = Duration::from_millis(1);

const BREAKER: Breaker = Breaker::new().failures(1).open_for(HOUR);
const RETRYABLE: Retryable = Retryable::new().attempts(2).backoff(PAUSE, PAUSE);

const CREATE: &str = "CREATE TABLE entries (amount INTEGER)";
const INSERT: &str = "INSERT INTO entries VALUES (1)";
const COUNT: &str = "SELECT count(*) FROM entries";

/// How a test steers and watches the target.
pub struct Script {
    pub end: Mutex<End>,
    pub runs: Counter,
    pub wants_cancelling: Notify,
}

impl Script {
    pub fn new() -> Self {
        Self {
            end: Mutex::new(End::Success),
            runs: Counter::default(),
            wants_cancelling: Notify::new(),
        }
    }

    fn end(&self) -> End {
        *self.end.lock().unwrap()
    }

    fn finish(&self) -> Result<u32> {
        let act = match self.end() {
            End::Success => Act::Succeed,
            End::Error => Act::Busy,
            _ => Act::Panic,
        };
        Ok(act.now()?)
    }
}

/// A proxy whose method can be called, and whose rows counted.
pub trait Ledger {
    async fn call(&self) -> Result<u32>;
    async fn rows(&self) -> u32;
}

pub struct Async(pub transaction::sqlx::Database<Sqlite>, Arc<Script>);

impl Async {
    /// With a single connection, one that is left in a transaction cannot go unnoticed.
    pub async fn new(script: Arc<Script>) -> Self {
        let pool = SqlitePoolOptions::new()
            .max_connections(1)
            .acquire_timeout(LIMIT * 6);
        let pool = pool.connect("sqlite::memory:").await.unwrap();
        sqlx::query(CREATE).execute(&pool).await.unwrap();
        Self(transaction::sqlx::Database::new(pool), script)
    }
}

#[advised]
impl Async {
    #[annotation(Secured::authenticated())]
    #[annotation(Cached::new())]
    #[annotation(BREAKER)]
    #[annotation(RateLimited::new(2, HOUR))]
    #[annotation(RETRYABLE)]
    #[annotation(TimeLimit::new(LIMIT))]
    #[annotation(Transactional::new(Propagation::Required))]
    async fn post(&self) -> Result<u32> {
        let Self(db, script) = self;
        script.runs.bump();
        sqlx::query(INSERT)
            .execute(&mut *db.connection().await?)
            .await?;
        match script.end() {
            // A clock that stayed paused would also skip ahead while SQLite works.
            End::TimeOut => {
                time::pause();
                time::advance(LIMIT).now_or_never();
                time::resume();
            }
            End::Cancellation => script.wants_cancelling.notify_one(),
            _ => return script.finish(),
        }
        std::future::pending().await
    }
}

impl Ledger for AsyncProxy<Async, Weaver> {
    async fn call(&self) -> Result<u32> {
        self.post().await
    }

    async fn rows(&self) -> u32 {
        let pool = Self::target(self).0.pool();
        sqlx::query_scalar(COUNT).fetch_one(pool).await.unwrap()
    }
}

pub struct Blocking(pub transaction::rusqlite::Database, Arc<Script>);

impl Blocking {
    pub fn new(script: Arc<Script>) -> Self {
        let connection = rusqlite::Connection::open_in_memory().unwrap();
        connection.execute_batch(CREATE).unwrap();
        Self(transaction::rusqlite::Database::new(connection), script)
    }
}

#[advised]
impl Blocking {
    #[annotation(Secured::authenticated())]
    #[annotation(Cached::new())]
    #[annotation(BREAKER)]
    #[annotation(RateLimited::new(2, HOUR))]
    #[annotation(RETRYABLE)]
    #[annotation(Transactional::new(Propagation::Required))]
    fn post(&self) -> Result<u32> {
        let Self(db, script) = self;
        script.runs.bump();
        db.connection()?.execute_batch(INSERT)?;
        script.finish()
    }
}

impl Ledger for BlockingProxy<Blocking, Weaver> {
    async fn call(&self) -> Result<u32> {
        self.post()
    }

    async fn rows(&self) -> u32 {
        let connection = Self::target(self).0.connection().unwrap();
        connection.query_row(COUNT, [], |row| row.get(0)).unwrap()
    }
}
