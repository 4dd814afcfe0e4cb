//! The business code. It has no wiring, logging, access checks or transaction code.

use std::sync::Arc;

use accounts::Ledger;
use aop_aspects::Secured;
use aop_aspects::transaction::{Propagation, Transactional};
use aop_container::prelude::*;

/// The account that a request is about.
pub struct Account(pub &'static str);

#[advised(dyn)]
pub trait Bank {
    /// From the request's account. Returns what is left there.
    #[annotation(Secured::role("teller"))]
    #[annotation(Transactional::new(Propagation::Required))]
    async fn transfer(&self, to: &str, amount: u32) -> anyhow::Result<i64>;
}

#[component(provides(dyn Bank))]
struct Vault {
    ledger: Arc<Woven<Ledger>>,
    fraud: Arc<dyn FraudCheck>,
    account: Provider<Account>,
}

impl Bank for Vault {
    async fn transfer(&self, to: &str, amount: u32) -> anyhow::Result<i64> {
        let left = self
            .ledger
            .post(self.account.get()?.0, -i64::from(amount))
            .await?;
        self.ledger.post(to, amount.into()).await?;
        self.fraud.approve(amount).await?;
        Ok(left)
    }
}

#[advised(dyn)]
#[cfg_attr(test, mockall::automock)]
pub trait FraudCheck {
    async fn approve(&self, amount: u32) -> anyhow::Result<()>;
}

#[component(provides(dyn FraudCheck))]
struct Limit(#[setting("fraud.limit")] u32);

impl FraudCheck for Limit {
    async fn approve(&self, amount: u32) -> anyhow::Result<()> {
        anyhow::ensure!(amount <= self.0, "the amount is over the limit");
        Ok(())
    }
}
