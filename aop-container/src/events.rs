//! Events, and the components that listen to them.

use std::fmt;
use std::marker::PhantomData;
use std::sync::{Arc, Weak};

use aop_core::advised;

use crate::error::{BoxError, Error};
use crate::graph::{ViewId, Wanted};
use crate::inject::{Inject, running};
use crate::names::Key;
use crate::runtime::{Args, Core};

/// A component that provides `dyn Listener<E>` gets each event of type `E`. It is advised like any
/// other.
#[advised(dyn)]
pub trait Listener<E: Send + Sync>: Send + Sync {
    /// Handles one event. An error goes to the publisher, and keeps the event from later listeners.
    async fn on(&self, event: &E) -> Result<(), BoxError>;
}

/// Published when the `start` hooks have run. If a listener fails, so does the start.
#[derive(Debug)]
#[non_exhaustive]
pub struct Started;

/// Published before the `stop` hooks run. Every listener gets it, even if one fails.
#[derive(Debug)]
#[non_exhaustive]
pub struct Stopping;

/// A dependency that publishes events of type `E`. It does not keep the container alive.
pub struct Events<E> {
    core: Weak<Core>,
    listeners: Box<[ViewId]>,
    event: PhantomData<fn(E)>,
}

impl<E: Send + Sync + 'static> Events<E> {
    /// Awaits each listener in turn: in the order that they were added, but for `after`.
    ///
    /// # Errors
    /// With the first listener that fails or cannot be built, or if the container has stopped.
    pub async fn publish(&self, event: E) -> Result<(), Error> {
        let core = running(&self.core)?;
        for &listener in &self.listeners {
            tell(&core, listener, &event).await?;
        }
        Ok(())
    }
}

pub(crate) fn listeners<E: Send + Sync + 'static>(core: &Core) -> &[ViewId] {
    core.graph.index.all(Key::of::<dyn Listener<E>>())
}

/// As in "the listener … to `Started`".
pub(crate) fn label<E: 'static>(core: &Core, listener: ViewId) -> String {
    let about = &core.nodes[listener.node].about;
    format!("the listener {about} to `{}`", Key::of::<E>())
}

pub(crate) async fn tell<E: Send + Sync + 'static>(
    core: &Arc<Core>,
    id: ViewId,
    event: &E,
) -> Result<(), Error> {
    let listener: Arc<dyn Listener<E>> = core.resolve_async(id).await?;
    let handled = listener.on(event).await;
    handled.map_err(|error| Error::failed(label::<E>(core, id), error))
}

#[diagnostic::do_not_recommend]
impl<E: Send + Sync + 'static> Inject for Events<E> {
    fn wanted() -> Wanted {
        Wanted::Listeners(Key::of::<dyn Listener<E>>())
    }

    fn take(args: &mut Args<'_>) -> Result<Self, Error> {
        Ok(Self {
            listeners: args.link().into(),
            core: args.core(),
            event: PhantomData,
        })
    }
}

impl<E> Clone for Events<E> {
    fn clone(&self) -> Self {
        Self {
            core: Weak::clone(&self.core),
            listeners: self.listeners.clone(),
            event: PhantomData,
        }
    }
}

impl<E: 'static> fmt::Debug for Events<E> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Events<{}>", Key::of::<E>())
    }
}
