//! Open scopes, and finding them in the flow.

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Weak};

use aop_core::flow;
use smallvec::SmallVec;

use super::store::Store;
use super::{Core, lock};
use crate::error::{Error, ErrorKind};
use crate::names::Key;
use crate::tasks::detach;

pub(crate) struct ScopeState {
    pub(crate) marker: Key,
    pub(crate) core: Weak<Core>,
    pub(crate) store: Store,
    /// How many `Scope`s there are. A flow that was handed on does not keep it open.
    pub(crate) handles: AtomicUsize,
}

/// The innermost scope of each marker and container.
#[derive(Clone, Default)]
pub(crate) struct Entered(SmallVec<[Arc<ScopeState>; 2]>);

impl ScopeState {
    /// The scopes of the running code, with this one inside.
    #[inline]
    pub(crate) fn enter(self: &Arc<Self>) -> Result<Entered, Error> {
        self.check_open()?;
        let mut entered = flow::get::<Entered>().unwrap_or_default();
        (entered.0).retain(|it| it.marker != self.marker || !it.core.ptr_eq(&self.core));
        entered.0.push(Arc::clone(self));
        Ok(entered)
    }

    #[inline]
    pub(super) fn check_open(&self) -> Result<(), Error> {
        if self.core.strong_count() == 0 {
            return Err(Error::stopped());
        }
        if self.store.is_closed() {
            let message = format!("the `{}` scope has been closed", self.marker);
            return Err(Error::new(ErrorKind::ScopeClosed, message));
        }
        Ok(())
    }

    pub(crate) async fn stop(self: Arc<Self>) -> Result<(), Error> {
        self.store.close();
        let result = self.store.stop().await;
        if let Some(core) = self.core.upgrade() {
            let listed = lock(&core.stoppable).remove(&Arc::as_ptr(&self).addr());
            drop(listed);
        }
        result
    }

    #[inline]
    pub(crate) fn close(self: &Arc<Self>) {
        self.store.close();
        if self.store.has_stops() {
            detach(Arc::clone(self).stop());
        }
    }
}

impl Core {
    pub(crate) fn open(self: &Arc<Self>, marker: Key) -> ScopeState {
        let slots = self.scope_sizes.get(&marker.id).copied();
        ScopeState {
            marker,
            core: Arc::downgrade(self),
            store: Store::new(slots.unwrap_or(0)),
            handles: AtomicUsize::new(1),
        }
    }

    /// The scope that the running code is in. `needed` is the type that belongs to it.
    #[inline]
    pub(crate) fn current(&self, marker: Key, needed: Key) -> Result<Arc<ScopeState>, Error> {
        let is_wanted =
            |it: &&Arc<ScopeState>| it.marker == marker && std::ptr::eq(it.core.as_ptr(), self);
        let found =
            flow::with(|entered: Option<&Entered>| entered?.0.iter().find(is_wanted).cloned());
        let scope = found.ok_or_else(|| no_scope(marker, needed))?;
        scope.check_open()?;
        Ok(scope)
    }
}

#[cold]
fn no_scope(marker: Key, needed: Key) -> Error {
    let message = format!(
        "`{needed}` belongs to the scope `{marker}`, and this code runs in none\n  \
         help: run it in `app.scope({marker}).run(…)`; hand a spawned task `Flow::current()`; \
         the constructor of a singleton never has a scope"
    );
    Error::new(ErrorKind::NoScope, message)
}
