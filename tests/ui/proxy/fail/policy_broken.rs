use aop_core::prelude::*;

#[advised]
trait Bank {
    fn withdraw(&self, amount: u64) -> u64 {
        amount
    }
}

struct Vault;
impl Bank for Vault {}

struct Policy;

#[aspect]
impl Policy {
    #[declare_error("execution(fn withdraw(..))", "withdrawals go through `Teller`")]
    fn no_withdrawals() {}
}

#[advised]
trait Branch: Bank {}
impl Branch for Vault {}

struct Ledger;

#[advised]
impl Ledger {
    fn withdraw(&self) {}
}

fn main() {
    BankProxy::new(Vault, (Policy,)).withdraw(1);
    BankProxy::new_named("main", Vault, (Box::new(Policy),));
    BranchProxy::new(Vault, (&Policy,));
    LedgerProxy::new(Ledger, (Policy,)).withdraw();
}
