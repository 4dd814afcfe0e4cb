//! What one proxy, or one function woven in place, keeps from weaving.

use std::any::TypeId;
use std::num::NonZeroU64;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use arc_swap::ArcSwap;
use pointcut_parser::__private::Tag;

use super::entry::{Group, Method, Weaving};
use crate::type_map::{Stored, TypeMap};
use crate::{Signature, WeaveError, fixed, live};

/// Identifies a proxy. No two proxies of a process ever share one, not even clones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProxyId(NonZeroU64);

impl ProxyId {
    fn next() -> Self {
        static LAST: AtomicU64 = AtomicU64::new(0);
        Self(NonZeroU64::MIN.saturating_add(LAST.fetch_add(1, Ordering::Relaxed)))
    }
}

/// What pointcuts can ask about a proxy.
pub struct Context {
    pub(crate) name: Option<Box<str>>,
    pub(crate) this: &'static [&'static str],
    pub(crate) target: Option<&'static str>,
    pub(crate) target_tags: &'static [Tag],
    pub(crate) introduced: TypeMap,
}

impl Context {
    /// Leaves behind the states whose type the proxy already has, for the caller to drop.
    pub(crate) fn introduce(&self, states: &mut Vec<Stored>) {
        let offered = std::mem::take(states).into_iter();
        states.extend(offered.filter_map(|state| self.introduced.insert(state)));
    }
}

/// A [`Group`] as a value.
#[derive(Clone, Copy)]
pub struct Listed {
    id: TypeId,
    pub(crate) signatures: &'static [&'static Signature],
}

impl Listed {
    pub(crate) const fn of<G: Group>() -> Self {
        Self {
            id: TypeId::of::<G>(),
            signatures: G::SIGNATURES,
        }
    }

    /// One more than the highest index. `cfg` can leave gaps below it.
    pub(crate) fn len(self) -> usize {
        self.signatures.last().map_or(0, |last| last.0.index + 1)
    }
}

/// The plans for one group of methods, by index. Only one engine's fields are in use.
pub struct Table {
    /// The [`flag`](Self::flag) of each method that has advice.
    pub(crate) advised: AtomicU64,
    pub(crate) live: ArcSwap<live::Plan>,
    pub(crate) fixed: Box<[fixed::Plan]>,
    pub(crate) context: Arc<Context>,
    pub(crate) group: Listed,
    next: OnceLock<Arc<Table>>,
}

impl Table {
    pub(crate) fn new(context: Arc<Context>, group: Listed, fixed: Box<[fixed::Plan]>) -> Self {
        Self {
            advised: AtomicU64::new(0),
            live: ArcSwap::default(),
            fixed,
            context,
            group,
            next: OnceLock::new(),
        }
    }

    /// Methods 64 apart share one, which only sends the unadvised one down an empty chain.
    pub(crate) const fn flag(index: usize) -> u64 {
        1 << (index % 64)
    }

    #[inline(always)]
    pub(crate) fn may_advise<M: Method>(&self) -> bool {
        self.advised.load(Ordering::Acquire) & const { Self::flag(M::SIGNATURE.0.index) } != 0
    }
}

#[doc(hidden)]
pub struct Instance {
    /// The table of the proxy's own trait. Those of its other traits follow.
    pub(crate) own: Arc<Table>,
    pub(crate) id: ProxyId,
    pub(crate) origin: ProxyId,
}

impl Instance {
    pub(crate) fn new(own: Arc<Table>) -> Self {
        let id = ProxyId::next();
        Self {
            own,
            id,
            origin: id,
        }
    }

    #[inline]
    pub(crate) fn context(&self) -> &Context {
        &self.own.context
    }

    #[inline]
    pub(crate) fn tables(&self) -> impl Iterator<Item = &Table> {
        std::iter::successors(Some(&*self.own), |table| table.next.get().map(Arc::as_ref))
    }

    #[inline]
    pub(crate) fn find(&self, group: Listed) -> Option<&Table> {
        self.tables().find(|table| table.group.id == group.id)
    }

    /// The group's table, woven now if it is not there yet.
    pub(crate) fn include(
        &self,
        weaving: &impl Weaving,
        group: Listed,
    ) -> Result<&Table, WeaveError> {
        let mut table = &*self.own;
        while table.group.id != group.id {
            if table.next.get().is_none() {
                // Whoever loses a race to this place tries again further down.
                let _ = table.next.set(weaving.__attach(&self.own.context, group)?);
            }
            table = table.next.get().expect("it was just set");
        }
        Ok(table)
    }
}

impl Clone for Instance {
    fn clone(&self) -> Self {
        Self {
            origin: self.origin,
            ..Self::new(Arc::clone(&self.own))
        }
    }
}

#[cold]
#[track_caller]
pub(crate) fn refused(error: &WeaveError) -> ! {
    panic!("{error}")
}
