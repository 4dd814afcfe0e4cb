//! The instances of one scope, or the singletons, and their `stop` hooks.

use std::any::Any;
use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, TryLockError};
use std::time::Duration;

use smallvec::SmallVec;

use super::lock;
use super::waits::{SlotId, Waits};
use crate::error::{BoxError, Error};
use crate::tasks::{BoxFuture, limited};

/// The bare value of a component.
pub type Shared = Arc<dyn Any + Send + Sync>;

/// An `Arc<I>`, for an `I` that a component provides.
pub(crate) type Packed = Box<dyn Any + Send + Sync>;

pub(crate) struct Instance {
    pub(crate) target: Shared,
    /// By view: those that are more than the target under another type. Empty if there are none.
    pub(super) views: SmallVec<[Option<Packed>; 1]>,
}

#[derive(Clone)]
pub(crate) struct Hook {
    pub(crate) run: Arc<dyn Fn(Shared) -> BoxFuture<Result<(), BoxError>> + Send + Sync>,
    pub(crate) is_async: bool,
    /// As written.
    pub(crate) path: &'static str,
}

/// A `stop` hook that is due.
pub(super) struct Stop {
    pub(super) hook: Hook,
    pub(super) target: Shared,
    pub(super) what: Arc<str>,
    pub(super) limit: Duration,
}

impl Stop {
    pub(super) async fn run(self) -> Result<(), Error> {
        let Self {
            hook,
            target,
            what,
            limit,
        } = self;
        let work = async {
            (hook.run)(target)
                .await
                .map_err(|it| Error::failed(&what, it))
        };
        limited(&what, limit, work).await
    }
}

thread_local! {
    /// The slots that this thread is filling.
    static FILLING: RefCell<Vec<SlotId>> = const { RefCell::new(Vec::new()) };
}

/// A sync constructor runs under the slot's lock, and an async one behind its gate.
#[derive(Default)]
pub(super) struct Slot {
    value: Mutex<Option<Instance>>,
    gate: OnceLock<Arc<async_lock::Mutex<()>>>,
}

fn filling() -> Vec<SlotId> {
    FILLING
        .try_with(|it| it.borrow().clone())
        .unwrap_or_default()
}

impl Slot {
    #[inline]
    pub(super) fn id(&self) -> SlotId {
        std::ptr::from_ref(self).addr()
    }

    /// `None` if whoever is filling it waits for this thread.
    #[inline]
    pub(super) fn lock(&self, waits: &Waits) -> Option<MutexGuard<'_, Option<Instance>>> {
        match self.value.try_lock() {
            Ok(guard) => Some(guard),
            // A constructor that panics leaves the slot empty.
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => self.wait(waits),
        }
    }

    #[cold]
    fn wait(&self, waits: &Waits) -> Option<MutexGuard<'_, Option<Instance>>> {
        let _waiting = waits.begin(filling(), self.id())?;
        Some(lock(&self.value))
    }

    /// Runs `build`, for which the caller holds the lock.
    #[inline]
    pub(super) fn fill<R>(&self, build: impl FnOnce() -> R) -> R {
        let _ = FILLING.try_with(|it| it.borrow_mut().push(self.id()));
        scopeguard::defer!({
            let _ = FILLING.try_with(|it| it.borrow_mut().pop());
        });
        build()
    }

    pub(super) fn gate(&self) -> &Arc<async_lock::Mutex<()>> {
        self.gate.get_or_init(Arc::default)
    }

    #[inline]
    fn take(&self) -> Option<Instance> {
        match self.value.try_lock() {
            Ok(mut value) => value.take(),
            // A constructor has closed its own scope, and will see that when it returns.
            Err(TryLockError::WouldBlock) if filling().contains(&self.id()) => None,
            Err(_) => lock(&self.value).take(),
        }
    }
}

pub(crate) struct Store {
    /// Each comes after those that it needs directly.
    pub(super) slots: Box<[Slot]>,
    is_closed: AtomicBool,
    /// In the order built; `None` once no more can be added.
    stops: Mutex<Option<Vec<Stop>>>,
    /// Held while hooks run, so that a second `stop` waits for the first.
    stopping: async_lock::Mutex<()>,
}

impl Store {
    #[inline]
    pub(super) fn new(slots: usize) -> Self {
        Self {
            slots: (0..slots).map(|_| Slot::default()).collect(),
            is_closed: AtomicBool::new(false),
            stops: Mutex::new(Some(Vec::new())),
            stopping: async_lock::Mutex::new(()),
        }
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::SeqCst)
    }

    /// Gives the hook back if it comes too late.
    pub(super) fn add_stop(&self, stop: Stop) -> Result<(), Stop> {
        match &mut *lock(&self.stops) {
            Some(stops) => stops.push(stop),
            None => return Err(stop),
        }
        Ok(())
    }

    /// The last hook; and if there is none, no more can be added.
    fn next_stop(&self) -> Option<Stop> {
        let mut stops = lock(&self.stops);
        let next = stops.as_mut()?.pop();
        stops.take_if(|_| next.is_none());
        next
    }

    /// Runs the hooks in reverse, also those of components that the hooks themselves have built.
    pub(super) async fn stop(&self) -> Result<(), Error> {
        let _alone = self.stopping.lock().await;
        let mut errors = Vec::new();
        while let Some(stop) = self.next_stop() {
            errors.extend(stop.run().await.err());
        }
        self.close();
        Error::all(errors)
    }

    /// Whether hooks are due. If not, no more can be added.
    #[inline]
    pub(super) fn has_stops(&self) -> bool {
        let mut stops = lock(&self.stops);
        stops.take_if(|it| it.is_empty());
        stops.is_some()
    }

    /// Drops the instances, and any hooks that have not run.
    pub(super) fn abandon(&self) {
        let stops = lock(&self.stops).take();
        drop(stops);
        self.close();
    }

    /// Users go before what they use, so a long chain is dropped link by link and not by recursion.
    pub(super) fn close(&self) {
        self.is_closed.store(true, Ordering::SeqCst);
        self.slots.iter().rev().for_each(|it| drop(it.take()));
    }
}
