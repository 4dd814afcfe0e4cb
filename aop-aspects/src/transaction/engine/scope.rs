//! The transactions around the running code, kept in its flow.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};

use aop_core::flow;

use super::driver::Driver;
use super::level::{Level, Transaction};

/// How the innermost transactional method on one database runs.
pub(super) enum Mode<D: Driver> {
    Inside(Arc<Level<D>>),
    Suspended(Arc<Spare<D>>),
}

/// The connection last used while a suspended transaction holds SQLite's lock. It knows why a
/// statement failed.
pub(super) type Spare<D> = Mutex<Option<<D as Driver>::Pooled>>;

struct Frame<D: Driver> {
    database: usize,
    mode: Mode<D>,
    outer: Scope<D>,
}

/// The frames of every database of one driver type, innermost first.
pub(super) struct Scope<D: Driver>(Option<Arc<Frame<D>>>);

impl<D: Driver> Scope<D> {
    pub(super) fn current() -> Self {
        flow::with(|scope: Option<&Self>| Self(scope.and_then(|scope| scope.0.clone())))
    }

    /// Runs `body` in `mode`. Other tasks never get to see that.
    pub(super) fn enter<F: Future>(
        self,
        driver: &D,
        mode: Mode<D>,
        body: F,
    ) -> impl Future<Output = F::Output> + use<D, F> {
        let frame = Frame {
            database: driver.identity(),
            mode,
            outer: self,
        };
        flow::confine_async(Self(Some(Arc::new(frame))), body)
    }

    pub(super) fn modes(&self, driver: &D) -> impl Iterator<Item = &Mode<D>> + use<'_, D> {
        let database = driver.identity();
        std::iter::successors(self.0.as_deref(), |frame| frame.outer.0.as_deref())
            .filter(move |frame| frame.database == database)
            .map(|frame| &frame.mode)
    }

    /// The level that statements run in.
    pub(super) fn level(&self, driver: &D) -> Option<Arc<Level<D>>> {
        match self.modes(driver).next()? {
            Mode::Inside(level) => Some(Arc::clone(level)),
            Mode::Suspended(_) => None,
        }
    }

    /// Every open transaction, suspended or not; once for each of its levels.
    pub(super) fn transactions(
        &self,
        driver: &D,
    ) -> impl Iterator<Item = &Transaction> + use<'_, D> {
        self.modes(driver).filter_map(|mode| match mode {
            Mode::Inside(level) => Some(&*level.transaction),
            Mode::Suspended(_) => None,
        })
    }

    /// The caller that may keep others from writing to SQLite: the writer, or else a reader that
    /// has used its connection.
    pub(super) fn lock_suspect(&self, driver: &D) -> Option<&Transaction> {
        let callers = || self.transactions(driver).filter(|_| D::IS_SQLITE);
        let reader = || callers().find(|it| it.is_used.load(SeqCst));
        callers().find(|it| it.is_writer).or_else(reader)
    }
}
