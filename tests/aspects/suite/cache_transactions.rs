use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Result, ensure};
use aop_aspects::cache::{Cached, Evicts};
use aop_aspects::retry::Retryable;
use aop_aspects::transaction::{Propagation, Transactional, rusqlite, sqlx::Database};
use aop_aspects::{Cache, Retry};
use aop_core::prelude::*;
use futures::FutureExt;
use futures::future::BoxFuture;
use sqlx::Sqlite;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePool};
use tempfile::TempDir;

use crate::support::*;

const PRICES: Cached = Cached::named("prices");
const REQUIRED: Transactional = Transactional::new(Propagation::Required);
const SCHEMA: &str = "CREATE TABLE prices (price INTEGER); INSERT INTO prices VALUES (1)";

#[advised]
trait Prices {
    #[annotation(PRICES)]
    #[annotation(REQUIRED.read_only())]
    async fn get(&self) -> Result<i64>;

    #[annotation(Evicts::all(PRICES))]
    #[annotation(REQUIRED)]
    async fn set(&self, price: i64) -> Result<()>;

    #[annotation(Retryable::new().backoff(Duration::ZERO, Duration::ZERO))]
    #[annotation(REQUIRED)]
    async fn raise(&self, attempts: &Counter) -> Result<()>;

    #[annotation(REQUIRED)]
    async fn atomically(&self, work: BoxFuture<'_, Result<()>>) -> Result<()> {
        work.await
    }
}

#[derive(Clone)]
struct SqlPrices {
    db: Database<Sqlite>,
    reads: Counter,
}

impl Prices for SqlPrices {
    async fn get(&self) -> Result<i64> {
        self.reads.bump();
        let select = sqlx::query_scalar("SELECT price FROM prices");
        Ok(select.fetch_one(&mut *self.db.connection().await?).await?)
    }

    async fn set(&self, price: i64) -> Result<()> {
        let update = sqlx::query("UPDATE prices SET price = ?").bind(price);
        update.execute(&mut *self.db.connection().await?).await?;
        Ok(())
    }

    async fn raise(&self, attempts: &Counter) -> Result<()> {
        self.set(self.get().await? + 1).await?;
        ensure!(attempts.bump() == 3, "not yet");
        Ok(())
    }
}

async fn prices() -> (&'static (impl Prices + Sync), SqlPrices, TempDir) {
    let folder = TempDir::new().unwrap();
    let options = SqliteConnectOptions::new().filename(folder.path().join("db"));
    let options = options
        .create_if_missing(true)
        .journal_mode(SqliteJournalMode::Wal);
    let db = Database::new(SqlitePool::connect_with(options).await.unwrap());
    sqlx::raw_sql(SCHEMA).execute(db.pool()).await.unwrap();
    let target = SqlPrices {
        db: db.clone(),
        reads: Counter::default(),
    };
    let proxy = proxy!(
        PricesProxy,
        target.clone(),
        db.transactions(),
        Cache::new(),
        Retry::new()
    );
    (&*Box::leak(Box::new(proxy)), target, folder)
}

#[tokio::test]
async fn others_never_see_uncommitted_values_and_see_committed_ones_at_once() {
    for (commits, in_the_end) in [(true, 2), (false, 1)] {
        let (prices, _, _folder) = prices().await;
        let outsider = || tokio::spawn(prices.get());
        let work = async {
            prices.set(2).await?;
            assert_eq!(prices.get().await?, 2);
            // This caches the old price again, after `set` has evicted it.
            assert_eq!(outsider().await??, 1);
            assert_eq!(prices.get().await?, 2);
            ensure!(commits, "roll back");
            Ok(())
        };
        assert_eq!(prices.atomically(work.boxed()).await.is_ok(), commits);
        assert_eq!(prices.get().await.unwrap(), in_the_end);
    }
}

#[tokio::test]
async fn a_hit_needs_no_connection() {
    let (prices, target, _folder) = prices().await;
    assert_eq!(prices.get().await.unwrap(), 1);
    target.db.pool().close().await;
    assert_eq!((prices.get().await.unwrap(), target.reads.get()), (1, 1));
}

#[tokio::test]
async fn each_retry_gets_a_new_transaction() {
    let (prices, _, _folder) = prices().await;
    prices.raise(&Counter::default()).await.unwrap();
    assert_eq!(prices.get().await.unwrap(), 2);
}

/// Writes the price 2, and holds its `COMMIT` back until told to go on.
struct SlowCommit(Database<Sqlite>);

#[advised]
impl SlowCommit {
    #[annotation(Evicts::all(PRICES))]
    #[annotation(REQUIRED)]
    async fn set(
        &self,
        committing: tokio::sync::mpsc::Sender<()>,
        go_on: mpsc::Receiver<()>,
    ) -> Result<()> {
        let mut connection = self.0.connection().await?;
        sqlx::query("UPDATE prices SET price = 2")
            .execute(&mut *connection)
            .await?;
        let mut pause = Some(move || committing.try_send(()).is_ok() && go_on.recv().is_ok());
        let at_next_statement = move || pause.take().is_none_or(|pause| pause());
        let mut handle = connection.lock_handle().await?;
        handle.set_progress_handler(1, at_next_statement);
        Ok(())
    }
}

#[tokio::test]
async fn a_commit_that_outlives_its_cancelled_call_still_evicts() {
    let (_, target, _folder) = prices().await;
    let (db, cache) = (target.db.clone(), Cache::new());
    let prices = proxy!(PricesProxy, target, db.transactions(), cache.clone());
    let writer = proxy!(
        SlowCommitProxy,
        SlowCommit(db.clone()),
        db.transactions(),
        cache
    );
    let ((committing, mut began), (release, go_on)) =
        (tokio::sync::mpsc::channel(1), mpsc::channel());
    tokio::select! {
        result = writer.set(committing, go_on) => panic!("it should wait, but gave {result:?}"),
        _ = began.recv() => {}
    }
    assert_eq!(prices.get().await.unwrap(), 1);
    release.send(()).unwrap();
    // The next writer's turn comes once that commit is over.
    prices.atomically(async { Ok(()) }.boxed()).await.unwrap();
    assert_eq!(prices.get().await.unwrap(), 2);
}

struct SyncPrices(rusqlite::Database);

#[advised]
impl SyncPrices {
    #[annotation(PRICES)]
    fn get(&self) -> Result<i64> {
        Ok(self
            .0
            .connection()?
            .query_row("SELECT price FROM prices", [], |row| row.get(0))?)
    }

    #[annotation(Evicts::all(PRICES))]
    #[annotation(REQUIRED)]
    fn set(&self, price: i64, then: &dyn Fn() -> Result<()>) -> Result<()> {
        self.0
            .connection()?
            .execute("UPDATE prices SET price = ?", [price])?;
        then()
    }
}

#[test]
fn a_sync_transaction_reads_its_own_writes_and_leaves_none_in_the_cache() {
    let db = rusqlite::Database::new(::rusqlite::Connection::open_in_memory().unwrap());
    db.connection().unwrap().execute_batch(SCHEMA).unwrap();
    let prices = proxy!(
        SyncPricesProxy,
        SyncPrices(db.clone()),
        db.transactions(),
        Cache::new()
    );
    for (commits, in_the_end) in [(false, 1), (true, 2)] {
        assert_eq!(prices.get().unwrap(), 1);
        let then = || {
            assert_eq!(prices.get()?, 2);
            ensure!(commits, "roll back");
            Ok(())
        };
        assert_eq!(prices.set(2, &then).is_ok(), commits);
        assert_eq!(prices.get().unwrap(), in_the_end);
    }
}
