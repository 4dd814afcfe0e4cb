//! The business code: no logging, no checks of limits and no transaction handling.

use aop_aspects::transaction::{Propagation, Transactional, sqlx::Database};
use aop_core::prelude::*;
use sqlx::Sqlite;

use crate::limit::Limit;

#[derive(Debug, thiserror::Error)]
pub enum BankError {
    #[error("there is no account `{0}`")]
    NoSuchAccount(String),
    #[error(transparent)]
    Sql(#[from] sqlx::Error),
    #[error(transparent)]
    Advice(#[from] AdviceError),
}

#[advised]
pub trait Bank {
    #[annotation(Transactional::new(Propagation::Required).read_only())]
    async fn balance(&self, account: &str) -> Result<u32, BankError>;

    #[annotation(Transactional::new(Propagation::Required))]
    #[annotation(Limit { max: 500 })]
    async fn transfer(&self, from: &str, to: &str, amount: u32) -> Result<(), BankError>;
}

pub struct SqlBank {
    pub db: Database<Sqlite>,
}

impl SqlBank {
    async fn add(&self, account: &str, amount: i64) -> Result<(), BankError> {
        let update = sqlx::query("UPDATE accounts SET balance = balance + ? WHERE name = ?");
        let done = update
            .bind(amount)
            .bind(account)
            .execute(&mut *self.db.connection().await?)
            .await?;
        match done.rows_affected() {
            0 => Err(BankError::NoSuchAccount(account.into())),
            _ => Ok(()),
        }
    }
}

impl Bank for SqlBank {
    async fn balance(&self, account: &str) -> Result<u32, BankError> {
        let select =
            sqlx::query_scalar("SELECT balance FROM accounts WHERE name = ?").bind(account);
        let balance = select
            .fetch_optional(&mut *self.db.connection().await?)
            .await?;
        balance.ok_or_else(|| BankError::NoSuchAccount(account.into()))
    }

    async fn transfer(&self, from: &str, to: &str, amount: u32) -> Result<(), BankError> {
        self.add(from, -i64::from(amount)).await?;
        self.add(to, amount.into()).await
    }
}
