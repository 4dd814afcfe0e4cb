use aop_core::prelude::*;

#[advised]
trait Bank {
    fn withdraw(&self, amount: u64) -> u64 {
        amount
    }
}

struct Vault;
impl Bank for Vault {}

struct Audit;

#[aspect(order = 10, at = "within(Bank)")]
impl Audit {
    #[pointcut("!execution(fn balance(..))")]
    fn writes() {}

    #[around("Audit::writes() && args(amount)")]
    async fn halve<C: AsyncCall>(&self, mut call: C, amount: &u64) -> C::Output {
        call.set_arg(0, amount / 2).unwrap();
        call.proceed().await
    }
}

fn main() {
    assert_eq!(BankProxy::new(Vault, (Audit,)).withdraw(8), 4);
}
