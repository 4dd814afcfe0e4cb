//! Types and places as messages show them.

use std::any::{TypeId, type_name};
use std::fmt;

use heck::ToSnakeCase;

/// A type as a value.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub(crate) id: TypeId,
    pub(crate) path: &'static str,
}

impl Key {
    #[inline]
    pub(crate) fn of<T: ?Sized + 'static>() -> Self {
        Self {
            id: TypeId::of::<T>(),
            path: type_name::<T>(),
        }
    }

    /// The `ledger` of `app::Ledger<u8>`.
    pub(crate) fn default_name(self) -> String {
        let short = self.to_string();
        let name = short.strip_prefix("dyn ").unwrap_or(&short);
        name.split('<').next().unwrap_or(name).to_snake_case()
    }

    /// The same, through the wrappers that an aspect may be in.
    pub(crate) fn aspect_name(self) -> String {
        let short = self.to_string();
        let mut words = short.split(['&', '<', '>', ',']);
        let own = words.find(|it| !["", "Arc", "Box", "Advisor"].contains(it));
        own.unwrap_or(&short).to_snake_case()
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

/// Without the modules.
impl fmt::Display for Key {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_in_name = |it: char| it.is_alphanumeric() || "_{}".contains(it);
        let mut pieces = self.path.split("::").peekable();
        while let Some(piece) = pieces.next() {
            out.write_str(match pieces.peek() {
                Some(_) => piece.trim_end_matches(is_in_name),
                None => piece,
            })?;
        }
        Ok(())
    }
}

/// A line of the user's source code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Location(pub &'static str, pub u32);

impl Location {
    #[track_caller]
    pub(crate) fn caller() -> Self {
        let caller = std::panic::Location::caller();
        Self(caller.file(), caller.line())
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.0, self.1)
    }
}

/// The name that `word` could be a typo of.
pub(crate) fn nearest<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let plain = |it: &str| it.to_lowercase().replace(['-', '_'], "");
    let word = plain(word);
    let most = (word.len() / 3).max(1);
    let distances = known.into_iter().filter_map(|name| {
        let other = plain(name.as_ref());
        let is_comparable = other.len().abs_diff(word.len()) <= most;
        let distance = is_comparable.then(|| strsim::osa_distance(&word, &other))?;
        (distance <= most).then_some((distance, name))
    });
    distances.min_by_key(|it| it.0).map(|it| it.1)
}

/// The items between backticks, with those past the first few left out.
pub(crate) fn listed(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    const MOST: usize = 12;
    let mut items = items.into_iter().map(|it| format!("`{it}`"));
    let mut shown: Vec<_> = items.by_ref().take(MOST).collect();
    shown.extend(items.next().map(|_| "…".to_owned()));
    shown.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    struct HttpRepo<T>(T);

    #[test]
    fn a_type_is_shown_without_its_modules() {
        let key = Key::of::<HttpRepo<(String, Box<dyn fmt::Debug + Send>)>>();
        assert_eq!(key.to_string(), "HttpRepo<(String, Box<dyn Debug + Send>)>");
        assert_eq!(key.default_name(), "http_repo");
    }

    #[test]
    fn only_a_near_name_is_suggested() {
        let known = ["url", "max_size", "user"];
        let found = ["ulr", "maxSize", "password"].map(|it| nearest(it, known));
        assert_eq!(found, [Some("url"), Some("max_size"), None]);
    }
}
