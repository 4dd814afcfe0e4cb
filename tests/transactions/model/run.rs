//! Running a program, and writing down what its calls report.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use anyhow::{Result, bail};
use aop_aspects::transaction::TransactionErrorKind::OutcomeUnknown;
use futures::FutureExt;
use sqlx::{AssertSqlSafe, Connection as _, Executor};

use super::ledger::{Fate, Id, Kind, Ledger};
use super::program::{Call, Ending, Step};
use crate::cancellation::within_polls;
use crate::fixture::{Backend, Connection, Fixture, kind_of};
use crate::service::Method::{self, *};
use crate::service::{Body, Failure};

pub async fn run(db: &Fixture, backend: Backend, program: &Call) -> Ledger {
    let run = Run {
        db,
        backend,
        ledger: Mutex::default(),
    };
    _ = run
        .step_result(program.polls, run.call(program, None))
        .await;
    run.ledger.into_inner().unwrap()
}

struct Run<'a> {
    db: &'a Fixture,
    backend: Backend,
    ledger: Mutex<Ledger>,
}

/// How a method relates to the level of its caller.
#[derive(Clone, Copy)]
enum Plan {
    Without,
    Joins(Id),
    /// A savepoint in that level, or else a transaction.
    Opens(Option<Id>),
}

fn plan(method: Method, caller: Option<Id>) -> Plan {
    match (method, caller) {
        (NotSupported | Never, _) | (Supports | Mandatory, None) => Plan::Without,
        (Nested, _) => Plan::Opens(caller),
        (RequiresNew | NewReadOnly, _) | (_, None) => Plan::Opens(None),
        (_, Some(level)) => Plan::Joins(level),
    }
}

fn keeps(method: Method, result: &Result<()>) -> bool {
    let is_accepted = |error: &anyhow::Error| error.downcast_ref() == Some(&Failure::Harmless);
    result
        .as_ref()
        .err()
        .is_none_or(|it| method == Lenient && is_accepted(it))
}

fn insert(row: Id) -> String {
    format!("INSERT INTO notes (note) VALUES ('{row}')")
}

impl Run<'_> {
    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap()
    }

    fn set(&self, id: Id, fate: Fate) {
        self.ledger().entries[id].fate = fate;
    }

    fn open_level(&self, inside: Option<Id>) -> Id {
        self.ledger()
            .add(Kind::Level { failed_joins: 0 }, inside, Fate::Undone)
    }

    fn count_join(&self, level: Id, change: isize) {
        if let Kind::Level { failed_joins } = &mut self.ledger().entries[level].kind {
            *failed_joins = failed_joins.strict_add_signed(change);
        }
    }

    /// A step that is dropped counts as one that succeeded, as after `select!`.
    async fn step_result(&self, polls: usize, step: Body<'_>) -> Result<()> {
        let result = within_polls(polls, step).await;
        self.ledger().is_disturbed |= !matches!(result, Some(Ok(())));
        result.unwrap_or(Ok(()))
    }

    fn call<'a>(&'a self, call: &'a Call, caller: Option<Id>) -> Body<'a> {
        Box::pin(async move {
            let plan = plan(call.method, caller);
            // The level of each attempt, if it opens one.
            let attempts = Mutex::new(Vec::new());
            let body = || self.attempt(call, plan, &attempts).boxed();
            self.ledger().is_disturbed |= call.guards.is_some_and(|it| it.time.is_some());
            let result = match call.guards {
                Some(guards) if guards.is_transactional => guards.run(self.db, body).await,
                Some(guards) => {
                    guards
                        .run(self.db, || self.db.call(call.method, body()))
                        .await
                }
                None => self.db.call(call.method, body()).await,
            };
            if let Some(&Some(level)) = attempts.lock().unwrap().last() {
                self.judge(level, call.method, &result);
            }
            result
        })
    }

    fn judge(&self, level: Id, method: Method, result: &Result<()>) {
        let mut ledger = self.ledger();
        let was_ready = ledger.entries[level].fate == Fate::Unknown;
        ledger.entries[level].fate = match result {
            _ if keeps(method, result) => Fate::Kept,
            Err(error) if was_ready && !ledger.is_disturbed => {
                return ledger
                    .problems
                    .push(format!("{level} failed for no reason: {error}"));
            }
            Err(error) if was_ready && kind_of(error) == Some(OutcomeUnknown) => Fate::Unknown,
            _ => Fate::Undone,
        };
    }

    async fn attempt(
        &self,
        call: &Call,
        plan: Plan,
        attempts: &Mutex<Vec<Option<Id>>>,
    ) -> Result<()> {
        let (level, opened) = match plan {
            Plan::Without => (None, None),
            Plan::Joins(level) => (Some(level), None),
            Plan::Opens(inside) => [Some(self.open_level(inside)); 2].into(),
        };
        assert_eq!(self.db.in_transaction(), level.is_some());
        let previous = attempts.lock().unwrap().last().copied();
        attempts.lock().unwrap().push(opened);
        if let Some(Some(repeated)) = previous {
            self.set(repeated, Fate::Undone);
        }
        if let Plan::Joins(level) = plan {
            self.count_join(level, 1);
        }
        let result = self.body(call, level, previous.is_none()).await;
        self.ledger().is_disturbed |= result.is_err();
        match (plan, opened) {
            _ if !keeps(call.method, &result) => {}
            (Plan::Joins(level), _) => self.count_join(level, -1),
            // Only from here on can a transaction that is dropped still commit.
            (Plan::Opens(None), Some(transaction)) => self.set(transaction, Fate::Unknown),
            _ => {}
        }
        result
    }

    async fn body(&self, call: &Call, level: Option<Id>, is_first: bool) -> Result<()> {
        for step in &call.body {
            let (polls, work) = match *step {
                Step::Call(ref call) => (call.polls, self.call(call, level)),
                Step::Insert { polls } => (polls, self.insert(level).boxed()),
                Step::Hook => {
                    let has_run = Arc::new(AtomicBool::new(false));
                    let kind = Kind::Hook {
                        has_run: has_run.clone(),
                    };
                    self.ledger().add(kind, level, Fate::Kept);
                    self.db.after_commit(move || has_run.store(true, SeqCst));
                    continue;
                }
                // Without a transaction, these would only test the library.
                _ if level.is_none() => continue,
                Step::OwnSavepoint { commits, polls } => (
                    usize::MAX,
                    self.own_savepoint(level, commits, polls).boxed(),
                ),
                Step::Stall => (usize::MAX, self.stall().boxed()),
                Step::Mishap { sql, polls } => {
                    self.ledger().is_disturbed = true;
                    (polls, self.db.execute(sql))
                }
            };
            let result = self.step_result(polls, work).await;
            if !call.carries_on {
                result?;
            }
        }
        match call.ending {
            Ending::Fails => bail!(Failure::Inner),
            Ending::FailsAtFirst if is_first => bail!(Failure::Inner),
            Ending::FailsHarmlessly => bail!(Failure::Harmless),
            _ => Ok(()),
        }
    }

    async fn insert(&self, level: Option<Id>) -> Result<()> {
        let row = self.ledger().add(Kind::Row, level, Fate::Unknown);
        let result = self.db.execute(&insert(row)).await;
        self.set(
            row,
            if result.is_ok() {
                Fate::Kept
            } else {
                Fate::Undone
            },
        );
        result
    }

    async fn stall(&self) -> Result<()> {
        if let Connection::Sqlite(mut connection) = self.db.connection().await? {
            let mut pause = Some(Duration::from_millis(6));
            connection
                .lock_handle()
                .await?
                .set_progress_handler(1, move || {
                    pause.take().into_iter().for_each(std::thread::sleep);
                    true
                });
        }
        Ok(())
    }

    async fn own_savepoint(&self, level: Option<Id>, commits: bool, polls: usize) -> Result<()> {
        let savepoint = self.open_level(level);
        let sql = insert(self.ledger().add(Kind::Row, Some(savepoint), Fate::Kept));
        macro_rules! with_sqlx {
            ($connection:ident) => {{
                let work = async {
                    let mut open = $connection.begin().await?;
                    open.execute(AssertSqlSafe(sql)).await?;
                    if commits && self.backend == Backend::Sqlite {
                        self.set(savepoint, Fate::Unknown);
                        return open.commit().await.map(|()| None);
                    }
                    Ok(Some(open))
                };
                self.ledger().is_disturbed |= polls != usize::MAX;
                match within_polls(polls, work).await.transpose()? {
                    None => return Ok(()),
                    // On PostgreSQL this must not be dropped; docs/transactions.md says why.
                    Some(Some(open)) if commits => open.commit().await?,
                    Some(_) => {}
                }
            }};
        }
        match self.db.connection().await? {
            Connection::Sqlite(mut connection) => with_sqlx!(connection),
            Connection::Postgres(mut connection) => with_sqlx!(connection),
            Connection::Rusqlite(mut connection) => {
                let open = connection.savepoint()?;
                open.execute_batch(&sql)?;
                if commits {
                    open.commit()?;
                }
            }
        }
        self.set(savepoint, if commits { Fate::Kept } else { Fate::Undone });
        Ok(())
    }
}
