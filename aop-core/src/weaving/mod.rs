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
use crate::description::method::{Fits, Listed, Method};

/// The aspects of a proxy: a tuple of them, or a [`Weaver`](crate::Weaver).
pub trait Weaving: Send + Sync + Sized {
    #[doc(hidden)]
    type Choice<M: Method>: Choice;
    /// The aspects known at compile time.
    #[doc(hidden)]
    const KNOWN: &'static [Aim];

    #[doc(hidden)]
    fn __attach(&self, context: &Arc<Context>, group: Listed) -> Result<Arc<Table>, WeaveError>;

    #[doc(hidden)]
    fn __call<'w, M: Fits<V, R>, V, R>(
        carrier: impl Carrier<'w, Weaving = Self>,
        values: V,
        target: impl Fn(V) -> R + Copy,
    ) -> R
    where
        Self: 'w;

    #[doc(hidden)]
    fn __call_async<'w, M: Fits<V, F::Output>, V, F: Future>(
        carrier: impl Carrier<'w, Weaving = Self>,
        values: V,
        target: impl Fn(V) -> F + Copy,
    ) -> Branch<Self::Choice<M>, F, impl Future<Output = F::Output>>
    where
        Self: 'w;
}

/// Where a call finds its aspects: in a proxy, or in a static.
pub trait Carrier<'w>: Copy {
    type Weaving: Weaving + 'w;
    type Opened: Opened<'w, Weaving = Self::Weaving>;
    /// The aspects that no constructor has checked for refusals.
    const UNCHECKED: &'static [Aim] = &[];

    /// Weaves the method's group if that has not happened yet, and panics if it is refused.
    fn open<M: Method>(self) -> (Self::Opened, &'w Table);
}

/// A [`Carrier`] once woven. Every call stores one, so for a proxy it is a single pointer.
pub trait Opened<'w>: Copy {
    type Weaving: 'w;
    fn aspects(self) -> &'w Self::Weaving;
    fn instance(self) -> &'w Instance;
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
}
