//! `cargo run --example bank`
//!
//! A bank on an SQLite file. Aspects add the log, the limit check and the transactions.

mod bank;
mod limit;

use aop_aspects::Trace;
use aop_aspects::transaction::sqlx::Database;
use aop_core::advisor;
use sqlx::SqlitePool;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode};
use tracing_subscriber::EnvFilter;

use bank::{Bank, BankError, BankProxy, SqlBank};
use limit::{LimitCheck, OverLimit};

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| "bank=info".into());
    let colours = std::io::IsTerminal::is_terminal(&std::io::stdout());
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_ansi(colours)
        .without_time()
        .init();

    let folder = tempfile::tempdir()?;
    let file = SqliteConnectOptions::new()
        .filename(folder.path().join("bank.db"))
        .create_if_missing(true)
        .journal_mode(SqliteJournalMode::Wal);
    let pool = SqlitePool::connect_with(file).await?;
    let schema =
        "CREATE TABLE accounts (name TEXT PRIMARY KEY, balance INTEGER CHECK (balance >= 0));
                  INSERT INTO accounts VALUES ('alice', 1000), ('bob', 0)";
    sqlx::raw_sql(schema).execute(&pool).await?;

    let db = Database::new(pool);
    let log = advisor!(
        Trace::new().with_args().with_results(),
        at = "execution(fn transfer(..))"
    );
    let bank = BankProxy::new(
        SqlBank { db: db.clone() },
        (log, db.transactions(), LimitCheck),
    );
    assert_eq!(balances(&bank).await?, (1000, 0));

    println!("\nA transfer that commits");
    bank.transfer("alice", "bob", 300).await?;
    assert_eq!(balances(&bank).await?, (700, 300));

    println!("\nA transfer that advice refuses");
    let error = bank.transfer("alice", "bob", 600).await.unwrap_err();
    println!("refused: {error}");
    assert!(matches!(error, BankError::Advice(it) if it.downcast_ref::<OverLimit>().is_some()));
    assert_eq!(balances(&bank).await?, (700, 300));

    println!("\nA transfer that fails after taking the money, and rolls back");
    let error = bank.transfer("alice", "carol", 200).await.unwrap_err();
    println!("rolled back: {error}");
    assert!(matches!(error, BankError::NoSuchAccount(_)));
    assert_eq!(balances(&bank).await?, (700, 300));

    db.pool().close().await;
    Ok(())
}

async fn balances(bank: &impl Bank) -> Result<(u32, u32), BankError> {
    let (alice, bob) = (bank.balance("alice").await?, bank.balance("bob").await?);
    println!("balances: alice {alice}, bob {bob}");
    Ok((alice, bob))
}

#[test]
fn the_three_transfers_end_as_described() {
    main().unwrap();
}
