//! Values that are visible to everything a call runs, sync or async, on any executor.
//!
//! A value is found by its type, and the innermost one wins. It follows a future from thread to
//! thread, other tasks on the same thread do not see it, and it is gone when its scope ends,
//! panics or is dropped. Entering a scope does not allocate.
//!
//! ```
//! use aop_core::flow::{self, Flow};
//!
//! #[derive(Clone, Debug, PartialEq)]
//! struct Tenant(u32);
//!
//! flow::scope(Tenant(7), || {
//!     assert_eq!(flow::get(), Some(Tenant(7)));
//!
//!     // A new thread or task starts with an empty flow, unless you hand it over.
//!     let handed = Flow::current();
//!     std::thread::spawn(move || {
//!         assert_eq!(flow::get::<Tenant>(), None);
//!         handed.run(|| assert_eq!(flow::get(), Some(Tenant(7))));
//!     })
//!     .join()
//!     .unwrap();
//! });
//! ```

pub(crate) mod stack;

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use stack::{Entry, Scope, Scoped, SharedEntry};

/// Calls `read` with the innermost value of type `T`.
#[inline]
pub fn with<T: 'static, R>(read: impl FnOnce(Option<&T>) -> R) -> R {
    stack::entries(|mut entries| read(entries.find_map(|entry| entry.value()?.downcast_ref())))
}

/// A clone of the innermost value of type `T`.
#[inline]
pub fn get<T: Clone + 'static>() -> Option<T> {
    with(|value| value.cloned())
}

/// Runs `body` with `value` in the flow.
#[inline]
pub fn scope<T: Clone + Send + Sync + 'static, R>(value: T, body: impl FnOnce() -> R) -> R {
    Inherited(value).enter(body)
}

/// Runs `future` with `value` in the flow, whenever it is polled and when it is dropped.
#[inline]
pub fn scope_async<T, F>(value: T, future: F) -> impl Future<Output = F::Output>
where
    T: Clone + Send + Sync + 'static,
    F: IntoFuture,
{
    Scoped::new(Inherited(value), future.into_future())
}

/// Like [`scope`], for a value that [`Flow::current`] must leave behind, such as a transaction.
#[inline]
pub fn confine<T: 'static, R>(value: T, body: impl FnOnce() -> R) -> R {
    Confined(value).enter(body)
}

/// Like [`scope_async`], for a value that [`Flow::current`] must leave behind.
#[inline]
pub fn confine_async<T: 'static, F: IntoFuture>(
    value: T,
    future: F,
) -> impl Future<Output = F::Output> {
    Scoped::new(Confined(value), future.into_future())
}

/// A copy of the flow, to hand to another task or thread. The default one is empty.
///
/// It carries the [`scope`]d values, `#[per_flow]` state, and what `cflow(…)` needs.
#[derive(Clone, Default)]
pub struct Flow(Vec<SharedEntry>);

impl Flow {
    /// Copies the flow of the running code.
    pub fn current() -> Self {
        stack::entries(|entries| Self(entries.filter_map(Entry::hand_over).collect()))
    }

    /// Runs `body` in this flow, in place of the current one.
    pub fn run<R>(&self, body: impl FnOnce() -> R) -> R {
        self.enter(body)
    }

    /// Runs `future` in this flow, in place of the one it is polled in.
    pub fn run_async<F: IntoFuture>(self, future: F) -> impl Future<Output = F::Output> {
        Scoped::new(self, future.into_future())
    }
}

impl Scope for Flow {
    fn enter<R>(&self, body: impl FnOnce() -> R) -> R {
        stack::replace(&self.0, body)
    }
}

impl fmt::Debug for Flow {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Flow").finish_non_exhaustive()
    }
}

struct Inherited<T>(T);

impl<T: Clone + Send + Sync + 'static> Entry for Inherited<T> {
    fn value(&self) -> Option<&dyn Any> {
        Some(&self.0)
    }

    fn hand_over(&self) -> Option<SharedEntry> {
        Some(Arc::new(Self(self.0.clone())))
    }
}

struct Confined<T>(T);

impl<T: 'static> Entry for Confined<T> {
    fn value(&self) -> Option<&dyn Any> {
        Some(&self.0)
    }
}

pub(crate) struct PerFlow<S>(pub(crate) Arc<S>);

impl<S> Clone for PerFlow<S> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}
