//! What weaving leaves in a proxy, and the trait that both engines implement.

pub(crate) mod instance;
pub(crate) mod table;

use std::sync::Arc;

use instance::Instance;
use table::Table;

use crate::WeaveError;
use crate::advice::call::choice::{Branch, Choice};
use crate::advice::info::Aim;
use crate::advice::proxy_info::Context;
use crate::description::method::{Fits, Group, Listed, Method};

/// The aspects of a proxy: a tuple of them, or a [`Weaver`](crate::Weaver).
pub trait Weaving: Send + Sync + Sized {
    #[doc(hidden)]
    type Choice<M: Method, A: 'static>: Choice;
    /// The aspects known at compile time.
    #[doc(hidden)]
    const KNOWN: &'static [Aim];

    #[doc(hidden)]
    fn __attach(&self, context: &Arc<Context>, group: Listed) -> Result<Arc<Table>, WeaveError>;

    #[doc(hidden)]
    fn __call<'w, M: Fits<V, R>, C: Carrier<'w, Weaving = Self>, V, R>(
        carrier: C,
        values: V,
        target: impl Fn(V) -> R + Copy,
    ) -> R
    where
        Self: 'w;

    #[doc(hidden)]
    fn __call_async<'w, M: Fits<V, F::Output>, C: Carrier<'w, Weaving = Self>, V, F: Future>(
        carrier: C,
        values: V,
        target: impl Fn(V) -> F + Copy,
    ) -> Branch<Self::Choice<M, C::Ancestor>, F, impl Future<Output = F::Output>>
    where
        Self: 'w;
}

/// Where a call finds its aspects: in a proxy, or in a static.
pub trait Carrier<'w>: Copy {
    type Weaving: Weaving + 'w;
    type Opened: Opened<'w, Weaving = Self::Weaving>;
    /// What the method may inherit from; see `may_inherit`.
    type Ancestor: 'static;
    /// The aspects that no constructor has checked for refusals.
    const UNCHECKED: &'static [Aim] = &[];

    /// Weaves the method's group if that has not happened yet, and panics if it is refused.
    fn open<M: Method>(self) -> (Self::Opened, &'w Table);

    /// Takes the place of `open` where the compiler can tell that no advice applies.
    #[inline(always)]
    fn pass<M: Method>(self) {}
}

/// A [`Carrier`] once woven. Every call stores one, so for a proxy it is a single pointer.
pub trait Opened<'w>: Copy {
    type Weaving: 'w;
    fn aspects(self) -> &'w Self::Weaving;
    fn instance(self) -> &'w Instance;
    /// The table that [`Carrier::open`] gave, found again.
    fn table<G: Group>(self) -> &'w Table;
}

impl<'w, W> Opened<'w> for (&'w W, &'w Instance) {
    type Weaving = W;

    #[inline(always)]
    fn aspects(self) -> &'w W {
        self.0
    }

    #[inline(always)]
    fn instance(self) -> &'w Instance {
        self.1
    }

    #[inline(always)]
    fn table<G: Group>(self) -> &'w Table {
        &self.1.own
    }
}
