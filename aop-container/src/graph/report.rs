//! The wording of wiring mistakes.

use std::fmt::{Display, Write};

use super::model::Description;
use crate::error::{Error, ErrorKind};
use crate::names::{Key, listed, nearest};

/// A component that the container does not have, and why, as in "was not added".
pub(crate) struct Absent {
    pub(crate) description: Description,
    pub(crate) reason: String,
}

/// What a message can draw on.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a> {
    pub(crate) all: &'a [&'a Description],
    pub(crate) absent: &'a [Absent],
}

/// The middle of a long one is left out.
pub(crate) fn chain(steps: impl IntoIterator<Item = impl Display>) -> String {
    const ENDS: usize = 6;
    let mut steps: Vec<_> = steps.into_iter().map(|it| it.to_string()).collect();
    if steps.len() > 2 * ENDS + 1 {
        let hidden = format!("… {} more …", steps.len() - 2 * ENDS);
        steps.splice(ENDS..steps.len() - ENDS, [hidden]);
    }
    steps.join(" -> ")
}

impl Known<'_> {
    /// There is no one component for `key` and `name`. `context` holds any lines about who asks.
    pub(crate) fn no_choice(self, key: Key, name: Option<&str>, context: &str) -> Error {
        let providers = self.all.iter().filter(|it| it.provides.contains(&key));
        let candidates = providers
            .clone()
            .filter(|it| name.is_none_or(|name| it.name == name));
        let candidates: Vec<_> = candidates.collect();
        let named = name.map_or_else(String::new, |name| format!(" named {name:?}"));
        if candidates.is_empty() {
            let help = match (name, Vec::from_iter(providers.map(|it| &it.name))) {
                (Some(name), names) if !names.is_empty() => self.help_with_name(name, &names),
                _ => self.help_with_type(key),
            };
            let message = format!("nothing provides `{key}`{named}{context}\n  help: {help}");
            return Error::new(ErrorKind::Missing, message);
        }
        let mut message = format!(
            "{} components provide `{key}`{named}{context}",
            candidates.len()
        );
        for it in candidates.iter().take(12) {
            let primary = if it.is_primary { ", primary" } else { "" };
            let (name, target, location) = (&it.name, it.target, it.location);
            let _ = write!(
                message,
                "\n  candidate: {name:?}, a `{target}` ({location}){primary}"
            );
        }
        message.push_str(
            "\n  help: mark exactly one `primary`, pick one by its name, or take them all",
        );
        Error::new(ErrorKind::Ambiguous, message)
    }

    pub(super) fn help_with_name(self, name: &str, names: &[&String]) -> String {
        match (
            self.absent.iter().find(|it| it.description.name == name),
            nearest(name, names),
        ) {
            (Some(absent), _) => format!("{} {}", absent.description, absent.reason),
            (_, Some(near)) => format!("did you mean {near:?}?"),
            _ => format!("the names are {}", listed(names)),
        }
    }

    pub(super) fn help_with_type(self, key: Key) -> String {
        let short = key.to_string();
        let provided =
            || (self.all.iter()).flat_map(|it| it.provides.iter().map(move |key| (key, it)));
        let is_it = |it: &Description| it.provides.contains(&key) || it.aliases.contains(&key.id);
        let shown = |wanted: String| provided().find(|(other, _)| other.to_string() == wanted);
        if key.path.starts_with("aop_container::") && short == "Container" {
            "the container cannot be injected; take a `Provider<T>` for each type to look up".into()
        } else if let Some(it) = self.all.iter().find(|it| it.target == key) {
            format!("{it} is reachable only as {}", listed(&it.provides))
        } else if let Some((_, it)) = shown(format!("Arc<{short}>")) {
            format!(
                "{it} is an `Arc` itself; give it `provides({short})`, or add such a value with `provide` or `provide_plain`"
            )
        } else if let Some(absent) = self.absent.iter().find(|it| is_it(&it.description)) {
            format!("{} {}", absent.description, absent.reason)
        } else if let Some((other, it)) = shown(short.clone()) {
            format!(
                "{it} provides `{}`, which is not `{}`",
                other.path, key.path
            )
        } else if let Some(near) = nearest(&short, provided().map(|it| it.0.to_string())) {
            format!("did you mean `{near}`?")
        } else if short.starts_with("dyn ") {
            format!("write `#[component(provides({short}))]` on a type that implements it")
        } else if short.trim_start_matches("Woven<").contains('<') {
            "add it with `components![…]` or `value(…)`; `scan!` finds no generic component".into()
        } else {
            "put `#[component]` on it or on a function that builds it, or add it with `value(…)`"
                .into()
        }
    }
}
