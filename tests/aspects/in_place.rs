//! The annotations of a trait hold for its impl woven in place.

use std::sync::LazyLock;
use std::time::Duration;

use aop_aspects::authorize::{Authorize, Principal, Secured};
use aop_aspects::cache::{Cache, Cached};
use aop_aspects::retry::{Retry, Retryable};
use aop_aspects::transaction::rusqlite::{Database, Transactions};
use aop_aspects::transaction::{Propagation, Transactional};
use aop_aspects::{Sensitive, Trace};
use aop_core::explain::{self, HazardKind};
use aop_core::flow;
use aop_core::prelude::*;

use crate::logs::Log;
use crate::support::*;

static DB: LazyLock<Database> =
    LazyLock::new(|| Database::new(rusqlite::Connection::open_in_memory().unwrap()));
static ASPECTS: LazyLock<(Trace, Authorize, Retry, Transactions)> = LazyLock::new(|| {
    let trace = Trace::new().with_args();
    (trace, Authorize::new(), Retry::new(), DB.transactions())
});

#[advised]
trait Accounts {
    #[annotation(Secured::role("admin"))]
    fn close(&self) -> Result<u32, Fault>;

    #[annotation(Transactional::new(Propagation::Required))]
    fn open(&self) -> anyhow::Result<()>;

    fn login(&self, #[annotation(Sensitive)] password: &str) -> bool;

    #[annotation(Retryable::new().attempts(3).backoff(Duration::ZERO, Duration::ZERO))]
    fn sync(&self) -> Result<u32, Fault>;

    #[annotation(Secured::role("admin"))]
    fn name(&self) -> &str;

    #[annotation(Cached::new())]
    fn salary(&self) -> Result<u32, Fault>;
}

#[derive(Default)]
struct Branch(Counter);

#[advised(with = ASPECTS)]
impl Accounts for Branch {
    fn close(&self) -> Result<u32, Fault> {
        Ok(0)
    }

    fn open(&self) -> anyhow::Result<()> {
        DB.connection()?
            .execute("INSERT INTO accounts VALUES (1)", [])?;
        anyhow::bail!("the second step failed")
    }

    fn login(&self, secret: &str) -> bool {
        secret.is_empty()
    }

    fn sync(&self) -> Result<u32, Fault> {
        self.0.bump();
        Err(Fault::Busy)
    }

    fn name(&self) -> &str {
        "branch"
    }

    #[annotation(Secured::role("hr"))]
    fn salary(&self) -> Result<u32, Fault> {
        Ok(5_000)
    }
}

fn with_role<R>(role: &str, body: impl FnOnce() -> R) -> R {
    flow::scope(Principal::new("ann").with_roles([role]), body)
}

#[test]
fn a_rule_is_enforced() {
    assert!(Branch::default().close().is_err());
    assert_eq!(with_role("admin", || Branch::default().close()), Ok(0));
}

#[test]
fn a_failed_call_is_rolled_back() {
    let connection = || DB.connection().unwrap();
    connection()
        .execute_batch("CREATE TABLE accounts (id)")
        .unwrap();
    Branch::default().open().unwrap_err();
    let rows = connection().query_row("SELECT count(*) FROM accounts", [], |row| row.get(0));
    assert_eq!(rows, Ok(0));
}

#[test]
fn a_secret_stays_out_of_the_log() {
    let (log, _guard) = Log::capture("debug");
    Branch::default().login("made-up");
    let text = log.text();
    assert!(
        text.contains("login") && !text.contains("made-up"),
        "{text}"
    );
}

#[test]
fn attempts_do_not_multiply_behind_a_proxy() {
    let attempts = Counter::default();
    let retry = (Retry::new(),);
    AccountsProxy::new(Branch(attempts.clone()), retry)
        .sync()
        .unwrap_err();
    assert_eq!(attempts.get(), 3);
    AccountsProxy::new(Branch(attempts.clone()), ())
        .sync()
        .unwrap_err();
    assert_eq!(attempts.get(), 6);
}

#[test]
fn a_rule_that_cannot_be_served_is_a_hazard() {
    assert_eq!(Branch::default().name(), "branch");
    let explanation = explain::in_place(&ASPECTS);
    let mut hazards = explanation.hazards().into_iter();
    let hazard = hazards.find(|it| it.method().name() == "name").unwrap();
    assert_eq!(hazard.kind(), HazardKind::UnservedAnnotation);
    let reason = hazard.reason();
    assert!(reason.contains("inherits `Secured`") && reason.contains("cannot carry an error"));
}

#[test]
fn a_cache_in_a_proxy_keeps_to_the_rule_of_the_impl() {
    let accounts = AccountsProxy::new(Branch::default(), (Cache::new(),));
    assert_eq!(with_role("hr", || accounts.salary()), Ok(5_000));
    assert!(accounts.salary().is_err());
}
