//! Making random programs.

use std::time::Duration;

use fastrand::Rng;

use crate::fixture::Backend;
use crate::guards::Guards;
use crate::service::Method::{self, *};

#[derive(Debug)]
pub struct Call {
    pub method: Method,
    pub guards: Option<Guards>,
    /// After how many polls its future is dropped.
    pub polls: usize,
    pub body: Vec<Step>,
    /// Whether the body carries on after a step has failed.
    pub carries_on: bool,
    pub ending: Ending,
}

#[derive(Clone, Copy, Debug)]
pub enum Ending {
    Succeeds,
    Fails,
    FailsAtFirst,
    FailsHarmlessly,
}

#[derive(Debug)]
pub enum Step {
    Insert {
        polls: usize,
    },
    Hook,
    /// Makes SQLite slow at its next statement, so that a limit can pass during `COMMIT`.
    Stall,
    /// An insert in a savepoint that the method makes through its database library.
    OwnSavepoint {
        commits: bool,
        polls: usize,
    },
    /// SQL that spoils the statement, the transaction, the connection or the commit.
    Mishap {
        sql: &'static str,
        polls: usize,
    },
    Call(Call),
}

const METHODS: [Method; 12] = [
    Required,
    Required,
    Nested,
    Nested,
    RequiresNew,
    Supports,
    NotSupported,
    Mandatory,
    Never,
    ReadOnly,
    NewReadOnly,
    Lenient,
];

impl Call {
    pub fn random(seed: u64, backend: Backend) -> Self {
        Maker(Rng::with_seed(seed), backend).call(0)
    }
}

struct Maker(Rng, Backend);

impl Maker {
    fn one_in(&mut self, chances: u8) -> bool {
        self.0.u8(..chances) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())]
    }

    fn polls(&mut self, one_in: u8, most: usize) -> usize {
        if self.one_in(one_in) {
            self.0.usize(1..=most)
        } else {
            usize::MAX
        }
    }

    fn call(&mut self, depth: usize) -> Call {
        use Ending::*;
        let guards = self.one_in(3).then(|| self.guards());
        let method = match guards {
            Some(guards) if guards.is_transactional => Required,
            // Each attempt that a rule accepts is stored, as it should be.
            Some(_) => self.pick(&METHODS[..METHODS.len() - 1]),
            None if depth == 0 && self.0.bool() => Required,
            None => self.pick(&METHODS),
        };
        let mut body: Vec<_> = (0..self.0.usize(1..6)).map(|_| self.step(depth)).collect();
        if self.1 == Backend::Sqlite && guards.is_some_and(|it| it.time.is_some()) {
            body.push(Step::Stall);
        }
        Call {
            method,
            guards,
            polls: self.polls(6, 20),
            body,
            carries_on: !self.one_in(4),
            ending: match self.one_in(4) {
                true => self.pick(&[Fails, FailsAtFirst, FailsHarmlessly]),
                false => Succeeds,
            },
        }
    }

    fn guards(&mut self) -> Guards {
        let limit = Duration::from_micros(self.0.u64(1..5000));
        let grace = self.pick(&[Duration::ZERO, Duration::from_secs(600)]);
        let has_limit = self.0.bool() && self.1 != Backend::Rusqlite;
        Guards {
            attempts: self.0.u32(1..4),
            time: has_limit.then_some((limit, grace)),
            is_transactional: self.0.bool(),
        }
    }

    fn step(&mut self, depth: usize) -> Step {
        match self.0.u8(..16) {
            0..4 if depth < 2 => Step::Call(self.call(depth + 1)),
            4..6 => Step::Hook,
            6..8 => Step::OwnSavepoint {
                commits: self.0.bool(),
                polls: self.polls(4, 4),
            },
            8 => Step::Mishap {
                sql: self.mishap(),
                polls: self.polls(3, 1),
            },
            _ => Step::Insert {
                polls: self.polls(10, 1),
            },
        }
    }

    fn mishap(&mut self) -> &'static str {
        let [ends_it, loses_the_commit] = match self.1 {
            Backend::Postgres => [
                "SELECT pg_terminate_backend(pg_backend_pid())",
                "INSERT INTO fatal DEFAULT VALUES",
            ],
            _ => ["INSERT OR ROLLBACK INTO notes (id) VALUES (-5), (-5)"; 2],
        };
        let spoils_the_commit = "INSERT INTO links VALUES (-1)";
        self.pick(&[
            "SELECT * FROM missing",
            spoils_the_commit,
            ends_it,
            loses_the_commit,
        ])
    }
}
