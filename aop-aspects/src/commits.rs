//! What time limits and retries need to know about the commits inside a call.
//!
//! The method's error type may keep nothing of a transaction's, so the news travels in the flow.

// Transactions use one half of this module and each aspect a part of the other.
#![allow(dead_code)]

use std::cell::RefCell;
use std::sync::{Arc, OnceLock};

use aop_core::{ProxyId, Signature, flow};

/// How every error says that work may have been stored.
pub(crate) const UNKNOWN: &str = "the outcome of the transaction is unknown";

/// Without one, nothing ever commits.
pub(crate) const HAS_DATABASE: bool = cfg!(any(
    feature = "rusqlite",
    feature = "sqlx-postgres",
    feature = "sqlx-sqlite"
));

#[derive(Clone, Copy)]
pub(crate) enum Outcome {
    Stored,
    Refused,
    Unknown,
}

/// Who began a transaction.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub(crate) method: &'static Signature,
    pub(crate) proxy: ProxyId,
    pub(crate) database: usize,
}

impl Origin {
    /// Whether one call begins both, each on its own database.
    fn is_beside(&self, other: &Self) -> bool {
        (self.method, self.proxy) == (other.method, other.proxy) && self.database != other.database
    }
}

#[derive(Clone)]
struct Commit {
    /// The call whose success it completes, unless that is a step of another transaction.
    completes: Option<Origin>,
    outcome: Arc<OnceLock<Outcome>>,
}

/// The commits that began during one poll.
#[derive(Default)]
struct Inbox(RefCell<Vec<Commit>>);

fn post(commit: &Commit) {
    flow::with(|inbox: Option<&Inbox>| {
        if let Some(inbox) = inbox {
            inbox.0.borrow_mut().push(commit.clone());
        }
    });
}

/// A commit that is under way. If this is dropped, its caller never learns the outcome.
pub(crate) struct Committing(Commit);

impl Committing {
    pub(crate) fn begin(completes: Option<Origin>) -> Self {
        let outcome = Arc::default();
        let commit = Commit { completes, outcome };
        post(&commit);
        Self(commit)
    }

    pub(crate) fn end(self, outcome: Outcome) {
        _ = self.0.outcome.set(outcome);
    }
}

impl Drop for Committing {
    fn drop(&mut self) {
        _ = self.0.outcome.set(Outcome::Unknown);
    }
}

/// Tells the calls around this one that work may have been stored.
pub(crate) fn report_unknown() {
    Committing::begin(None).end(Outcome::Unknown);
}

/// The commits inside one call of a method. It allocates only if there are any.
pub(crate) struct Commits {
    method: &'static Signature,
    /// The transaction that encloses them.
    transaction: Option<Origin>,
    under_way: Vec<Commit>,
    /// How many have succeeded.
    pub(crate) stored: usize,
    /// Whether the transaction that the method itself began is among those.
    pub(crate) has_stored_own: bool,
    pub(crate) has_unknown: bool,
}

impl Commits {
    #[inline]
    pub(crate) fn inside(method: &'static Signature) -> Self {
        Self {
            method,
            transaction: None,
            under_way: Vec::new(),
            stored: 0,
            has_stored_own: false,
            has_unknown: false,
        }
    }

    pub(crate) fn inside_transaction(origin: Origin) -> Self {
        Self {
            transaction: Some(origin),
            ..Self::inside(origin.method)
        }
    }

    /// Runs `step`, which polls or drops the call, and takes note of what it did.
    #[inline]
    pub(crate) fn watch<R>(&mut self, step: impl FnOnce() -> R) -> R {
        if !HAS_DATABASE {
            return step();
        }
        let take = || flow::with(|inbox: Option<&Inbox>| inbox.map(|it| it.0.take()));
        let (result, begun) = flow::confine(Inbox::default(), || (step(), take()));
        let begun = begun.unwrap_or_default();
        if !begun.is_empty() || self.is_under_way() {
            self.update(begun);
        }
        result
    }

    fn update(&mut self, begun: Vec<Commit>) {
        for mut commit in begun {
            if let Some(around) = &self.transaction {
                // A method that calls itself must not take that call's commit for its own.
                commit.completes.take_if(|it| !it.is_beside(around));
            }
            post(&commit);
            self.under_way.push(commit);
        }
        self.under_way.retain(|commit| {
            match commit.outcome.get() {
                None => return true,
                Some(Outcome::Stored) => {
                    self.stored += 1;
                    self.has_stored_own |=
                        commit.completes.is_some_and(|it| it.method == self.method);
                }
                Some(Outcome::Refused) => {}
                Some(Outcome::Unknown) => self.has_unknown = true,
            }
            false
        });
    }

    pub(crate) fn is_under_way(&self) -> bool {
        !self.under_way.is_empty()
    }

    /// Whether calling the method again could store its work twice.
    pub(crate) fn forbid_repeat(&self) -> bool {
        self.has_stored_own || self.has_unknown || self.is_under_way()
    }
}
