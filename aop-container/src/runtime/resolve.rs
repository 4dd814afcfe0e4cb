//! Finding an instance, and building it with sync code. A short chain is built by recursion.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use scopeguard::ScopeGuard;
use smallvec::SmallVec;

use super::args::Args;
use super::node::{Constructor, Node};
use super::scopes::ScopeState;
use super::store::{Instance, Shared, Stop, Store};
use super::view::AnyProxies;
use super::{Core, lock};
use crate::error::Error;
use crate::graph::{Lifetime, ViewId};
use crate::tasks::{at_once, detach};

/// Beyond this, recursion could overflow the stack.
const MOST_DEPTH: usize = 24;

/// Where an instance is kept; `None` for a singleton.
pub(super) type Home = Option<Arc<ScopeState>>;

/// An instance that has not been handed out. If it is dropped, its `stop` hook runs.
pub(super) struct Fresh {
    pub(super) instance: Instance,
    stop: Option<Unstopped>,
}

type Unstopped = ScopeGuard<Box<Stop>, fn(Box<Stop>)>;

impl Core {
    #[inline]
    pub(crate) fn resolve<I: ?Sized + Send + Sync + 'static>(
        self: &Arc<Self>,
        id: ViewId,
    ) -> Result<Arc<I>, Error> {
        let node = &self.nodes[id.node];
        let view = node.view::<I>(id.view);
        if let Some(found) = view.singleton.get().and_then(Weak::upgrade) {
            return Ok(found);
        }
        let mut found = None;
        self.visit(node, &mut |instance| {
            found = Some(view.of(instance, id.view))
        })?;
        let found = found.expect("it was visited");
        if node.about.lifetime == Lifetime::Singleton {
            view.singleton.get_or_init(|| Arc::downgrade(&found));
        }
        Ok(found)
    }

    pub(crate) async fn resolve_async<I: ?Sized + Send + Sync + 'static>(
        self: &Arc<Self>,
        id: ViewId,
    ) -> Result<Arc<I>, Error> {
        let node = &self.nodes[id.node];
        match self.build_in_order(node, true).await? {
            Some(transient) => Ok(node.view(id.view).of(&transient, id.view)),
            None => self.resolve(id),
        }
    }

    /// Shows `read` the instance, which is built if need be.
    pub(crate) fn visit(
        self: &Arc<Self>,
        node: &Node,
        read: &mut dyn FnMut(&Instance),
    ) -> Result<(), Error> {
        let lifetime = node.about.lifetime;
        if node.depth > MOST_DEPTH || lifetime == Lifetime::Singleton {
            if let Some(transient) = self.build_in_order_now(node)? {
                read(&transient);
                return Ok(());
            }
        } else if lifetime == Lifetime::Transient {
            read(&self.build(node, None)?.instance);
            return Ok(());
        }
        self.visit_kept(node, &self.home(node)?, None, read)
    }

    #[inline(never)]
    fn build_in_order_now(self: &Arc<Self>, node: &Node) -> Result<Option<Instance>, Error> {
        at_once(self.build_in_order(node, false))
    }

    #[inline]
    pub(super) fn home(&self, node: &Node) -> Result<Home, Error> {
        match node.about.lifetime {
            Lifetime::Scoped(marker) => self.current(marker, node.about.target).map(Some),
            _ => Ok(None),
        }
    }

    #[inline]
    pub(super) fn store<'a>(&'a self, home: &'a Home) -> &'a Store {
        home.as_ref().map_or(&self.singletons, |it| &it.store)
    }

    #[inline]
    pub(super) fn check_open(&self, home: &Home) -> Result<(), Error> {
        match home {
            _ if self.singletons.is_closed() => Err(Error::stopped()),
            Some(scope) => scope.check_open(),
            None => Ok(()),
        }
    }

    #[inline]
    pub(super) fn visit_kept(
        self: &Arc<Self>,
        node: &Node,
        home: &Home,
        prepared: Option<VecDeque<Instance>>,
        read: &mut dyn FnMut(&Instance),
    ) -> Result<(), Error> {
        let slot = &self.store(home).slots[node.slot];
        let mut value = slot.lock(&self.waits).ok_or_else(|| node.in_cycle())?;
        match &*value {
            Some(instance) => read(instance),
            None => {
                self.check_open(home)?;
                let fresh = slot.fill(|| self.build(node, prepared))?;
                read(value.insert(self.admit(fresh, home)?));
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn build(
        self: &Arc<Self>,
        node: &Node,
        prepared: Option<VecDeque<Instance>>,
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
            self.visit(&self.nodes[earlier], &mut |_| ())?;
        }
        let target = construct(&mut Args::new(self, node, prepared))?;
        let fresh = self.finish(node, target.map_err(|it| node.failed("constructor", it))?)?;
        if node.parts.start.is_some() {
            at_once(self.start_or_defer(node, &fresh.instance.target))?;
        }
        Ok(fresh)
    }

    /// Weaves and decorates what a constructor has made.
    #[inline]
    pub(super) fn finish(&self, node: &Node, target: Shared) -> Result<Fresh, Error> {
        let stop = node.parts.stop.as_ref().map(|hook| {
            let what = node
                .stop_label
                .get_or_init(|| node.label("`stop` hook").into());
            let stop = Box::new(Stop {
                hook: hook.clone(),
                target: Arc::clone(&target),
                what: Arc::clone(what),
                limit: self.stop_timeout,
            });
            Unstopped::with_strategy(stop, |stop| detach(stop.run()))
        });
        let views = SmallVec::new();
        let mut instance = Instance { target, views };
        if node.has_packed_views {
            self.pack(node, &mut instance)?;
        }
        Ok(Fresh { instance, stop })
    }

    fn pack(&self, node: &Node, instance: &mut Instance) -> Result<(), Error> {
        let (Instance { target, views }, refused) = (instance, |it| node.refused(Box::new(it)));
        let mut pack = |proxies: Option<&dyn AnyProxies>| {
            for view in &node.parts.views {
                views.push(view.is_packed().then(|| view.pack(target, proxies)));
            }
        };
        match node.template(&self.weaver)? {
            None => pack(None),
            Some(template) if template.is_exact() => {
                let woven = template.weave(Arc::clone(target), &mut |it| pack(Some(it)));
                woven.map_err(refused)?;
            }
            Some(template) => {
                let proxies = template.weave_boxed(Arc::clone(target)).map_err(refused)?;
                pack(Some(&*proxies));
                if let Some(deferred) = &mut *lock(&self.deferred) {
                    deferred.unjudged.push((node.id, proxies));
                    return Ok(());
                }
                node.judge(&proxies.explain())?;
            }
        }
        Ok(())
    }

    pub(super) async fn start_or_defer(&self, node: &Node, target: &Shared) -> Result<(), Error> {
        if node.parts.start.is_none() {
            return Ok(());
        }
        if let Some(deferred) = &mut *lock(&self.deferred) {
            deferred.unstarted.push((node.id, Arc::clone(target)));
            return Ok(());
        }
        self.start(node, Arc::clone(target)).await
    }

    pub(crate) async fn start(&self, node: &Node, target: Shared) -> Result<(), Error> {
        let Some(hook) = &node.parts.start else {
            return Ok(());
        };
        (hook.run)(target)
            .await
            .map_err(|it| node.failed("`start` hook", it))
    }

    /// Leaves the `stop` hook to the store, unless that has closed meanwhile. The caller holds the
    /// slot's lock, so a store that closes after this finds the instance.
    #[inline]
    pub(super) fn admit(
        &self,
        Fresh { instance, stop }: Fresh,
        home: &Home,
    ) -> Result<Instance, Error> {
        if let Some(stop) = stop {
            self.keep_stop(stop, home)?;
        }
        self.check_open(home)?;
        Ok(instance)
    }

    fn keep_stop(&self, stop: Unstopped, home: &Home) -> Result<(), Error> {
        let late = {
            // Under this lock, a scope is listed exactly while it has hooks that have not run.
            let mut stoppable = lock(&self.stoppable);
            let stop = *ScopeGuard::into_inner(stop);
            let added = match self.singletons.is_closed() {
                true => Err(stop),
                false => self.store(home).add_stop(stop),
            };
            if let (Ok(()), Some(scope)) = (&added, home) {
                stoppable.insert(Arc::as_ptr(scope).addr(), Arc::clone(scope));
            }
            added.err()
        };
        let Some(late) = late else {
            return Ok(());
        };
        detach(late.run());
        self.check_open(home).and(Err(Error::stopped()))
    }

    /// Gives a scope a value, in place of any that it has.
    pub(crate) fn supply(
        &self,
        node: &Node,
        scope: &Arc<ScopeState>,
        value: Shared,
    ) -> Result<(), Error> {
        let (fresh, home) = (self.finish(node, value)?, Some(Arc::clone(scope)));
        let slot = scope.store.slots[node.slot].lock(&self.waits);
        let mut slot = slot.ok_or_else(|| node.in_cycle())?;
        let earlier = slot.replace(self.admit(fresh, &home)?);
        drop((slot, earlier));
        Ok(())
    }
}
