//! What a constructor takes its dependencies from, one after another.

use std::sync::{Arc, Weak};

use serde::de::DeserializeOwned;

use super::Core;
use super::node::{Constructor, Node};
use super::resolve::Prepared;
use crate::error::{BoxError, Error, ErrorKind};
use crate::graph::{Lifetime, ViewId};

pub struct Args<'a> {
    core: &'a Arc<Core>,
    links: std::slice::Iter<'a, Vec<ViewId>>,
    node: &'a Node,
    prepared: Prepared<'a>,
}

impl<'a> Args<'a> {
    #[inline]
    pub(super) fn new(core: &'a Arc<Core>, node: &'a Node, prepared: Prepared<'a>) -> Self {
        let links = core.graph.links[node.id].iter();
        Self {
            core,
            links,
            node,
            prepared,
        }
    }

    /// For the error that the user's function has returned.
    pub(crate) fn failed(&self, error: BoxError) -> Error {
        self.node.failed("constructor", error)
    }

    /// The components that serve the next dependency.
    #[inline]
    pub(crate) fn link(&mut self) -> &'a [ViewId] {
        self.links.next().expect("each dependency is declared")
    }

    pub(crate) fn core(&self) -> Weak<Core> {
        Arc::downgrade(self.core)
    }

    #[inline(always)]
    pub(crate) fn get<I: ?Sized + Send + Sync + 'static>(
        &mut self,
        id: ViewId,
    ) -> Result<Arc<I>, Error> {
        self.core.known(id).map_or_else(|| self.build(id), Ok)
    }

    #[inline(never)]
    fn build<I: ?Sized + Send + Sync + 'static>(&mut self, id: ViewId) -> Result<Arc<I>, Error> {
        let node = &self.core.nodes[id.node];
        match &mut self.prepared {
            Some(prepared) if node.about.lifetime == Lifetime::Transient => {
                let instance = prepared.pop_front().expect("each was built");
                Ok(node.view(id.view).of(node.source(instance, id.view)))
            }
            _ => self.core.resolve(id),
        }
    }

    /// `None` if it is a value that its scope has not been given.
    pub(crate) fn get_optional<I: ?Sized + Send + Sync + 'static>(
        &mut self,
        id: ViewId,
    ) -> Result<Option<Arc<I>>, Error> {
        let is_supplied = matches!(
            self.core.nodes[id.node].parts.constructor,
            Constructor::Supplied
        );
        match self.get(id) {
            Err(error) if is_supplied && error.kind() == ErrorKind::Missing => Ok(None),
            result => result.map(Some),
        }
    }

    pub fn setting<V: DeserializeOwned>(&mut self, key: &str) -> Result<V, Error> {
        self.link();
        self.core.settings.read(key)
    }
}
