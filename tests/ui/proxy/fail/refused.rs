use aop_core::prelude::*;

struct Unique;

#[advised]
trait Bank {
    async fn audit(&self) {}
    fn balance(&self) -> u64 {
        0
    }
    fn parse(&self) -> Result<(), std::num::ParseIntError> {
        Ok(())
    }
    fn deposit(&self, _cheque: Unique) {}
    fn lend<'a>(&self, total: &'a mut u64) -> &'a u64 {
        total
    }
    fn close(self: Box<Self>) {}
    fn store<T>(&self, _item: T) {}
    fn load<T: Default>(&self) -> T {
        T::default()
    }
    unsafe fn raw(&self) -> Result<(), String> {
        Ok(())
    }
}

struct Vault;
impl Bank for Vault {}

struct Timer;

#[aspect]
impl Timer {
    #[around]
    fn time<C: Call>(&self, mut call: C) -> C::Output {
        call.proceed()
    }
}

struct Guard;

#[aspect]
impl Guard {
    #[before]
    fn check(&self) -> Result<(), Unique> {
        Ok(())
    }
}

struct Retry;

#[aspect]
impl Retry {
    #[around(replay)]
    async fn again<C: AsyncCall>(&self, mut call: C) -> C::Output {
        call.proceed().await
    }
}

struct Keep;

#[aspect]
impl Keep {
    #[after("args(amount)")]
    fn file(&self, _amount: &u64) {}
}

struct Sum;

#[aspect]
impl Sum {
    #[after_returning(returning = amount)]
    fn add(&self, _amount: &u64) {}
}

fn main() {
    BankProxy::new(Vault, (Timer,));
    BankProxy::new(Vault, (advisor!(Guard, at = "execution(fn balance(..))"),));
    BankProxy::new(Vault, (advisor!(Guard, at = "execution(fn parse(..))"),));
    BankProxy::new(Vault, (advisor!(Guard, at = "execution(fn raw(..))"),));
    BankProxy::new(Vault, (advisor!(Retry, at = "execution(fn deposit(..))"),));
    BankProxy::new(Vault, (advisor!(Retry, at = "execution(fn close(..))"),));
    BankProxy::new(Vault, (advisor!(Retry, at = "execution(fn raw(..))"),));
    BankProxy::new(Vault, (advisor!(Keep, at = "execution(fn lend(..))"),));
    BankProxy::new(Vault, (advisor!(Keep, at = "execution(fn store(..))"),));
    BankProxy::new(Vault, (Sum,));
}
