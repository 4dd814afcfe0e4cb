//! `Retry`, `Timeout` and a transaction on one method, in their default order.

use std::time::Duration;

use anyhow::Result;
use aop_aspects::retry::{Retry, Retryable};
use aop_aspects::timeout::{TimeLimit, Timeout};
use aop_core::Weaver;
use aop_core::prelude::*;
use futures::FutureExt;

use crate::fixture::{Db, Fixture};
use crate::service::Body;

type Attempt<'a, 'b> = &'a (dyn Fn() -> Body<'b> + Sync);

pub struct Waiting;

#[advised]
impl Waiting {
    pub async fn run<'b>(&self, attempt: Attempt<'_, 'b>) -> Result<()> {
        attempt().await
    }
}

pub struct Blocking;

#[advised]
impl Blocking {
    pub fn run<'b>(&self, attempt: Attempt<'_, 'b>) -> Result<()> {
        attempt().now_or_never().expect("sync code never waits")
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Guards {
    pub attempts: u32,
    /// The limit and the grace for a commit. Sync code has neither.
    pub time: Option<(Duration, Duration)>,
    /// Whether the method is `Required` itself.
    pub is_transactional: bool,
}

impl Guards {
    pub async fn run<'b>(self, db: &Fixture, attempt: impl Fn() -> Body<'b> + Sync) -> Result<()> {
        let weaver = Weaver::new();
        macro_rules! add {
            ($aspect:expr) => {{
                let aimed = advisor!($aspect, at = "execution(fn run(..))");
                weaver.add(aimed).unwrap();
            }};
        }
        let at_once = Retryable::new().backoff(Duration::ZERO, Duration::ZERO);
        add!(Retry::with_default(at_once.attempts(self.attempts)));
        if let Some((limit, grace)) = self.time {
            add!(Timeout::with_default(TimeLimit::new(limit)).commit_grace(grace));
        }
        match &db.db {
            _ if !self.is_transactional => {}
            Db::Sqlite(db) => add!(db.transactions()),
            Db::Postgres(db) => add!(db.transactions()),
            Db::Rusqlite(db) => add!(db.transactions()),
        }
        if let Db::Rusqlite(_) = db.db {
            return BlockingProxy::weave(Blocking, &weaver)
                .unwrap()
                .run(&attempt);
        }
        let proxy = WaitingProxy::weave(Waiting, &weaver).unwrap();
        proxy.run(&attempt).await
    }
}
