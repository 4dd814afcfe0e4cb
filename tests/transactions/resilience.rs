//! What `Retry` and `Timeout` make of a commit, with each error type and with advice in between.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use aop_aspects::retry::{Retry, Retryable};
use aop_aspects::timeout::{TimeLimit, Timeout};
use aop_aspects::transaction::TransactionErrorKind::OutcomeUnknown;
use aop_aspects::transaction::{Propagation, TransactionError, Transactional, sqlx::Database};
use aop_core::prelude::*;
use sqlx::Sqlite;

use crate::fixture::{Backend, Db, Fixture, Setup, Weaving, assert_fails};
use crate::slow_commits::{LIMIT, Till};

const REQUIRED: Transactional = Transactional::new(Propagation::Required);
const RETRY: Retryable = Retryable::new()
    .attempts(100)
    .backoff(Duration::ZERO, Duration::ZERO);

#[derive(Debug, thiserror::Error)]
enum AppError {
    #[error(transparent)]
    Advice(#[from] AdviceError),
}

/// Keeps nothing of its cause.
#[derive(Debug, PartialEq)]
struct Opaque;

impl From<AdviceError> for Opaque {
    fn from(_: AdviceError) -> Self {
        Self
    }
}

struct Shop;

#[advised]
#[annotation(RETRY)]
#[annotation(TimeLimit::new(LIMIT))]
#[annotation(REQUIRED)]
impl Shop {
    async fn text(&self, till: &Till) -> Result<(), String> {
        till.write().await.map_err(|error| error.to_string())
    }

    async fn own_enum(&self, till: &Till) -> Result<(), AppError> {
        till.write().await.unwrap();
        Ok(())
    }

    async fn io(&self, till: &Till) -> io::Result<()> {
        till.write().await.map_err(io::Error::other)
    }

    async fn opaque(&self, till: &Till) -> Result<(), Opaque> {
        till.write().await.map_err(|_| Opaque)
    }
}

fn setup() -> Setup {
    Setup::new(Backend::Sqlite, Weaving::CompileTime)
}

fn sqlite(db: &Fixture) -> &Database<Sqlite> {
    let Db::Sqlite(db) = &db.db else {
        unreachable!()
    };
    db
}

#[tokio::test]
async fn the_default_order_and_grace_charge_once() {
    let till = Till::open(setup()).await;
    let transactions = sqlite(&till.db).transactions();
    let shop = proxy!(ShopProxy, Shop, Retry::new(), Timeout::new(), transactions);
    assert_eq!(till.late("ROLLBACK", shop.text(&till)).await, Ok(()));
    till.assert_charged_once().await;
}

#[tokio::test]
async fn no_error_type_gets_an_unknown_outcome_repeated() {
    let kind = |error: &_| TransactionError::find(error).map(TransactionError::kind);
    for method in ["text", "own_enum", "io", "opaque"] {
        let till = Till::open(setup()).await;
        let hasty = Timeout::new().commit_grace(Duration::ZERO);
        let transactions = sqlite(&till.db).transactions();
        let shop = proxy!(ShopProxy, Shop, Retry::new(), hasty, transactions);
        match method {
            "text" => assert!(shop.text(&till).await.unwrap_err().ends_with("is unknown")),
            "own_enum" => {
                let error = shop.own_enum(&till).await.unwrap_err();
                assert_eq!(kind(&error as &dyn std::error::Error), Some(OutcomeUnknown));
            }
            "io" => {
                let error = shop.io(&till).await.unwrap_err();
                let found = TransactionError::find(&error).unwrap().kind();
                assert_eq!(
                    (error.kind(), found),
                    (io::ErrorKind::TimedOut, OutcomeUnknown)
                );
            }
            _ => assert_eq!(shop.opaque(&till).await, Err(Opaque)),
        }
        till.assert_charged_once().await;
    }
}

/// Runs between `Timeout` and the transaction, and is slow after the commit.
struct Notifier(Result<(), std::fmt::Error>);

#[aspect(order = -150, at = "within(Shop)")]
impl Notifier {
    #[around]
    async fn notify<C: AsyncCall>(&self, mut call: C) -> Result<C::Output, std::fmt::Error> {
        let output = call.proceed().await;
        if self.0.is_ok() {
            tokio::time::sleep(LIMIT * 2).await;
        }
        self.0.map(|()| output)
    }
}

#[tokio::test]
async fn advice_that_is_slow_or_fails_after_the_commit_gets_nothing_repeated() {
    for notified in [Ok(()), Err(std::fmt::Error)] {
        let till = Till::open(setup()).await;
        let transactions = sqlite(&till.db).transactions();
        let notifier = Notifier(notified);
        let shop = proxy!(
            ShopProxy,
            Shop,
            Retry::new(),
            Timeout::new(),
            notifier,
            transactions
        );
        let result = till.late("ROLLBACK", shop.text(&till)).await;
        assert_eq!(result.is_ok(), notified.is_ok(), "{result:?}");
        till.assert_charged_once().await;
    }
}

struct Books(AtomicUsize);

#[advised]
#[annotation(RETRY.attempts(2))]
impl Books {
    #[annotation(REQUIRED)]
    async fn in_both(&self, outer: &Fixture, inner: &Fixture) -> anyhow::Result<()> {
        self.0.fetch_add(1, SeqCst);
        inner.insert("kept").await?;
        outer.execute("INSERT INTO links VALUES (999)").await
    }

    #[annotation(REQUIRED.commit_on(|_| true))]
    async fn log_and_fail(&self, db: &Fixture) -> anyhow::Result<()> {
        db.insert(&self.0.fetch_add(1, SeqCst).to_string()).await?;
        anyhow::bail!("refused")
    }
}

#[tokio::test]
async fn a_call_that_only_one_of_its_databases_commits_is_not_repeated() {
    let (outer, inner) = (setup().open().await, setup().open().await);
    outer.execute(crate::fixture::LINKS_TABLE).await.unwrap();
    let (first, second) = (sqlite(&outer).transactions(), sqlite(&inner).transactions());
    let books = proxy!(BooksProxy, Books(0.into()), Retry::new(), first, second);
    assert_fails(books.in_both(&outer, &inner).await, OutcomeUnknown);
    assert_eq!(BooksProxy::target(&books).0.load(SeqCst), 1);
    inner.assert_committed("kept").await;
}

#[tokio::test]
async fn an_error_that_keeps_its_work_is_repeated_as_asked() {
    let db = setup().open().await;
    let books = proxy!(
        BooksProxy,
        Books(0.into()),
        Retry::new(),
        sqlite(&db).transactions()
    );
    books.log_and_fail(&db).await.unwrap_err();
    db.assert_committed("0,1").await;
}
