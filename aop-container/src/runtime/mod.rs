//! A running container: its components, their instances, and building those.

mod args;
mod in_order;
mod node;
mod resolve;
mod scopes;
mod store;
mod view;
mod waits;

use std::any::TypeId;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use aop_core::Weaver;
pub use args::Args;
pub(crate) use node::{Constructor, Node, Parts};
use rustc_hash::FxHashMap;
pub(crate) use scopes::ScopeState;
use store::Store;
pub(crate) use store::{Hook, Shared};
pub(crate) use view::{AnyProxies, AnyView, View, downcast};
use waits::Waits;

use crate::error::Error;
use crate::graph::{Absent, Description, Graph, Known, Lifetime, ViewId};
use crate::names::Key;
use crate::settings::Settings;

/// Only the container holds it for long. All that components can hold refers to it weakly.
pub(crate) struct Core {
    pub(crate) nodes: Vec<Node>,
    pub(crate) graph: Arc<Graph>,
    pub(crate) weaver: Weaver,
    pub(crate) settings: Settings,
    pub(crate) stop_timeout: Duration,
    absent: Vec<Absent>,
    singletons: Store,
    scope_sizes: FxHashMap<TypeId, usize>,
    /// The scopes with `stop` hooks that have not run, by address.
    stoppable: Mutex<FxHashMap<usize, Arc<ScopeState>>>,
    /// `None` once the container has checked its weaving.
    deferred: Mutex<Option<Deferred>>,
    waits: Waits,
}

/// What was built before all aspects were in place, by node.
#[derive(Default)]
pub(crate) struct Deferred {
    pub(crate) unstarted: Vec<(usize, Shared)>,
    /// Proxies whose hazards their template could not tell.
    pub(crate) unjudged: Vec<(usize, Box<dyn AnyProxies>)>,
}

/// No panic leaves what these locks guard half-changed.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Core {
    pub(crate) fn new(
        components: Vec<(Description, Parts)>,
        absent: Vec<Absent>,
        graph: Graph,
        settings: Settings,
        stop_timeout: Duration,
    ) -> Self {
        let lifetimes: Vec<_> = components.iter().map(|it| it.0.lifetime).collect();
        let node = |(id, (about, parts)): (usize, (Description, Parts))| {
            let links = || about.dependencies.iter().zip(&graph.links[id]);
            let linked = |is_after| {
                let direct = links().filter(move |(it, _)| {
                    it.wanted.is_direct() && it.wanted.is_after() == is_after
                });
                direct.flat_map(|(_, link)| link).map(|it| it.node)
            };
            let mut needs: Vec<_> = linked(true)
                .filter(|it| lifetimes[*it] != Lifetime::Transient)
                .collect();
            let afters = needs.len();
            needs.extend(linked(false));
            Node {
                id,
                slot: 0,
                depth: 0,
                needs,
                afters,
                is_async: matches!(parts.constructor, Constructor::Async(_))
                    || parts.start.as_ref().is_some_and(|it| it.is_async),
                has_packed_views: parts.views.iter().any(|it| it.is_packed()),
                stop_label: OnceLock::new(),
                template: OnceLock::new(),
                about: Arc::new(about),
                parts,
            }
        };
        let mut nodes: Vec<_> = components.into_iter().enumerate().map(node).collect();
        let (mut singletons, mut scope_sizes) = (0, FxHashMap::default());
        for &id in &graph.order {
            let below = nodes[id].needs.iter().map(|it| nodes[*it].depth).max();
            let node = &mut nodes[id];
            if lifetimes[id] != Lifetime::Singleton {
                node.depth = below.unwrap_or(0) + 1;
            }
            let size = match lifetimes[id] {
                Lifetime::Singleton => &mut singletons,
                Lifetime::Scoped(marker) => scope_sizes.entry(marker.id).or_default(),
                Lifetime::Transient => continue,
            };
            node.slot = *size;
            *size += 1;
        }
        Self {
            nodes,
            graph: Arc::new(graph),
            weaver: Weaver::new(),
            settings,
            stop_timeout,
            absent,
            singletons: Store::new(singletons),
            scope_sizes,
            stoppable: Mutex::default(),
            deferred: Mutex::new(Some(Deferred::default())),
            waits: Waits::default(),
        }
    }

    /// From now on, each instance is judged and started as soon as it is built.
    pub(crate) fn end_deferring(&self) -> Deferred {
        lock(&self.deferred).take().unwrap_or_default()
    }

    #[inline]
    pub(crate) fn is_stopped(&self) -> bool {
        self.singletons.is_closed()
    }

    /// The one component that provides `key`, under `name` if that is given.
    #[inline]
    pub(crate) fn find(&self, key: Key, name: Option<&str>) -> Result<ViewId, Error> {
        let index = &self.graph.index;
        let found = match name {
            None => index.chosen(key.id),
            Some(name) => index.named(key, name).first().copied(),
        };
        found.ok_or_else(|| self.no_choice(key, name))
    }

    #[cold]
    fn no_choice(&self, key: Key, name: Option<&str>) -> Error {
        let all: Vec<_> = self.nodes.iter().map(|it| &*it.about).collect();
        let (all, absent) = (&all, &self.absent);
        Known { all, absent }.no_choice(key, name, "")
    }

    /// The node that `Builder::supplied` made for `key`, in the scope `marker` if that is given.
    pub(crate) fn supplied(&self, key: Key, marker: Option<Key>) -> Option<(&Node, Key)> {
        self.graph.index.all(key).iter().find_map(|id| {
            let node = &self.nodes[id.node];
            match (&node.parts.constructor, node.about.lifetime) {
                (Constructor::Supplied, Lifetime::Scoped(own))
                    if marker.is_none_or(|it| it == own) =>
                {
                    Some((node, own))
                }
                _ => None,
            }
        })
    }

    /// Runs the `stop` hooks, those of open scopes first, and lets go of everything.
    pub(crate) async fn stop(&self) -> Result<(), Error> {
        let mut errors = self.stop_scopes().await;
        errors.extend(self.singletons.stop().await.err());
        // Those that were built while the singletons stopped.
        errors.extend(self.stop_scopes().await);
        self.release();
        Error::all(errors)
    }

    async fn stop_scopes(&self) -> Vec<Error> {
        let mut scopes: Vec<_> = lock(&self.stoppable).values().cloned().collect();
        // A request's components may use a session's.
        scopes.sort_by_key(|it| {
            Lifetime::Scoped(it.marker) == Lifetime::of::<crate::graph::Session>()
        });
        let mut errors = Vec::new();
        for scope in scopes {
            errors.extend(scope.stop().await.err());
        }
        errors
    }

    /// Drops the singletons without their hooks, and breaks the circles through the weaver.
    pub(crate) fn release(&self) {
        drop(self.end_deferring());
        self.singletons.abandon();
        self.weaver.freeze();
    }
}
