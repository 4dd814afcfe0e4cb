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

fn main() {
    let refusal = BankProxy::try_new(Vault, (Policy,)).err().unwrap();
    assert!(
        refusal
            .to_string()
            .contains("withdrawals go through `Teller`")
    );
    assert_eq!(Vault.withdraw(1), 1);
}
