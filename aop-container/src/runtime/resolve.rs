//! Finding an instance, and building it with sync code. A short chain is built by recursion.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use super::Core;
use super::args::Args;
use super::finish::Fresh;
use super::nesting::{NO_SLOT, fill};
use super::node::{Constructor, Node};
use super::scopes::ScopeState;
use super::store::{Shared, Store};
use super::waits::SlotId;
use crate::error::Error;
use crate::graph::{Lifetime, ViewId};
use crate::tasks::at_once;

/// Where an instance is kept; `None` for a singleton.
pub(super) type Home = Option<Arc<ScopeState>>;

/// The transient dependencies in order, if they have been built ahead.
pub(super) type Prepared<'a> = Option<&'a mut VecDeque<Shared>>;

impl Core {
    /// A singleton that has been asked for before.
    #[inline(always)]
    pub(super) fn known<I: ?Sized + 'static>(&self, id: ViewId) -> Option<Arc<I>> {
        let view = self.nodes[id.node].view::<I>(id.view);
        view.singleton.get().and_then(Weak::upgrade)
    }

    #[inline(always)]
    pub(crate) fn resolve<I: ?Sized + Send + Sync + 'static>(
        self: &Arc<Self>,
        id: ViewId,
    ) -> Result<Arc<I>, Error> {
        let node = &self.nodes[id.node];
        let view = node.view::<I>(id.view);
        if let Some(found) = view.singleton.get().and_then(Weak::upgrade) {
            return Ok(found);
        }
        let found = view.of(node.source(self.instance(node)?, id.view));
        if matches!(node.lifetime, Lifetime::Singleton) {
            view.singleton.get_or_init(|| Arc::downgrade(&found));
        }
        Ok(found)
    }

    pub(crate) async fn resolve_async<I: ?Sized + Send + Sync + 'static>(
        self: &Arc<Self>,
        id: ViewId,
    ) -> Result<Arc<I>, Error> {
        if let Some(found) = self.known(id) {
            return Ok(found);
        }
        let node = &self.nodes[id.node];
        match self.build_in_order(node, true).await? {
            Some(transient) => Ok(node.view(id.view).of(node.source(transient, id.view))),
            None => self.resolve(id),
        }
    }

    /// The bare value of a node that `keeps_target`.
    pub(crate) fn target(self: &Arc<Self>, node: &Node) -> Result<Shared, Error> {
        Ok(node.source(self.instance(node)?, node.parts.views.len()))
    }

    /// Builds it if need be.
    #[inline]
    fn instance(self: &Arc<Self>, node: &Node) -> Result<Shared, Error> {
        match &node.lifetime {
            Lifetime::Scoped(marker) if node.is_simple => {
                let scope = self.current(marker, &node.about.target)?;
                self.kept(node, &scope.store, || {
                    self.check_running()?;
                    let instance = self.build_simple(node)?;
                    scope.check_open().map(|()| instance)
                })
            }
            _ if node.is_simple => nested(node, NO_SLOT, || self.build_simple(node)),
            _ => self.any_instance(node),
        }
    }

    #[inline(never)]
    fn any_instance(self: &Arc<Self>, node: &Node) -> Result<Shared, Error> {
        if !node.is_shallow {
            if let Some(transient) =
                nested(node, NO_SLOT, || at_once(self.build_in_order(node, false)))?
            {
                return Ok(transient);
            }
        } else if node.lifetime == Lifetime::Transient {
            return nested(node, NO_SLOT, || Ok(self.build(node, None)?.instance));
        }
        self.build_kept(node, &self.home(node)?, None)
    }

    pub(super) fn home(&self, node: &Node) -> Result<Home, Error> {
        match &node.lifetime {
            Lifetime::Scoped(marker) => self.current(marker, &node.about.target).map(Some),
            _ => Ok(None),
        }
    }

    pub(super) fn store<'a>(&'a self, home: &'a Home) -> &'a Store {
        home.as_ref().map_or(&self.singletons, |it| &it.store)
    }

    /// The instance in the node's slot, which `build` fills if it is empty.
    #[inline(always)]
    fn kept(
        &self,
        node: &Node,
        store: &Store,
        build: impl FnOnce() -> Result<Shared, Error>,
    ) -> Result<Shared, Error> {
        let slot = &store.slots[node.slot];
        let mut value = slot.lock(&self.waits).ok_or_else(|| node.in_cycle())?;
        let instance = match &mut *value {
            Some(instance) => instance,
            empty => empty.insert(nested(node, slot.id(), build)?),
        };
        Ok(Arc::clone(instance))
    }

    pub(super) fn build_kept(
        self: &Arc<Self>,
        node: &Node,
        home: &Home,
        prepared: Prepared<'_>,
    ) -> Result<Shared, Error> {
        self.kept(node, self.store(home), || {
            let _permit = self.permit(home)?;
            self.admit(self.build(node, prepared)?, home)
        })
    }

    #[inline(always)]
    fn build_simple(self: &Arc<Self>, node: &Node) -> Result<Shared, Error> {
        let Constructor::Sync(construct) = &node.parts.constructor else {
            unreachable!("it is simple");
        };
        self.weave(node, construct(&mut Args::new(self, node, None))?)
    }

    pub(super) fn build(
        self: &Arc<Self>,
        node: &Node,
        prepared: Prepared<'_>,
    ) -> Result<Fresh, Error> {
        let construct = match &node.parts.constructor {
            Constructor::Sync(construct) if !node.is_async => construct,
            Constructor::Supplied => return Err(node.not_supplied()),
            _ => return Err(node.needs_async()),
        };
        for &earlier in node.needs[..node.afters]
            .iter()
            .filter(|_| prepared.is_none())
        {
            self.instance(&self.nodes[earlier])?;
        }
        let target = construct(&mut Args::new(self, node, prepared))?;
        at_once(self.finish(node, target, false))
    }

    /// Gives a scope a value, in place of any that it has.
    pub(crate) fn supply(
        &self,
        node: &Node,
        scope: &ScopeState,
        value: Shared,
    ) -> Result<(), Error> {
        let instance = self.weave(node, value)?;
        let slot = scope.store.slots[node.slot].lock(&self.waits);
        let mut slot = slot.ok_or_else(|| node.in_cycle())?;
        scope.check_open()?;
        let earlier = slot.replace(instance);
        drop((slot, earlier));
        Ok(())
    }
}

#[inline(always)]
fn nested<T>(
    node: &Node,
    slot: SlotId,
    build: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    let _filling = fill(slot).ok_or_else(|| node.in_cycle())?;
    build()
}
