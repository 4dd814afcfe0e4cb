//! The types that a component can ask for.

use std::fmt;
use std::marker::PhantomData;
use std::sync::{Arc, Weak};

use crate::error::Error;
use crate::graph::{ViewId, Wanted};
use crate::names::Key;
use crate::runtime::{Args, Core};

#[diagnostic::on_unimplemented(
    message = "the container cannot inject a `{Self}`",
    label = "expected `Arc<T>`, `Option<Arc<T>>`, `Vec<Arc<T>>`, `Provider<T>` or `Events<E>`",
    note = "for a value of the settings, write `#[setting(\"key\")]` before it",
    note = "for state of the component's own, put `#[component]` on an `impl` with a `fn new`"
)]
#[doc(hidden)]
pub trait Inject: Sized {
    fn wanted() -> Wanted;
    fn take(args: &mut Args<'_>) -> Result<Self, Error>;
}

#[diagnostic::do_not_recommend]
impl<I: ?Sized + Send + Sync + 'static> Inject for Arc<I> {
    fn wanted() -> Wanted {
        Wanted::One(Key::of::<I>())
    }

    #[inline(always)]
    fn take(args: &mut Args<'_>) -> Result<Self, Error> {
        let id = args.link()[0];
        args.get(id)
    }
}

#[diagnostic::do_not_recommend]
impl<I: ?Sized + Send + Sync + 'static> Inject for Option<Arc<I>> {
    fn wanted() -> Wanted {
        Wanted::Optional(Key::of::<I>())
    }

    fn take(args: &mut Args<'_>) -> Result<Self, Error> {
        args.link()
            .first()
            .map_or(Ok(None), |id| args.get_optional(*id))
    }
}

#[diagnostic::do_not_recommend]
impl<I: ?Sized + Send + Sync + 'static> Inject for Vec<Arc<I>> {
    fn wanted() -> Wanted {
        Wanted::All(Key::of::<I>())
    }

    fn take(args: &mut Args<'_>) -> Result<Self, Error> {
        args.link().iter().map(|id| args.get(*id)).collect()
    }
}

/// For the parameters of a generic component.
#[diagnostic::do_not_recommend]
impl<T: ?Sized> Inject for PhantomData<T> {
    fn wanted() -> Wanted {
        Wanted::Nothing
    }

    fn take(args: &mut Args<'_>) -> Result<Self, Error> {
        args.link();
        Ok(Self)
    }
}

/// A dependency that is looked up each time it is used, in the scope of the running code.
///
/// With it a singleton can use the values of a request, a `lazy` component stays unbuilt until it is
/// needed, and two components can use each other. It does not keep the container alive.
pub struct Provider<T: ?Sized> {
    core: Weak<Core>,
    id: ViewId,
    provided: PhantomData<fn() -> Arc<T>>,
}

#[inline]
pub(crate) fn running(core: &Weak<Core>) -> Result<Arc<Core>, Error> {
    let core = core.upgrade().filter(|it| !it.is_stopped());
    core.ok_or_else(Error::stopped)
}

impl<T: ?Sized + Send + Sync + 'static> Provider<T> {
    /// The component, which is built first if it is transient or has not been yet.
    ///
    /// # Errors
    /// If its scope is missing or closed, the container has stopped, or building it fails or takes
    /// async code.
    #[inline]
    pub fn get(&self) -> Result<Arc<T>, Error> {
        running(&self.core)?.resolve(self.id)
    }

    /// Like [`get`](Self::get), and waits for async constructors and `start` hooks.
    ///
    /// # Errors
    /// If its scope is missing or closed, the container has stopped, or building it fails.
    pub async fn get_async(&self) -> Result<Arc<T>, Error> {
        running(&self.core)?.resolve_async(self.id).await
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for Provider<T> {
    fn wanted() -> Wanted {
        Wanted::Provider(Key::of::<T>())
    }

    fn take(args: &mut Args<'_>) -> Result<Self, Error> {
        Ok(Self {
            id: args.link()[0],
            core: args.core(),
            provided: PhantomData,
        })
    }
}

impl<T: ?Sized> Clone for Provider<T> {
    fn clone(&self) -> Self {
        let core = Weak::clone(&self.core);
        Self { core, ..*self }
    }
}

impl<T: ?Sized + 'static> fmt::Debug for Provider<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Provider<{}>", Key::of::<T>())
    }
}
