//! Propagation and connection lending, for every back end.

mod demand;
pub(super) mod driver;
mod level;
mod propagation;
mod scope;
mod session;
mod stall;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use aop_core::Signature;
use async_lock::MutexGuardArc;

use super::{TransactionError, TransactionErrorKind, Transactional};
use demand::Demand;
use driver::Driver;
use scope::{Mode, Scope, Spare};
use session::Slot;

pub(super) const ORDER: i32 = -100;

/// No critical section here can leave its data half changed.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn pool_timed_out() -> TransactionError {
    TransactionError::new(
        TransactionErrorKind::PoolExhausted,
        "the pool is exhausted: no connection came free within its acquire timeout",
    )
}

pub(super) fn begin_failed(
    cause: impl std::error::Error + Send + Sync + 'static,
) -> TransactionError {
    TransactionError::new(TransactionErrorKind::Begin, "could not begin a transaction")
        .caused_by(cause)
}

/// One database.
pub(super) struct Engine<D> {
    pub(super) driver: D,
    demand: Demand,
    /// SQLite's writers queue here. Its own busy handler polls, and starves some of them.
    writer: Arc<async_lock::Mutex<()>>,
}

impl<D: Driver> Engine<D> {
    pub(super) fn new(driver: D) -> Arc<Self> {
        Arc::new(Self {
            driver,
            demand: Demand::default(),
            writer: Arc::default(),
        })
    }

    pub(super) fn check(signature: &Signature) -> Result<(), &'static str> {
        let repeats = |on: aop_core::Annotations| on.all::<Transactional>().count() > 1;
        if repeats(signature.annotations()) || repeats(signature.owner_annotations()) {
            return Err("it has two `Transactional` annotations in one place; keep one");
        }
        match (D::IS_ASYNC, signature.is_async()) {
            (true, false) => Err(
                "the method is sync and sqlx is async. Make it async, leave it out with \
                 `#[advised(skip)]`, or use `transaction::rusqlite`",
            ),
            (false, true) => Err(
                "the method is async and rusqlite would block its executor. Make it sync, leave \
                 it out with `#[advised(skip)]`, or use `transaction::sqlx`",
            ),
            _ => Ok(()),
        }
    }

    pub(super) fn in_transaction(&self) -> bool {
        Scope::current().level(&self.driver).is_some()
    }

    pub(super) fn after_commit(&self, hook: impl FnOnce() + Send + 'static) {
        match Scope::current().level(&self.driver) {
            Some(level) => level.after_commit(Box::new(hook)),
            None => hook(),
        }
    }

    pub(super) async fn connection(&self) -> Result<Lease<D>, D::Error> {
        let (driver, scope) = (&self.driver, Scope::current());
        let spare = match scope.modes(driver).next() {
            Some(Mode::Inside(level)) => {
                let slot = level.turn(driver).await.map_err(D::wrap)?;
                return Ok(Lease::Inside(slot));
            }
            Some(Mode::Suspended(spare)) if scope.single_writer(driver).is_some() => Some(spare),
            _ => None,
        };
        let pooled = match spare.and_then(|spare| lock(spare).take()) {
            Some(pooled) => pooled,
            None => {
                let request = self.demand.request(driver, &scope).map_err(D::wrap)?;
                let mut pooled = driver.acquire().await?;
                drop(request);
                if spare.is_some() {
                    D::refuse_to_wait(&mut pooled).await?;
                }
                pooled
            }
        };
        Ok(Lease::Outside(Borrowed {
            pooled: Some(pooled),
            spare: spare.cloned(),
        }))
    }
}

/// A connection that user code holds.
pub(super) enum Lease<D: Driver> {
    Inside(MutexGuardArc<Slot<D>>),
    Outside(Borrowed<D>),
}

pub(super) struct Borrowed<D: Driver> {
    pooled: Option<D::Pooled>,
    spare: Option<Arc<Spare<D>>>,
}

impl<D: Driver> Borrowed<D> {
    pub(super) fn pooled(&self) -> &D::Pooled {
        self.pooled.as_ref().expect("it is only taken on drop")
    }

    pub(super) fn pooled_mut(&mut self) -> &mut D::Pooled {
        self.pooled.as_mut().expect("it is only taken on drop")
    }
}

impl<D: Driver> Drop for Borrowed<D> {
    fn drop(&mut self) {
        if let Some(spare) = &self.spare {
            *lock(spare) = self.pooled.take();
        }
    }
}
