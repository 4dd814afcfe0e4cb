//! Time limits and retries around a `COMMIT` that is slow, refused or never answered.

use std::future::pending;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use anyhow::{Result, anyhow};
use aop_aspects::timeout::TimedOut;
use aop_aspects::transaction::TransactionErrorKind::*;
use aop_core::AdviceError;
use futures::FutureExt;
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};

use crate::fixture::{Backend, Connection, Fixture, Runs, Setup, Storage, assert_fails, kind_of};
use crate::guards::Guards;
use crate::service::{Body, Method};

scenarios!([sqlite, postgres]:
    a_limit_waits_for_the_commit,
    after_the_grace_the_outcome_is_unknown_and_not_repeated,
    a_caller_that_goes_on_after_a_late_commit_is_stopped_and_not_repeated,
    a_commit_that_the_caller_dropped_is_not_repeated,
    an_unknown_outcome_from_another_task_is_not_repeated,
    a_limit_that_passes_before_the_commit_is_repeated,
);
scenarios!([sqlite, postgres, rusqlite]: the_commit_of_a_callee_does_not_stop_a_retry);
scenarios!([postgres]:
    a_commit_that_is_refused_during_the_grace_is_repeated,
    a_connection_lost_during_the_commit_is_not_repeated,
);

pub const LIMIT: Duration = Duration::from_millis(200);
const PATIENT: Duration = Duration::from_secs(600);

/// On a busy machine an attempt can time out before its commit, and is rightly repeated.
const fn guards(grace: Duration, is_transactional: bool) -> Guards {
    Guards {
        attempts: 100,
        time: Some((LIMIT, grace)),
        is_transactional,
    }
}

/// A database in which a charge cannot commit until it is released.
pub struct Till {
    pub db: Fixture,
    rival: tokio::sync::Mutex<Option<Connection>>,
    written: Notify,
    hooks: Runs,
}

impl Till {
    pub async fn open(setup: Setup) -> Self {
        let db = setup.storage(Storage::RollbackJournal).open().await;
        let (seats, hold) = match setup.backend {
            Backend::Postgres => (
                "CREATE TABLE seats (id INTEGER UNIQUE DEFERRABLE INITIALLY DEFERRED)",
                "BEGIN; INSERT INTO seats VALUES (1)",
            ),
            _ => ("CREATE TABLE seats (id)", "BEGIN; SELECT * FROM seats"),
        };
        db.execute(seats).await.unwrap();
        // Opens every connection now, since that can take longer than the limit.
        db.assert_pool_is_clean().await;
        let mut rival = db.connection().await.unwrap();
        rival.execute(hold).await.unwrap();
        Self {
            db,
            rival: Some(rival).into(),
            written: Notify::new(),
            hooks: Runs::default(),
        }
    }

    /// The body of a charge.
    pub fn write(&self) -> Body<'_> {
        Box::pin(async {
            self.db.after_commit(self.hooks.hook());
            let sql = "INSERT INTO notes (note) VALUES (NULL);
                       INSERT INTO seats SELECT count(*) FROM notes";
            self.db.execute(sql).await?;
            self.written.notify_one();
            Ok(())
        })
    }

    fn charge(&self) -> Body<'_> {
        self.db.call(Method::Required, self.write())
    }

    async fn release(&self, ending: &str) {
        if let Some(mut rival) = self.rival.lock().await.take() {
            rival.execute(ending).await.unwrap();
        }
    }

    /// Runs `call`, and lets its commit go on once its limit has passed.
    pub async fn late<T>(&self, ending: &str, call: impl Future<Output = T>) -> T {
        let release = async {
            self.written.notified().await;
            sleep(LIMIT * 2).await;
            self.release(ending).await;
        };
        tokio::join!(call, release).0
    }

    pub async fn assert_charged_once(&self) {
        self.release("ROLLBACK").await;
        self.db.assert_pool_is_clean().await;
        let count = "SELECT CAST(count(*) AS TEXT) FROM notes";
        assert_eq!(self.db.query(count).await, "1");
        self.hooks.reach(1).await;
    }
}

#[track_caller]
fn assert_timed_out(error: &anyhow::Error) {
    let advice = error.downcast_ref::<AdviceError>().unwrap();
    assert_eq!(advice.downcast_ref().map(TimedOut::limit), Some(LIMIT));
}

async fn a_limit_waits_for_the_commit(setup: Setup) {
    for is_own in [true, false] {
        let till = Till::open(setup).await;
        let attempt = || if is_own { till.write() } else { till.charge() };
        let call = guards(PATIENT, is_own).run(&till.db, attempt);
        till.late("ROLLBACK", call).await.unwrap();
        assert_eq!(till.hooks.count(), 1);
        till.assert_charged_once().await;
    }
}

async fn after_the_grace_the_outcome_is_unknown_and_not_repeated(setup: Setup) {
    for (is_own, grace) in [(true, Duration::ZERO), (true, LIMIT), (false, LIMIT)] {
        let till = Till::open(setup).await;
        let attempt = || if is_own { till.write() } else { till.charge() };
        let result = guards(grace, is_own).run(&till.db, attempt).await;
        assert_timed_out(result.as_ref().unwrap_err());
        assert_fails(result, OutcomeUnknown);
        assert_eq!(till.hooks.count(), 0);
        till.assert_charged_once().await;
    }
}

async fn a_caller_that_goes_on_after_a_late_commit_is_stopped_and_not_repeated(setup: Setup) {
    let till = Till::open(setup).await;
    let attempt = || till.charge().then(|_| pending()).boxed();
    let call = guards(PATIENT, false).run(&till.db, attempt);
    assert_fails(till.late("ROLLBACK", call).await, OutcomeUnknown);
    till.assert_charged_once().await;
}

const ONLY_RETRY: Guards = Guards {
    time: None,
    ..guards(PATIENT, false)
};

async fn a_commit_that_the_caller_dropped_is_not_repeated(setup: Setup) {
    let till = Till::open(setup).await;
    let attempt = || async { timeout(LIMIT, till.charge()).await? }.boxed();
    let error = ONLY_RETRY.run(&till.db, attempt).await.unwrap_err();
    assert!(error.is::<tokio::time::error::Elapsed>());
    till.assert_charged_once().await;
}

async fn an_unknown_outcome_from_another_task_is_not_repeated(setup: Setup) {
    let till = std::sync::Arc::new(Till::open(setup).await);
    let attempt = || {
        let till = till.clone();
        let task = async move { guards(LIMIT, true).run(&till.db, || till.write()).await };
        let as_text = |error| anyhow!("{error}");
        async move { tokio::spawn(task).await?.map_err(as_text) }.boxed()
    };
    let error = ONLY_RETRY.run(&till.db, attempt).await.unwrap_err();
    assert!(error.to_string().ends_with("is unknown"), "{error}");
    till.assert_charged_once().await;
}

async fn a_limit_that_passes_before_the_commit_is_repeated(setup: Setup) {
    let (db, attempts) = (setup.open().await, AtomicUsize::new(0));
    let attempt = || {
        attempts.fetch_add(1, SeqCst);
        db.insert("lost").then(|_| pending::<Result<()>>()).boxed()
    };
    let twice = Guards {
        attempts: 2,
        ..guards(PATIENT, false)
    };
    let error = twice
        .run(&db, || db.call(Method::Required, attempt()))
        .await
        .unwrap_err();
    assert_timed_out(&error);
    assert_eq!((kind_of(&error), attempts.into_inner()), (None, 2));
    db.assert_committed("").await;
}

async fn the_commit_of_a_callee_does_not_stop_a_retry(setup: Setup) {
    let (db, audit, attempts) = (setup.open().await, setup.open().await, AtomicUsize::new(0));
    let guards = Guards {
        is_transactional: true,
        ..ONLY_RETRY
    };
    let attempt = || {
        Box::pin(async {
            // The callee is the very same method, on another database.
            let attempt = attempts.fetch_add(1, SeqCst).to_string();
            guards.run(&audit, || audit.insert(&attempt)).await?;
            anyhow::ensure!(attempt == "1");
            db.insert("kept").await
        }) as _
    };
    guards.run(&db, attempt).await.unwrap();
    db.assert_committed("kept").await;
    audit.assert_committed("0,1").await;
}

async fn a_commit_that_is_refused_during_the_grace_is_repeated(setup: Setup) {
    let till = Till::open(setup).await;
    // The rival takes the seat for good, and gives it up for the second attempt.
    let attempt = || {
        till.db
            .execute("DELETE FROM seats")
            .then(|_| till.write())
            .boxed()
    };
    let call = guards(PATIENT, true).run(&till.db, attempt);
    till.late("COMMIT", call).await.unwrap();
    till.assert_charged_once().await;
}

/// After an insert into it, the server ends the session during `COMMIT`.
pub const FATAL_TABLE: &str = "
    CREATE TABLE fatal ();
    CREATE FUNCTION hang_up() RETURNS trigger LANGUAGE plpgsql AS
        'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(60); RETURN NULL; END';
    CREATE CONSTRAINT TRIGGER fatal AFTER INSERT ON fatal DEFERRABLE INITIALLY DEFERRED
        FOR EACH ROW EXECUTE FUNCTION hang_up()";

async fn a_connection_lost_during_the_commit_is_not_repeated(setup: Setup) {
    let (db, attempts) = (setup.open().await, AtomicUsize::new(0));
    db.execute(FATAL_TABLE).await.unwrap();
    let attempt = || {
        attempts.fetch_add(1, SeqCst);
        db.call(
            Method::Required,
            db.execute("INSERT INTO fatal DEFAULT VALUES"),
        )
    };
    assert_fails(ONLY_RETRY.run(&db, attempt).await, OutcomeUnknown);
    assert_eq!(attempts.into_inner(), 1);
    db.assert_pool_is_clean().await;
}
