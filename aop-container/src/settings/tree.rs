//! Settings as a tree whose scalars keep the text and the place where they were written.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use crate::error::{Error, ErrorKind};

pub(super) const MOST_BYTES: usize = 1 << 20;
const MOST_LEVELS: usize = 32;

#[derive(Clone)]
pub(super) struct Node {
    pub(super) value: Value,
    pub(super) origin: Origin,
}

pub(super) type Table = BTreeMap<String, Node>;

#[derive(Clone)]
pub(super) enum Value {
    /// A key with nothing after it.
    Empty,
    Null,
    /// Text that may also be a number or a boolean, where the reader does not say what it wants.
    Plain(String),
    Quoted(String),
    List(Vec<Node>),
    Table(Table),
}

#[derive(Clone)]
pub(super) enum Origin {
    File(Arc<str>, usize),
    Variable(String),
    Builder,
}

impl Origin {
    pub(super) fn error(&self, problem: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Settings, format!("{self}: {problem}"))
    }

    pub(super) fn check_depth(&self, levels: usize) -> Result<(), Error> {
        match levels {
            ..=MOST_LEVELS => Ok(()),
            _ => Err(self.error(format_args!(
                "the settings are nested more than {MOST_LEVELS} levels deep"
            ))),
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(file, line) => write!(out, "{file}:{line}"),
            Self::Variable(name) => write!(out, "the environment variable {name}"),
            Self::Builder => out.write_str("`Builder::set`"),
        }
    }
}

impl Node {
    pub(super) fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Plain(text) | Value::Quoted(text) => Some(text),
            _ => None,
        }
    }

    pub(super) fn table(&self) -> Option<&Table> {
        match &self.value {
            Value::Table(table) => Some(table),
            _ => None,
        }
    }

    /// Tables are merged key by key. Any other value replaces the earlier one.
    pub(super) fn merge(&mut self, later: Self) {
        match (&mut self.value, later.value) {
            // A heading whose keys are all commented out.
            (Value::Table(_), Value::Empty) => {}
            (Value::Table(table), Value::Table(more)) => {
                for (key, node) in more {
                    match table.get_mut(&key) {
                        Some(earlier) => earlier.merge(node),
                        None => drop(table.insert(key, node)),
                    }
                }
            }
            (_, value) => (self.value, self.origin) = (value, later.origin),
        }
    }

    /// Shows `visit` the text of every scalar.
    pub(super) fn each_text<'a>(&'a self, visit: &mut impl FnMut(&'a str)) {
        match &self.value {
            Value::Empty | Value::Null => {}
            Value::Plain(text) | Value::Quoted(text) => visit(text),
            Value::List(items) => items.iter().for_each(|it| it.each_text(visit)),
            Value::Table(table) => table.values().for_each(|it| it.each_text(visit)),
        }
    }
}
