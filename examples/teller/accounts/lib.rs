//! Accounts in SQLite: settings, a connection pool, its transaction aspect and a ledger.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Context;
use aop_aspects::transaction::sqlx::{Database, Transactions};
use aop_container::prelude::*;
use sqlx::{Sqlite, SqlitePool};

#[settings("db")]
#[derive(serde::Deserialize)]
struct Db {
    url: String,
    /// Opening balances.
    accounts: BTreeMap<String, i64>,
}

#[component(stop = close)]
async fn database(db: Arc<Db>) -> sqlx::Result<Database<Sqlite>> {
    let pool = SqlitePool::connect(&db.url).await?;
    let schema = "CREATE TABLE IF NOT EXISTS accounts (name TEXT PRIMARY KEY, balance INTEGER CHECK (balance >= 0))";
    sqlx::query(schema).execute(&pool).await?;
    for (name, balance) in &db.accounts {
        let open = sqlx::query("INSERT OR IGNORE INTO accounts VALUES (?, ?)");
        open.bind(name).bind(balance).execute(&pool).await?;
    }
    Ok(Database::new(pool))
}

async fn close(database: &Database<Sqlite>) {
    database.pool().close().await;
}

#[component(aspect)]
fn transactions(database: Arc<Database<Sqlite>>) -> Transactions<Sqlite> {
    database.transactions()
}

#[component]
pub struct Ledger(Arc<Database<Sqlite>>);

#[advised]
impl Ledger {
    /// Returns the new balance.
    pub async fn post(&self, account: &str, change: i64) -> anyhow::Result<i64> {
        let sql = "UPDATE accounts SET balance = balance + ? WHERE name = ? RETURNING balance";
        let update = sqlx::query_scalar(sql).bind(change).bind(account);
        let balance = update
            .fetch_optional(&mut *self.0.connection().await?)
            .await?;
        balance.with_context(|| format!("there is no account `{account}`"))
    }
}
