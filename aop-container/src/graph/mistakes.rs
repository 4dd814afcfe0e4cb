//! What can be wrong with a linked graph.

use std::collections::HashMap;
use std::fmt::Write;

use super::Graph;
use super::model::{Dependency, Description, Lifetime, Origin, Wanted};
use super::report::{Known, chain};
use crate::error::{Error, ErrorKind};
use crate::names::Key;

impl Graph {
    /// `edges` are each node's direct dependencies.
    pub(super) fn check(
        &self,
        known: Known<'_>,
        edges: &[Vec<usize>],
        unserved: &[(usize, &Dependency)],
        cycles: &[Vec<usize>],
    ) -> Result<(), Error> {
        let users = self.first_users(edges);
        let unserved = unserved
            .iter()
            .map(|(node, it)| explain_unserved(known, &users, *node, it));
        let cycles = cycles.iter().map(|it| self.cycle(known.all, it));
        let errors = duplicates(known.all).chain(unserved).chain(cycles);
        Error::all(errors.chain(self.captives(known.all, edges)))
    }

    /// For each node, one that needs it and comes later in the order, so that following them ends.
    fn first_users(&self, edges: &[Vec<usize>]) -> Vec<Option<usize>> {
        let (mut users, mut is_placed) = (vec![None; edges.len()], vec![false; edges.len()]);
        for &node in &self.order {
            for &needed in edges[node].iter().filter(|it| is_placed[**it]) {
                users[needed].get_or_insert(node);
            }
            is_placed[node] = true;
        }
        users
    }

    /// The line that shows how `from` needs `to`.
    fn step(&self, all: &[&Description], from: usize, to: usize) -> String {
        let mut links = all[from].dependencies.iter().zip(&self.links[from]);
        let found =
            links.find(|(it, link)| it.wanted.is_direct() && link.iter().any(|it| it.node == to));
        let (
            Dependency {
                wanted, location, ..
            },
            _,
        ) = found.expect("it is an edge");
        format!("\n  `{}` needs `{wanted}` at {location}", all[from].target)
    }

    fn steps(&self, all: &[&Description], path: &[usize]) -> String {
        let steps = path.windows(2).take(12);
        steps.map(|it| self.step(all, it[0], it[1])).collect()
    }

    fn cycle(&self, all: &[&Description], cycle: &[usize]) -> Error {
        let message = format!(
            "a cycle of dependencies: {}{}\n  help: take one of them as a `Provider<T>`, which is looked up when it is used",
            chain(cycle.iter().map(|it| all[*it].target)),
            self.steps(all, cycle),
        );
        Error::new(ErrorKind::Cycle, message)
    }

    fn captives(&self, all: &[&Description], edges: &[Vec<usize>]) -> Vec<Error> {
        // By node: each scope that holding it holds on to, and the next node on the way there.
        let mut held: Vec<Vec<(Key, Option<usize>)>> = vec![Vec::new(); all.len()];
        let mut pending = Vec::new();
        let mut users = vec![Vec::new(); all.len()];
        for (node, description) in all.iter().enumerate() {
            edges[node].iter().for_each(|it| users[*it].push(node));
            if let Lifetime::Scoped(scope) = description.lifetime {
                held[node].push((scope, None));
                pending.push((node, scope));
            }
        }
        let mut found = Vec::new();
        while let Some((node, scope)) = pending.pop() {
            for &user in &users[node] {
                match all[user].lifetime {
                    Lifetime::Transient if held[user].iter().any(|it| it.0 == scope) => {}
                    Lifetime::Transient => {
                        held[user].push((scope, Some(node)));
                        pending.push((user, scope));
                    }
                    own if own.is_within(scope) => {}
                    _ => found.push((user, node, scope)),
                }
            }
        }
        found.sort_by_key(|it| (it.0, it.1, it.2.path));
        found.dedup();
        let explain = |(user, first, scope): (usize, usize, Key)| {
            let next = |node: &usize| held[*node].iter().find(|it| it.0 == scope)?.1;
            let path = [user]
                .into_iter()
                .chain(std::iter::successors(Some(first), next));
            let path: Vec<_> = path.collect();
            let (own, kept) = (all[user], all[path[path.len() - 1]].target);
            let mut message = format!(
                "{own} has the scope `{}`, and would keep `{kept}` past the end of its scope `{scope}`: {}",
                own.lifetime,
                chain(path.iter().map(|it| all[*it].target)),
            );
            let _ = write!(
                message,
                "{}\n  help: take a `Provider<T>`, which is looked up on each use, or give `{}` `scope = {scope}`",
                self.steps(all, &path),
                own.target,
            );
            Error::new(ErrorKind::Captive, message)
        };
        found.into_iter().map(explain).collect()
    }
}

fn explain_unserved(
    known: Known<'_>,
    users: &[Option<usize>],
    node: usize,
    dependency: &Dependency,
) -> Error {
    let mut path: Vec<_> = std::iter::successors(Some(node), |it| users[*it]).collect();
    path.reverse();
    let path = path.iter().map(|it| known.all[*it].target.to_string());
    let Dependency {
        wanted,
        name,
        location,
    } = dependency;
    let context = |last: &dyn std::fmt::Display| {
        let chain = chain(path.clone().chain([last.to_string()]));
        format!(
            "\n  `{}` needs `{wanted}` at {location}\n  chain: {chain}",
            known.all[node].target
        )
    };
    let (missing, help): (&dyn std::fmt::Display, _) = match wanted {
        Wanted::One(key)
        | Wanted::Optional(key)
        | Wanted::All(key)
        | Wanted::Provider(key)
        | Wanted::Listeners(key) => {
            return known.no_choice(*key, *name, &context(key));
        }
        Wanted::After(key) => (key, known.help_with_type(*key)),
        Wanted::AfterName(name) => {
            let names: Vec<_> = known.all.iter().map(|it| &it.name).collect();
            (name, known.help_with_name(name, &names))
        }
        Wanted::Setting(..) | Wanted::Nothing => unreachable!("no component serves those"),
    };
    let message = format!(
        "there is no other component `{missing}`{}\n  help: {help}",
        context(missing)
    );
    Error::new(ErrorKind::Missing, message)
}

fn duplicates<'a>(all: &'a [&Description]) -> impl Iterator<Item = Error> + 'a {
    let mut by_name = HashMap::<&str, Vec<&Description>>::new();
    all.iter().filter_map(move |&later| {
        let clashes = |earlier: &&&Description| {
            // The instantiations of one generic component share its name.
            let are_two = earlier.location != later.location
                && [earlier.origin, later.origin] == [Origin::Declared; 2];
            are_two || earlier.provides.iter().any(|it| later.provides.contains(it))
        };
        let namesakes = by_name.entry(&later.name).or_default();
        let earlier = namesakes.iter().find(clashes).copied();
        namesakes.push(later);
        let message = match earlier? {
            it if it.location == later.location && it.origin != Origin::Value => {
                format!("{later} is added twice\n  help: a `scan!` may find it as well as a `components![…]`")
            }
            earlier => format!(
                "two components have the name {:?}: {earlier} and {later}\n  help: remove one, rename one, or swap one for the other with `replace`",
                later.name
            ),
        };
        Some(Error::new(ErrorKind::Duplicate, message))
    })
}
