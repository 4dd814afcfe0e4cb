//! Where the aspects apply, what they refuse, and how their errors travel.

use std::io;
use std::rc::Rc;
use std::sync::LazyLock;

use aop_aspects::transaction::TransactionErrorKind::{
    ConnectionHeld, ExistingTransaction, NoTransaction,
};
use aop_aspects::transaction::{self as tx, Propagation, TransactionError, Transactional};
use aop_core::WeaveErrorKind;
use aop_core::prelude::*;
use sqlx::Sqlite;
use sqlx::sqlite::SqlitePoolOptions;

const REQUIRED: Transactional = Transactional::new(Propagation::Required);
const MANDATORY: Transactional = Transactional::new(Propagation::Mandatory);

fn sync_db() -> tx::rusqlite::Database {
    tx::rusqlite::Database::new(rusqlite::Connection::open_in_memory().unwrap())
}

async fn async_db() -> tx::sqlx::Database<Sqlite> {
    let pool = SqlitePoolOptions::new().max_connections(1);
    tx::sqlx::Database::new(pool.connect("sqlite::memory:").await.unwrap())
}

/// Its methods tell which of its databases are in a transaction.
struct Probe(Vec<tx::rusqlite::Database>);

impl Probe {
    fn look(&self) -> Result<Vec<bool>, String> {
        Ok(self.0.iter().map(|db| db.in_transaction()).collect())
    }
}

#[advised]
#[annotation(REQUIRED)]
trait Annotated {
    fn inherits(&self) -> Result<Vec<bool>, String>;

    #[annotation(Transactional::new(Propagation::Never))]
    fn overrides(&self) -> Result<Vec<bool>, String>;
}

impl Annotated for Probe {
    fn inherits(&self) -> Result<Vec<bool>, String> {
        self.look()
    }

    fn overrides(&self) -> Result<Vec<bool>, String> {
        self.look()
    }
}

#[advised]
trait Bare {
    fn bare(&self) -> Result<Vec<bool>, String>;
}

impl Bare for Probe {
    fn bare(&self) -> Result<Vec<bool>, String> {
        self.look()
    }
}

struct AnnotatedTarget(Probe);

#[advised]
#[annotation(REQUIRED)]
impl Bare for AnnotatedTarget {
    fn bare(&self) -> Result<Vec<bool>, String> {
        self.0.look()
    }
}

#[test]
fn a_methods_annotation_overrides_its_traits() {
    let db = sync_db();
    let proxy = proxy!(AnnotatedProxy, Probe(vec![db.clone()]), db.transactions());
    assert_eq!(
        (proxy.inherits(), proxy.overrides()),
        (Ok(vec![true]), Ok(vec![false]))
    );
}

#[test]
fn an_annotation_on_the_target_counts() {
    let db = sync_db();
    let proxy = proxy!(
        BareProxy,
        AnnotatedTarget(Probe(vec![db.clone()])),
        db.transactions()
    );
    assert_eq!(proxy.bare(), Ok(vec![true]));
}

#[test]
fn a_method_without_an_annotation_needs_an_advisor() {
    let db = sync_db();
    let plain = proxy!(BareProxy, Probe(vec![db.clone()]), db.transactions());
    assert_eq!(plain.bare(), Ok(vec![false]));
    let aimed = advisor!(db.transactions(), at = "execution(fn bare(..))");
    assert_eq!(
        proxy!(BareProxy, Probe(vec![db.clone()]), aimed).bare(),
        Ok(vec![true])
    );
}

#[test]
fn an_annotation_holds_for_each_database_that_is_woven_in() {
    let (first, second) = (sync_db(), sync_db());
    let probe = || Probe(vec![first.clone(), second.clone()]);
    let both = proxy!(
        AnnotatedProxy,
        probe(),
        first.transactions(),
        second.transactions()
    );
    assert_eq!(both.inherits(), Ok(vec![true, true]));
    let one = proxy!(AnnotatedProxy, probe(), second.transactions());
    assert_eq!(one.inherits(), Ok(vec![false, true]));
}

struct Expect(tx::rusqlite::Database, bool);

#[aspect]
impl Expect {
    #[before]
    fn expect(&self) {
        assert_eq!(self.0.in_transaction(), self.1);
    }
}

#[test]
fn the_transaction_lies_outside_a_users_aspect() {
    const FURTHER_OUT: i32 = tx::rusqlite::Transactions::ORDER - 1;
    assert_eq!(
        (FURTHER_OUT, tx::sqlx::Transactions::<Sqlite>::ORDER),
        (-101, -100)
    );
    let db = sync_db();
    let inside = Expect(db.clone(), true);
    let outside = advisor!(Expect(db.clone(), false), order = FURTHER_OUT);
    let proxy = proxy!(
        AnnotatedProxy,
        Probe(vec![db.clone()]),
        inside,
        db.transactions(),
        outside
    );
    assert_eq!(proxy.inherits(), Ok(vec![true]));
}

#[derive(Debug, thiserror::Error)]
enum AppError {
    #[error(transparent)]
    Sql(#[from] sqlx::Error),
    #[error(transparent)]
    Advice(#[from] AdviceError),
}

struct Greedy<D>(D);

impl Greedy<tx::sqlx::Database<Sqlite>> {
    async fn ask_twice<E: From<sqlx::Error>>(&self) -> Result<(), E> {
        let _held = self.0.connection().await?;
        self.0.connection().await?;
        Ok(())
    }
}

#[advised]
#[annotation(REQUIRED)]
trait Errors {
    async fn own_enum(&self) -> Result<(), AppError>;
    async fn library(&self) -> sqlx::Result<()>;
    async fn anyhow(&self) -> anyhow::Result<()>;

    #[annotation(MANDATORY)]
    async fn refused_own_enum(&self) -> Result<(), AppError> {
        Ok(())
    }

    #[annotation(MANDATORY)]
    async fn refused_library(&self) -> Result<(), sqlx::Error> {
        Ok(())
    }

    #[annotation(MANDATORY)]
    async fn refused_io(&self) -> io::Result<()> {
        Ok(())
    }
}

impl Errors for Greedy<tx::sqlx::Database<Sqlite>> {
    async fn own_enum(&self) -> Result<(), AppError> {
        self.ask_twice().await
    }

    async fn library(&self) -> sqlx::Result<()> {
        self.ask_twice().await
    }

    async fn anyhow(&self) -> anyhow::Result<()> {
        self.ask_twice().await
    }
}

fn kind(error: &(dyn std::error::Error + 'static)) -> tx::TransactionErrorKind {
    TransactionError::find(error).unwrap().kind()
}

#[tokio::test]
async fn the_kind_survives_every_error_type() {
    let db = async_db().await;
    let proxy = proxy!(ErrorsProxy, Greedy(db.clone()), db.transactions());
    assert_eq!(kind(&proxy.own_enum().await.unwrap_err()), ConnectionHeld);
    assert_eq!(kind(&proxy.library().await.unwrap_err()), ConnectionHeld);
    assert_eq!(
        kind(proxy.anyhow().await.unwrap_err().as_ref()),
        ConnectionHeld
    );
    assert_eq!(
        kind(&proxy.refused_own_enum().await.unwrap_err()),
        NoTransaction
    );
    assert_eq!(
        kind(&proxy.refused_library().await.unwrap_err()),
        NoTransaction
    );
    assert_eq!(kind(&proxy.refused_io().await.unwrap_err()), NoTransaction);
}

#[tokio::test]
async fn two_wrappers_of_one_pool_share_its_transactions() {
    let db = async_db().await;
    let twin = tx::sqlx::Database::new(db.pool().clone());
    let proxy = proxy!(ErrorsProxy, Greedy(twin), db.transactions());
    assert_eq!(kind(&proxy.own_enum().await.unwrap_err()), ConnectionHeld);
}

#[advised]
trait SyncErrors {
    #[annotation(MANDATORY)]
    fn library(&self) -> rusqlite::Result<()> {
        Ok(())
    }
}

impl SyncErrors for () {}

#[test]
fn a_method_can_return_rusqlites_error() {
    let proxy = proxy!(SyncErrorsProxy, (), sync_db().transactions());
    assert_eq!(kind(&proxy.library().unwrap_err()), NoTransaction);
}

#[advised]
#[allow(dead_code)] // It is never woven.
trait Ambiguous {
    #[annotation(REQUIRED)]
    #[annotation(MANDATORY)]
    fn twice(&self) -> Result<(), String> {
        Ok(())
    }
}

impl Ambiguous for () {}

#[advised]
#[allow(dead_code)] // It is never woven.
trait Waits {
    #[annotation(REQUIRED)]
    async fn waits(&self) -> Result<(), String> {
        Ok(())
    }
}

impl Waits for () {}

#[tokio::test]
async fn what_cannot_work_is_refused() {
    let (sync_db, async_db) = (sync_db(), async_db().await);
    let refusals = [
        (
            try_proxy!(WaitsProxy, (), sync_db.transactions()).err(),
            "would block its executor",
        ),
        (
            try_proxy!(AnnotatedProxy, Probe(vec![]), async_db.transactions()).err(),
            "sqlx is async",
        ),
        (
            try_proxy!(AmbiguousProxy, (), sync_db.transactions()).err(),
            "two `Transactional`",
        ),
    ];
    for (error, cause) in refusals {
        let error = error.expect(cause);
        assert_eq!(error.kind(), WeaveErrorKind::Check);
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[advised(?Send)]
trait Local {
    #[annotation(REQUIRED)]
    async fn local(&self) -> Result<Rc<bool>, Box<dyn std::error::Error>>;
}

impl Local for tx::sqlx::Database<Sqlite> {
    async fn local(&self) -> Result<Rc<bool>, Box<dyn std::error::Error>> {
        let inside = Rc::new(self.in_transaction());
        self.connection().await?;
        Ok(inside)
    }
}

#[tokio::test]
async fn a_future_need_not_be_send() {
    let db = async_db().await;
    assert!(
        *proxy!(LocalProxy, db.clone(), db.transactions())
            .local()
            .await
            .unwrap()
    );
}

static DB: LazyLock<tx::rusqlite::Database> = LazyLock::new(sync_db);
static ASPECTS: LazyLock<(tx::rusqlite::Transactions,)> = LazyLock::new(|| (DB.transactions(),));

struct InPlace;

#[advised(with = ASPECTS)]
impl InPlace {
    #[annotation(REQUIRED)]
    fn outer(&self) -> rusqlite::Result<()> {
        self.inner()
    }

    #[annotation(Transactional::new(Propagation::Never))]
    fn inner(&self) -> rusqlite::Result<()> {
        Ok(())
    }
}

#[test]
fn weaving_in_place_advises_calls_on_self() {
    assert_eq!(InPlace.inner(), Ok(()));
    assert_eq!(kind(&InPlace.outer().unwrap_err()), ExistingTransaction);
}
