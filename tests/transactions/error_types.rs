//! A refused `BEGIN` or `COMMIT` in each error type, and rules that look into boxed errors.

use std::error::Error;
use std::io;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use anyhow::Context;
use aop_aspects::retry::{Retry, Retryable};
use aop_aspects::transaction::Isolation::Serializable;
use aop_aspects::transaction::TransactionErrorKind::{self, Begin, Commit};
use aop_aspects::transaction::{self as tx, Propagation, TransactionError, Transactional};
use aop_core::prelude::*;
use rusqlite::ErrorCode::{ConstraintViolation, DatabaseBusy};
use sqlx::postgres::PgDatabaseError;
use sqlx::sqlite::SqliteError;

use crate::fixture::{Backend, Db, Fixture, LINKS_TABLE, Setup, Weaving};
use crate::service::Failure;

const REQUIRED: Transactional = Transactional::new(Propagation::Required);
const RETRY: Retryable = Retryable::new().backoff(Duration::ZERO, Duration::ZERO);
const BAD_LINK: &str = "INSERT INTO links VALUES (999)";

fn kind(error: &(dyn Error + 'static)) -> TransactionErrorKind {
    TransactionError::find(error).unwrap().kind()
}

async fn open(backend: Backend) -> Fixture {
    let db = Setup::new(backend, Weaving::CompileTime).open().await;
    db.execute(LINKS_TABLE).await.unwrap();
    db
}

struct Linker(Fixture);

#[advised]
#[annotation(REQUIRED)]
impl Linker {
    async fn library(&self) -> sqlx::Result<()> {
        self.0.execute(BAD_LINK).await.unwrap();
        Ok(())
    }

    async fn anyhow(&self) -> anyhow::Result<()> {
        self.0.execute(BAD_LINK).await
    }

    async fn boxed(&self) -> Result<(), Box<dyn Error + Send + Sync>> {
        Ok(self.0.execute(BAD_LINK).await?)
    }
}

#[tokio::test]
async fn a_refused_commit_is_a_database_error_of_sqlx() {
    let fixture = open(Backend::Sqlite).await;
    let Db::Sqlite(db) = &fixture.db else {
        unreachable!()
    };
    let linker = proxy!(LinkerProxy, Linker(fixture.clone()), db.transactions());
    let library = linker.library().await.unwrap_err();
    let (anyhow, boxed) = (
        linker.anyhow().await.unwrap_err(),
        linker.boxed().await.unwrap_err(),
    );
    for error in [Some(&library), anyhow.downcast_ref(), boxed.downcast_ref()] {
        let error = error.unwrap().as_database_error().unwrap();
        assert!(error.is_foreign_key_violation());
        assert_eq!(error.code().unwrap(), "787");
        assert!(error.try_downcast_ref::<SqliteError>().is_some());
    }
    assert_eq!(
        [kind(&library), kind(anyhow.as_ref()), kind(&*boxed)],
        [Commit; 3]
    );
    // Once on top, and twice as in the chain of any `sqlx::Error`.
    assert_eq!(format!("{anyhow:#}").matches("FOREIGN KEY").count(), 3);
    let mut owned = library.into_database_error().unwrap();
    assert!(owned.as_error_mut().is::<SqliteError>());
    assert!(owned.try_downcast::<SqliteError>().is_ok());
}

#[tokio::test]
async fn a_refused_begin_is_a_database_error_of_sqlx() {
    let fixture = Setup::new(Backend::Sqlite, Weaving::CompileTime)
        .pool_size(2)
        .open()
        .await;
    let Db::Sqlite(db) = &fixture.db else {
        unreachable!()
    };
    let mut rival = fixture.connection().await.unwrap();
    rival.execute("BEGIN IMMEDIATE").await.unwrap();
    fixture.execute("PRAGMA busy_timeout = 0").await.unwrap();
    let linker = proxy!(LinkerProxy, Linker(fixture.clone()), db.transactions());
    let error = linker.library().await.unwrap_err();
    assert_eq!(error.as_database_error().unwrap().code().unwrap(), "5");
    assert_eq!(kind(&error), Begin);
}

fn is_conflict(error: &sqlx::Error) -> bool {
    let error = error.as_database_error();
    error.is_some_and(|it| it.downcast_ref::<PgDatabaseError>().code() == "40001")
}

struct Counter(tx::sqlx::Database<sqlx::Postgres>, AtomicUsize);

impl Counter {
    /// Every other attempt loses to a rival at `COMMIT`.
    async fn count(&self) -> sqlx::Result<()> {
        let skew = || {
            sqlx::query("INSERT INTO notes (note) SELECT 'n' || count(*) || random() FROM notes")
        };
        skew().execute(&mut *self.0.connection().await?).await?;
        if self.1.fetch_add(1, SeqCst).is_multiple_of(2) {
            let begin = "BEGIN ISOLATION LEVEL SERIALIZABLE";
            let mut rival = self.0.pool().begin_with(begin).await?;
            skew().execute(&mut *rival).await?;
            rival.commit().await?;
        }
        Ok(())
    }
}

#[advised]
#[annotation(RETRY.when(&is_conflict))]
#[annotation(REQUIRED.isolation(Serializable))]
impl Counter {
    async fn library(&self) -> sqlx::Result<()> {
        self.count().await
    }

    async fn anyhow(&self) -> anyhow::Result<()> {
        Ok(self.count().await?)
    }
}

#[tokio::test]
#[ignore = "needs a server: run .ci/postgres"]
async fn the_usual_predicate_retries_a_serialization_failure_at_commit() {
    let fixture = open(Backend::Postgres).await;
    let Db::Postgres(db) = &fixture.db else {
        unreachable!()
    };
    let counter = Counter(db.clone(), 0.into());
    let counter = proxy!(CounterProxy, counter, Retry::new(), db.transactions());
    counter.library().await.unwrap();
    counter.anyhow().await.unwrap();
    assert_eq!(CounterProxy::target(&counter).1.load(SeqCst), 4);
}

struct Notes(tx::rusqlite::Database);

#[advised]
#[annotation(REQUIRED)]
impl Notes {
    fn library(&self, sql: &str) -> rusqlite::Result<()> {
        self.0.connection()?.execute_batch(sql)
    }

    fn anyhow(&self, sql: &str) -> anyhow::Result<()> {
        Ok(self.library(sql)?)
    }

    fn boxed(&self, sql: &str) -> Result<(), Box<dyn Error>> {
        Ok(self.library(sql)?)
    }

    fn io(&self) -> io::Result<()> {
        Ok(())
    }

    #[annotation(REQUIRED.commit_on_downcast(&|it: &Failure| *it == Failure::Harmless))]
    fn lenient(&self, error: anyhow::Error) -> anyhow::Result<()> {
        self.library("INSERT INTO notes DEFAULT VALUES")?;
        Err(error)
    }
}

fn notes_in(file: &tempfile::NamedTempFile) -> tx::rusqlite::Database {
    let db = tx::rusqlite::Database::pooled(NonZeroUsize::MIN, Duration::ZERO, || {
        let connection = rusqlite::Connection::open(file)?;
        connection.busy_timeout(Duration::ZERO)?;
        connection.execute_batch("CREATE TABLE notes (id INTEGER PRIMARY KEY)")?;
        connection.execute_batch(LINKS_TABLE).map(|()| connection)
    });
    db.unwrap()
}

#[test]
fn a_refused_begin_or_commit_has_the_error_code_of_rusqlite() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let db = notes_in(&file);
    let notes = proxy!(NotesProxy, Notes(db.clone()), db.transactions());
    let rival = rusqlite::Connection::open(&file).unwrap();
    for (rival_runs, code, step) in [
        ("", ConstraintViolation, Commit),
        ("BEGIN IMMEDIATE", DatabaseBusy, Begin),
    ] {
        rival.execute_batch(rival_runs).unwrap();
        let library = notes.library(BAD_LINK).unwrap_err();
        let (anyhow, boxed) = (
            notes.anyhow(BAD_LINK).unwrap_err(),
            notes.boxed(BAD_LINK).unwrap_err(),
        );
        for error in [Some(&library), anyhow.downcast_ref(), boxed.downcast_ref()] {
            assert_eq!(error.unwrap().sqlite_error_code(), Some(code));
        }
        assert_eq!(
            [kind(&library), kind(anyhow.as_ref()), kind(&*boxed)],
            [step; 3]
        );
    }
    let ordinary = rival
        .execute_batch(BAD_LINK)
        .and(rival.execute_batch("COMMIT"));
    assert!(TransactionError::find(&ordinary.unwrap_err()).is_none());
}

#[test]
fn waiting_for_the_pool_in_vain_is_an_io_time_out() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let db = notes_in(&file);
    let notes = proxy!(NotesProxy, Notes(db.clone()), db.transactions());
    let _held = db.connection().unwrap();
    assert_eq!(notes.io().unwrap_err().kind(), io::ErrorKind::TimedOut);
}

#[test]
fn a_rule_finds_its_error_inside_anyhow() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let db = notes_in(&file);
    let notes = proxy!(NotesProxy, Notes(db.clone()), db.transactions());
    for (error, kept) in [
        (Failure::Harmless.into(), 1),
        (
            Err::<(), _>(Failure::Harmless)
                .context("while saving")
                .unwrap_err(),
            1,
        ),
        (Failure::Inner.into(), 0),
        (anyhow::anyhow!("harmless error"), 0),
    ] {
        notes.lenient(error).unwrap_err();
        assert_eq!(
            db.connection().unwrap().execute("DELETE FROM notes", []),
            Ok(kept)
        );
    }

    #[advised]
    trait Textual {
        #[annotation(REQUIRED.commit_on_downcast(&|_: &Failure| true))]
        fn _save(&self) -> Result<(), String> {
            Ok(())
        }
    }
    impl Textual for () {}
    let refusal = try_proxy!(TextualProxy, (), db.transactions())
        .err()
        .unwrap();
    assert!(
        refusal.to_string().contains("`commit_on_downcast` takes"),
        "{refusal}"
    );
}
