//! Finding components by type and by name.

use std::any::TypeId;
use std::collections::HashMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::model::{Description, ViewId, Wanted};
use super::order::sort;
use crate::names::Key;

pub(crate) struct Index {
    /// In the order added, but for `after`.
    by_type: FxHashMap<TypeId, Providers>,
    targets: FxHashSet<TypeId>,
    /// By node: what each of its dependencies that is an `after` names.
    pub(super) afters: Vec<Vec<Vec<ViewId>>>,
}

#[derive(Default)]
struct Providers {
    all: Vec<ViewId>,
    by_name: HashMap<String, Vec<ViewId>>,
    /// The only one, or the only primary one.
    chosen: Option<ViewId>,
}

impl Index {
    pub(super) fn new(all: &[&Description]) -> Self {
        let afters = afters(all);
        let edges = afters
            .iter()
            .map(|it| it.iter().flatten().map(|it| it.node).collect());
        let mut by_type = FxHashMap::<_, Providers>::default();
        for node in sort(&Vec::from_iter(edges)).order {
            for (view, key) in all[node].provides.iter().enumerate() {
                let (providers, id) = (by_type.entry(key.id).or_default(), ViewId { node, view });
                providers.all.push(id);
                let name = all[node].name.clone();
                providers.by_name.entry(name).or_default().push(id);
            }
        }
        for providers in by_type.values_mut() {
            providers.chosen = choose(&providers.all, |it| all[it.node].is_primary);
        }
        let targets = all.iter().map(|it| it.target.id).collect();
        Self {
            by_type,
            targets,
            afters,
        }
    }

    /// Whether a component has this type, and yet none can be injected as it.
    pub(super) fn is_hidden(&self, key: Key) -> bool {
        self.targets.contains(&key.id) && self.all(key).is_empty()
    }

    pub(crate) fn all(&self, key: Key) -> &[ViewId] {
        self.by_type.get(&key.id).map_or(&[], |it| &it.all)
    }

    pub(crate) fn named(&self, key: Key, name: &str) -> &[ViewId] {
        let named = self
            .by_type
            .get(&key.id)
            .and_then(|it| it.by_name.get(name));
        named.map_or(&[], Vec::as_slice)
    }

    #[inline]
    pub(crate) fn chosen(&self, id: TypeId) -> Option<ViewId> {
        self.by_type.get(&id)?.chosen
    }
}

/// The only candidate, or the only primary one.
pub(crate) fn choose<T: Copy>(candidates: &[T], is_primary: impl Fn(T) -> bool) -> Option<T> {
    let mut primary = candidates.iter().filter(|it| is_primary(**it));
    match (candidates, primary.next(), primary.next()) {
        ([only], ..) | (_, Some(only), None) => Some(*only),
        _ => None,
    }
}

fn afters(all: &[&Description]) -> Vec<Vec<Vec<ViewId>>> {
    let mut by_type = FxHashMap::<_, Vec<usize>>::default();
    let mut by_name = FxHashMap::<_, Vec<_>>::default();
    for (node, it) in all.iter().enumerate() {
        let provided = it.provides.iter().map(|it| it.id);
        for id in provided.chain(it.aliases.iter().copied()) {
            let nodes = by_type.entry(id).or_default();
            nodes.extend((nodes.last() != Some(&node)).then_some(node));
        }
        by_name.entry(it.name.as_str()).or_default().push(node);
    }
    let named = |own, wanted| {
        let nodes = match wanted {
            Wanted::After(Key { id, .. }) => by_type.get(&id),
            Wanted::AfterName(name) => by_name.get(name),
            _ => None,
        };
        let others = nodes.into_iter().flatten().filter(|it| **it != own);
        others.map(|&node| ViewId { node, view: 0 }).collect()
    };
    let of_node = |(own, it): (usize, &&Description)| {
        Vec::from_iter(it.dependencies.iter().map(|it| named(own, it.wanted)))
    };
    all.iter().enumerate().map(of_node).collect()
}
