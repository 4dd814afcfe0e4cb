//! Layered settings. Every value remembers where it was written, and no error shows one.
//!
//! The `config` crate is not used: it turns YAML's `007` into `7` before the type is known, keeps no
//! lines, and quotes values in its errors.

mod cursor;
mod fault;
mod from_toml;
mod from_yaml;
mod reader;
mod sources;
mod strays;
mod tree;

use std::cell::RefCell;
use std::marker::PhantomData;

use cursor::{Cursor, Variable};
use fault::Fault;
use reader::Reader;
use serde::de::DeserializeOwned;
pub(crate) use sources::Sources;
use strays::Strays;
use tree::Node;

use crate::error::Error;

/// The key that names the profile.
pub(crate) const PROFILE: &str = "profile";

pub(crate) struct Settings {
    root: Node,
    variables: Vec<Variable>,
    pub(crate) profile: Option<String>,
}

impl Settings {
    fn find<'a>(
        &'a self,
        key: &str,
        leaves: &'a [String],
        strays: Option<&RefCell<Strays>>,
    ) -> Cursor<'a> {
        let root = Cursor::root(&self.root, &self.variables, leaves);
        key.split_terminator('.').fold(root, |cursor, step| {
            if let Some(strays) = strays {
                strays.borrow_mut().step(&cursor, step);
            }
            cursor.child(step, &[step])
        })
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.find(key, &[], None).is_present()
    }

    /// Where the key is written, ready to stand before a message.
    pub(crate) fn origin(&self, key: &str) -> String {
        let node = self.find(key, &[], None).value();
        node.map_or_else(String::new, |it| format!("{}: ", it.origin))
    }

    pub(crate) fn read<V: DeserializeOwned>(&self, key: &str) -> Result<V, Error> {
        Ok(self.attempt(key, &[], None)?)
    }

    fn attempt<V: DeserializeOwned>(
        &self,
        key: &str,
        excused: &[String],
        strays: Option<&RefCell<Strays>>,
    ) -> Result<V, Fault> {
        let mut leaves = Vec::new();
        loop {
            let cursor = self.find(key, &leaves, strays);
            // Only the type tells that `APP_DB_MAX_SIZE` is not below `db.max`.
            match (Reader {
                cursor,
                excused,
                strays,
            })
            .seed(PhantomData)
            {
                Err(Fault::Leaf(leaf)) if !leaves.contains(&leaf) => {
                    strays.map(|it| it.borrow_mut().leaves.insert(leaf.clone()));
                    leaves.push(leaf);
                }
                result => return result,
            }
        }
    }
}

/// Checks all that an application reads of its settings.
pub struct Audit<'a> {
    pub(crate) settings: &'a Settings,
    strays: RefCell<Strays>,
    faults: Vec<Fault>,
}

impl<'a> Audit<'a> {
    pub(crate) fn new(settings: &'a Settings) -> Self {
        let mut audit = Self {
            settings,
            strays: RefCell::default(),
            faults: Vec::new(),
        };
        audit.claim(PROFILE);
        audit
    }

    /// The key is no stray, although nothing may read it in this run.
    pub(crate) fn claim(&mut self, key: &str) {
        self.strays.get_mut().roots.push(key.to_owned());
    }

    /// Notes every fault, though serde stops at the first.
    pub(crate) fn read<V: DeserializeOwned>(&mut self, key: &str) -> Option<V> {
        const MOST_FAULTS: usize = 50;
        self.claim(key);
        let mut excused = Vec::new();
        while excused.len() < MOST_FAULTS {
            match self.settings.attempt(key, &excused, Some(&self.strays)) {
                Ok(value) if excused.is_empty() => return Some(value),
                Err(Fault::At(path, message)) if !excused.contains(&path) => {
                    let is_known =
                        |it: &Fault| matches!(it, Fault::At(_, known) if *known == message);
                    let is_below_fault =
                        excused.iter().any(|it| path.starts_with(&format!("{it}.")));
                    if !self.faults.iter().any(is_known) && !is_below_fault {
                        self.faults.push(Fault::At(path.clone(), message));
                    }
                    excused.push(path);
                }
                _ => break,
            }
        }
        None
    }

    /// Misspelt keys come first, since they are the cause of missing ones.
    pub(crate) fn finish(self) -> Vec<Error> {
        let strays = self.strays.into_inner();
        let faults = self.faults.into_iter().map(Error::from);
        strays.errors().chain(faults).collect()
    }
}
