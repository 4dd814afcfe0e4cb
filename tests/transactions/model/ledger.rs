//! The model: what must be stored, given what each call reported.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

/// The least certain fate on the way out to the transaction is that of an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Undone,
    Unknown,
    Kept,
}

/// A transaction, a savepoint, a row or a hook, by its place in the ledger.
pub type Id = usize;

#[derive(Debug)]
pub enum Kind {
    /// A transaction or a savepoint, with the number of calls that joined it and did not succeed.
    Level {
        failed_joins: usize,
    },
    Row,
    Hook {
        has_run: Arc<AtomicBool>,
    },
}

#[derive(Debug)]
pub struct Entry {
    pub kind: Kind,
    pub inside: Option<Id>,
    pub fate: Fate,
}

#[derive(Debug, Default)]
pub struct Ledger {
    pub entries: Vec<Entry>,
    /// Whether anything has happened that gives a commit reason to fail.
    pub is_disturbed: bool,
    pub problems: Vec<String>,
}

/// How many rows and hooks had each fate.
#[derive(Debug, Default)]
pub struct Tally {
    pub kept: u64,
    pub undone: u64,
    pub unknown: u64,
}

impl Ledger {
    pub fn add(&mut self, kind: Kind, inside: Option<Id>, fate: Fate) -> Id {
        self.entries.push(Entry { kind, inside, fate });
        self.entries.len() - 1
    }

    /// `notes` lists the stored rows.
    pub fn check(&self, notes: &str, tally: &mut Tally) -> Result<(), String> {
        if let Some(problem) = self.problems.first() {
            return Err(problem.clone());
        }
        let rows: BTreeSet<Id> = notes
            .split_terminator(',')
            .map(|it| it.parse().unwrap())
            .collect();
        // For each transaction of unknown outcome, whether it turns out to have committed.
        let mut revealed = BTreeMap::new();
        for (id, entry) in self.entries.iter().enumerate() {
            let happened = match &entry.kind {
                Kind::Level { failed_joins: 1.. } if entry.fate == Fate::Kept => {
                    return Err(format!(
                        "{id} succeeded, though a call that joined it did not"
                    ));
                }
                Kind::Level { .. } => continue,
                Kind::Row => rows.contains(&id),
                Kind::Hook { has_run } => has_run.load(SeqCst),
            };
            let path: Vec<_> =
                std::iter::successors(Some(id), |&id| self.entries[id].inside).collect();
            let (&transaction, inner) = path.split_last().unwrap();
            let fate_of = |path: &[Id]| path.iter().map(|&id| self.entries[id].fate).min();
            let fate = fate_of(&path).unwrap();
            *match fate {
                Fate::Kept => &mut tally.kept,
                Fate::Undone => &mut tally.undone,
                Fate::Unknown => &mut tally.unknown,
            } += 1;
            // A hook may still be on its way, or be lost with the answer to `COMMIT`.
            let reveals =
                fate_of(inner) == Some(Fate::Kept) && (happened || matches!(entry.kind, Kind::Row));
            let expected = match fate {
                Fate::Unknown if reveals => *revealed.entry(transaction).or_insert(happened),
                Fate::Unknown => happened,
                known => known == Fate::Kept,
            };
            if happened != expected {
                return Err(format!("{id} is {fate:?}, but happened: {happened}"));
            }
        }
        Ok(())
    }
}
