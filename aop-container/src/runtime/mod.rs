//! A running container: its components, their instances, and building those.

mod args;
mod finish;
mod in_order;
mod nesting;
mod node;
mod resolve;
mod scopes;
mod store;
mod view;
mod waits;

use std::any::{Any, TypeId};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use aop_core::Weaver;
pub use args::Args;
use node::Layout;
pub(crate) use node::{Constructor, Node, Parts};
use rustc_hash::FxHashMap;
pub(crate) use scopes::ScopeState;
use store::Store;
pub(crate) use store::{Hook, Shared};
use view::AnyProxies;
pub(crate) use view::{AnyView, View, downcast};
use waits::Waits;

use crate::error::Error;
use crate::graph::{Absent, Description, Graph, Known, Lifetime, Session, ViewId};
use crate::names::Key;
use crate::settings::Settings;
use crate::tasks::limited;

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
    /// The proxies whose hazards their template could not tell, by node. `None` once all aspects are
    /// in place and all singletons built: from then on, each instance is judged and started at once.
    unjudged: Mutex<Option<Unjudged>>,
    /// The targets whose `start` hooks are due, by node.
    pub(crate) unstarted: Mutex<VecDeque<(usize, Shared)>>,
    /// The error of such a hook that was run out of turn.
    pub(crate) failed_start: Mutex<Option<String>>,
    /// Nothing more is built to be kept.
    is_stopping: AtomicBool,
    building: async_lock::RwLock<()>,
    waits: Waits,
}

type Unjudged = Vec<(usize, Box<dyn AnyProxies>)>;

/// Beyond this many scoped and transient components in a chain, recursion could overflow the stack.
const MOST_DEPTH: usize = 16;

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
                lifetime: about.lifetime,
                is_shallow: false,
                is_simple: false,
                stamp: OnceLock::new(),
                needs,
                afters,
                is_async: matches!(parts.constructor, Constructor::Async(_))
                    || parts.start.as_ref().is_some_and(|it| it.is_async),
                layout: Layout::of(&parts),
                stop_label: OnceLock::new(),
                template: OnceLock::new(),
                about: Arc::new(about),
                parts,
            }
        };
        let mut nodes: Vec<_> = components.into_iter().enumerate().map(node).collect();
        let mut depths = vec![0; nodes.len()];
        for &id in graph
            .order
            .iter()
            .filter(|it| lifetimes[**it] != Lifetime::Singleton)
        {
            let node = &mut nodes[id];
            depths[id] = 1 + node.needs.iter().map(|it| depths[*it]).max().unwrap_or(0);
            node.is_shallow = depths[id] <= MOST_DEPTH;
            let Parts {
                constructor,
                start,
                stop,
                ..
            } = &node.parts;
            let is_plain = matches!(
                (constructor, start, stop),
                (Constructor::Sync(_), None, None)
            );
            node.is_simple = node.is_shallow && node.afters == 0 && is_plain;
        }
        let (mut singletons, mut scope_sizes) = (0, FxHashMap::default());
        for &id in graph.order.iter().rev() {
            let node = &mut nodes[id];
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
            unjudged: Mutex::new(Some(Vec::new())),
            unstarted: Mutex::default(),
            failed_start: Mutex::default(),
            is_stopping: AtomicBool::new(false),
            building: async_lock::RwLock::new(()),
            waits: Waits::default(),
        }
    }

    /// Judges the proxies that have been waiting for all aspects to be in place.
    pub(crate) fn judge_built(&self) -> Result<(), Error> {
        let unjudged = lock(&self.unjudged).take().unwrap_or_default();
        let judged = unjudged
            .iter()
            .map(|(node, it)| self.nodes[*node].judge(&it.explain()));
        Error::all(judged.filter_map(Result::err))
    }

    /// A `Weak<I>` of a singleton that has been built.
    pub(crate) fn weak(&self, id: ViewId) -> Option<Box<dyn Any + Send + Sync>> {
        let node = Some(&self.nodes[id.node]).filter(|it| it.lifetime == Lifetime::Singleton)?;
        let instance = self.singletons.slots[node.slot]
            .lock(&self.waits)?
            .clone()?;
        Some(node.parts.views[id.view].weak(node.source(instance, id.view)))
    }

    #[inline]
    fn check_running(&self) -> Result<(), Error> {
        match self.is_stopping.load(Ordering::SeqCst) {
            true => Err(Error::stopped()),
            false => Ok(()),
        }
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

    /// Waits for the components that are being built, runs the `stop` hooks, those of open scopes
    /// first, and lets go of everything.
    pub(crate) async fn stop(&self) -> Result<(), Error> {
        self.is_stopping.store(true, Ordering::SeqCst);
        let built = async {
            drop(self.building.write().await);
            Ok(())
        };
        let built = limited("a constructor or `start` hook", self.stop_timeout, built);
        let mut errors = Vec::from_iter(built.await.err());

        let mut scopes: Vec<_> = lock(&self.stoppable).values().cloned().collect();
        // A request's components may use a session's.
        scopes.sort_by_key(|it| it.marker == Key::of::<Session>());
        for scope in scopes {
            errors.extend(scope.stop().await.err());
        }
        errors.extend(self.singletons.stop().await);
        errors.extend(self.release().err());
        Error::all(errors)
    }

    /// Drops the singletons without their hooks, and breaks the circles through the weaver.
    pub(crate) fn release(&self) -> Result<(), Error> {
        self.is_stopping.store(true, Ordering::SeqCst);
        let waiting = (
            lock(&self.unjudged).take(),
            std::mem::take(&mut *lock(&self.unstarted)),
        );
        drop(waiting);
        self.singletons.abandon_hooks();
        let panics = self.singletons.close();
        self.weaver.freeze();
        Error::all(panics)
    }
}
