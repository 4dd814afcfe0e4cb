//! Linking each dependency to the components that serve it, and finding every mistake in the result.

mod index;
mod mistakes;
mod model;
mod order;
mod report;

use index::Index;
pub(crate) use index::choose;
pub(crate) use model::{Dependency, Description, Lifetime, Origin};
pub use model::{Request, Session, Singleton, Transient, ViewId, Wanted};
pub(crate) use report::{Absent, Known, chain};

use crate::error::Error;
use crate::names::Key;

pub(crate) struct Graph {
    pub(crate) index: Index,
    /// By node and dependency.
    pub(crate) links: Vec<Vec<Vec<ViewId>>>,
    /// Each node comes after those that it needs directly.
    pub(crate) order: Vec<usize>,
}

impl Graph {
    pub(crate) fn link(known: Known<'_>) -> Result<Self, Error> {
        let mut graph = Self {
            index: Index::new(known.all),
            links: Vec::new(),
            order: Vec::new(),
        };
        let mut unserved = Vec::new();
        for (node, description) in known.all.iter().enumerate() {
            let links = description
                .dependencies
                .iter()
                .enumerate()
                .map(|(place, it)| {
                    graph.serve(known.all, node, place).unwrap_or_else(|| {
                        unserved.push((node, it));
                        Vec::new()
                    })
                });
            graph.links.push(links.collect());
        }
        let edges = (0..known.all.len()).map(|node| graph.direct(known.all[node], node).collect());
        let edges: Vec<Vec<_>> = edges.collect();
        let sorted = order::sort(&edges);
        graph.order = sorted.order;
        graph.check(known, &edges, &unserved, &sorted.cycles)?;
        Ok(graph)
    }

    /// The nodes that are built before this one, in the order of its dependencies.
    pub(crate) fn direct(
        &self,
        description: &Description,
        node: usize,
    ) -> impl Iterator<Item = usize> {
        let links = description.dependencies.iter().zip(&self.links[node]);
        let direct = links.filter(|(it, _)| it.wanted.is_direct());
        direct.flat_map(|(_, link)| link).map(|it| it.node)
    }

    fn serve(&self, all: &[&Description], node: usize, place: usize) -> Option<Vec<ViewId>> {
        let Dependency { wanted, name, .. } = all[node].dependencies[place];
        let candidates = |key| {
            let named = name.map(|name| self.index.named(key, name));
            named.unwrap_or(self.index.all(key)).iter().copied()
        };
        // A component that wraps another of its own type does not mean itself.
        let others = |key| {
            candidates(key)
                .filter(|it| it.node != node)
                .collect::<Vec<_>>()
        };
        let one = |key: Key| match self.index.chosen(key.id) {
            Some(it) if name.is_none() && it.node != node => Some(it),
            _ => match &others(key)[..] {
                [] => candidates(key).next(),
                others => choose(others, |it| all[it.node].is_primary),
            },
        };
        match wanted {
            // An empty answer would hide the mistake.
            Wanted::Optional(key) | Wanted::All(key) if self.index.is_hidden(key) => None,
            Wanted::Optional(key) if others(key).is_empty() => Some(Vec::new()),
            Wanted::Provider(key) if name.is_none() && self.index.chosen(key.id).is_some() => {
                self.index.chosen(key.id).map(|it| vec![it])
            }
            Wanted::One(key) | Wanted::Optional(key) | Wanted::Provider(key) => {
                one(key).map(|it| vec![it])
            }
            Wanted::All(key) => Some(others(key)).filter(|it| name.is_none() || !it.is_empty()),
            Wanted::Listeners(key) => {
                Some(Vec::from_iter(candidates(key))).filter(|it| name.is_none() || !it.is_empty())
            }
            Wanted::After(_) | Wanted::AfterName(_) => {
                Some(self.index.afters[node][place].clone()).filter(|it| !it.is_empty())
            }
            Wanted::Setting(..) | Wanted::Nothing => Some(Vec::new()),
        }
    }
}
