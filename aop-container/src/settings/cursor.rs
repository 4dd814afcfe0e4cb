//! One key of the settings, in the files and in the environment at once.
//!
//! `APP_DB_MAX_SIZE` could be `db.max_size` or `db.max.size`. So variables are not merged into the
//! tree, but matched against the keys that a reader asks for.

use super::tree::{Node, Origin, Table};

pub(super) struct Variable {
    /// The name after its prefix, in lower case.
    pub(super) words: String,
    pub(super) node: Node,
}

#[derive(Clone, Default)]
pub(super) struct Cursor<'a> {
    pub(super) path: String,
    node: Option<&'a Node>,
    /// Those at or below this key, each with the rest of its name.
    pub(super) variables: Vec<(&'a str, &'a Node)>,
    /// The keys that are known to have none below them, so that a longer variable is not theirs.
    leaves: &'a [String],
}

/// A key as the name of a variable has it.
pub(super) fn words_of(key: &str) -> String {
    key.to_lowercase().replace(['-', '.'], "_")
}

/// What follows `key` in a variable's name.
pub(super) fn after<'a>(words: &'a str, key: &str) -> Option<&'a str> {
    let rest = words.strip_prefix(&words_of(key))?;
    (rest.is_empty() || rest.starts_with('_')).then(|| rest.trim_start_matches('_'))
}

impl<'a> Cursor<'a> {
    pub(super) fn root(node: &'a Node, variables: &'a [Variable], leaves: &'a [String]) -> Self {
        let variables = variables.iter();
        Self {
            variables: Vec::from_iter(
                variables.map(|it| (it.words.trim_start_matches('_'), &it.node)),
            ),
            leaves,
            ..Self::on(String::new(), node)
        }
    }

    pub(super) fn on(path: String, node: &'a Node) -> Self {
        Self {
            path,
            node: Some(node),
            variables: Vec::new(),
            leaves: &[],
        }
    }

    pub(super) fn path_of(&self, key: &str) -> String {
        match self.path.is_empty() {
            true => key.to_owned(),
            false => format!("{}.{key}", self.path),
        }
    }

    /// The rest of a variable's name, if it is that of `key` or of one below it.
    pub(super) fn below<'w>(&self, words: &'w str, key: &str) -> Option<&'w str> {
        after(words, key)
            .filter(|rest| rest.is_empty() || !self.leaves.contains(&self.path_of(key)))
    }

    /// A variable goes to the longest key that it starts with, of `key` and its `siblings`.
    pub(super) fn child(&self, key: &str, siblings: &[impl AsRef<str>]) -> Self {
        let variables = self.variables.iter().filter_map(|&(words, node)| {
            let rest = self.below(words, key)?;
            let mut longer = siblings
                .iter()
                .map(AsRef::as_ref)
                .filter(|it| it.len() > key.len());
            longer
                .all(|it| self.below(words, it).is_none())
                .then_some((rest, node))
        });
        Self {
            path: self.path_of(key),
            node: self.table().and_then(|it| it.get(key)),
            variables: variables.collect(),
            leaves: self.leaves,
        }
    }

    pub(super) fn table(&self) -> Option<&'a Table> {
        self.node?.table()
    }

    /// Those of the files, and those that only variables have, where `__` ends a key.
    pub(super) fn keys(&self) -> Vec<&'a str> {
        let in_files = self.table().into_iter().flat_map(Table::keys);
        let mut keys: Vec<_> = in_files.map(String::as_str).collect();
        let in_files = keys.len();
        for (words, _) in self.variables.iter().filter(|it| !it.0.is_empty()) {
            let own = words.split("__").next().unwrap_or(words);
            if keys[..in_files]
                .iter()
                .all(|it| self.below(words, it).is_none())
                && !keys.contains(&own)
            {
                keys.push(own);
            }
        }
        keys
    }

    /// The value of the key itself, from the last layer that has one.
    pub(super) fn value(&self) -> Option<&'a Node> {
        let set = self.node.filter(|it| matches!(it.origin, Origin::Builder));
        let variable = self.variables.iter().rfind(|it| it.0.is_empty());
        set.or(variable.map(|it| it.1)).or(self.node)
    }

    pub(super) fn is_present(&self) -> bool {
        self.node.is_some() || !self.variables.is_empty()
    }

    /// The text of every value at or below the key.
    pub(super) fn texts(&self) -> Vec<&'a str> {
        let mut texts = Vec::new();
        for node in self
            .node
            .into_iter()
            .chain(self.variables.iter().map(|it| it.1))
        {
            node.each_text(&mut |text| texts.push(text));
        }
        texts
    }
}
