//! What follows a constructor: weaving, decorating, the `start` hook, and keeping the `stop` hook.

use std::collections::HashSet;
use std::sync::Arc;

use scopeguard::ScopeGuard;

use super::node::{Layout, Node};
use super::resolve::Home;
use super::store::{Shared, Stop};
use super::view::AnyProxies;
use super::{Core, lock};
use crate::error::Error;
use crate::tasks::detach;

/// An instance that has not been handed out. If it is dropped, its `stop` hook runs.
pub(super) struct Fresh {
    pub(super) instance: Shared,
    stop: Option<Unstopped>,
}

type Unstopped = ScopeGuard<Stop, fn(Stop)>;

impl Core {
    /// Unless `may_wait`, the future is ready at once.
    pub(super) async fn finish(
        &self,
        node: &Node,
        target: Shared,
        may_wait: bool,
    ) -> Result<Fresh, Error> {
        let stop = node.parts.stop.as_ref().map(|hook| {
            let what = node
                .stop_label
                .get_or_init(|| node.label("`stop` hook").into());
            let stop = Stop {
                hook: hook.clone(),
                target: Arc::clone(&target),
                what: Arc::clone(what),
                limit: self.stop_timeout,
            };
            Unstopped::with_strategy(stop, |stop| detach(stop.run()))
        });
        let instance = self.weave(node, Arc::clone(&target))?;
        if node.parts.start.is_some() {
            if lock(&self.unjudged).is_some() {
                lock(&self.unstarted).push_back((node.id, target));
            } else {
                self.start_dependencies(node, may_wait).await?;
                self.start(node, target).await?;
            }
        }
        Ok(Fresh { instance, stop })
    }

    /// The instance for a target.
    #[inline(always)]
    pub(super) fn weave(&self, node: &Node, target: Shared) -> Result<Shared, Error> {
        match node.stamp.get() {
            Some(stamp) => stamp(target).map_err(|it| node.refused(it)),
            None if matches!(node.layout, Layout::Target) => Ok(target),
            None => self.weave_views(node, target),
        }
    }

    #[inline(never)]
    fn weave_views(&self, node: &Node, target: Shared) -> Result<Shared, Error> {
        let template = node.template(&self.weaver)?;
        let proxies = template
            .map(|it| it.weave_all(Arc::clone(&target)))
            .transpose();
        let proxies = proxies.map_err(|it| node.refused(it.into()))?;
        let views = node.parts.views.iter();
        let mut sources: Vec<_> = views
            .map(|it| it.source(&target, proxies.as_deref()))
            .collect();
        if let Some(proxies) = proxies.filter(|_| template.is_some_and(|it| !it.is_exact())) {
            self.judge_or_defer(node, proxies)?;
        }
        if matches!(node.layout, Layout::Proxy(_)) {
            return Ok(sources.remove(0));
        }
        sources.push(target);
        Ok(Arc::new(sources))
    }

    fn judge_or_defer(&self, node: &Node, proxies: Box<dyn AnyProxies>) -> Result<(), Error> {
        if let Some(later) = &mut *lock(&self.unjudged) {
            later.push((node.id, proxies));
            return Ok(());
        }
        node.judge(&proxies.explain())
    }

    /// A `start` hook can cause a component to be built whose dependencies are not yet started.
    async fn start_dependencies(&self, node: &Node, may_wait: bool) -> Result<(), Error> {
        if lock(&self.unstarted).is_empty() {
            return Ok(());
        }
        let (mut needed, mut pending) = (HashSet::new(), vec![node.id]);
        while let Some(next) = pending.pop() {
            pending.extend(
                self.nodes[next]
                    .needs
                    .iter()
                    .filter(|it| needed.insert(**it)),
            );
        }
        loop {
            let (earlier, target) = {
                let mut unstarted = lock(&self.unstarted);
                let Some(place) = unstarted.iter().position(|it| needed.contains(&it.0)) else {
                    return Ok(());
                };
                let earlier = &self.nodes[unstarted[place].0];
                if !may_wait && earlier.parts.start.as_ref().is_some_and(|it| it.is_async) {
                    return Err(earlier.needs_async());
                }
                (
                    earlier,
                    unstarted.remove(place).expect("it was just found").1,
                )
            };
            // The start must fail too, even if the hook that has led here ignores the error.
            let started = self.start(earlier, target).await;
            started.inspect_err(|it| *lock(&self.failed_start) = Some(it.to_string()))?;
        }
    }

    pub(crate) async fn start(&self, node: &Node, target: Shared) -> Result<(), Error> {
        let Some(hook) = &node.parts.start else {
            return Ok(());
        };
        (hook.run)(target)
            .await
            .map_err(|it| node.failed("`start` hook", it))
    }

    fn check_open(&self, home: &Home) -> Result<(), Error> {
        match home {
            _ if self.singletons.is_closed() => Err(Error::stopped()),
            Some(scope) => scope.check_open(),
            None => Ok(()),
        }
    }

    /// Held while a component is built that will be kept. A stop waits for those.
    pub(super) fn permit(&self, home: &Home) -> Result<async_lock::RwLockReadGuard<'_, ()>, Error> {
        let permit = self.building.try_read().ok_or_else(Error::stopped)?;
        self.check_running()
            .and(self.check_open(home))
            .map(|()| permit)
    }

    /// Leaves the `stop` hook to the store, unless that has closed meanwhile. The caller holds the
    /// slot's lock, so a store that closes after this finds the instance.
    pub(super) fn admit(
        &self,
        Fresh { instance, stop }: Fresh,
        home: &Home,
    ) -> Result<Shared, Error> {
        let late = stop.and_then(|stop| {
            // Under this lock, a scope is listed exactly while it has hooks that have not run.
            let (mut stoppable, stop) = (lock(&self.stoppable), ScopeGuard::into_inner(stop));
            let added = match self.singletons.is_closed() {
                true => Err(stop),
                false => self.store(home).add_stop(stop),
            };
            if let (Ok(()), Some(scope)) = (&added, home) {
                stoppable.insert(Arc::as_ptr(scope).addr(), Arc::clone(scope));
            }
            added.err()
        });
        if let Some(late) = late {
            detach(late.run());
            return self.check_open(home).and(Err(Error::stopped()));
        }
        self.check_open(home).map(|()| instance)
    }
}
