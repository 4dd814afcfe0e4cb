use aop_core::prelude::*;

#[derive(Annotation)]
#[allowed_on(method)]
struct Secured;

trait NotAdvised {
    #[annotation(Secured)]
    fn close(&self) {}
}

#[advised]
trait Bank {
    #[advised(skip)]
    #[annotation(Secured)]
    fn skipped(&self) {}

    #[annotation(Secured)]
    fn no_receiver() {}

    fn on_self(#[annotation(Secured)] &self) {}

    fn not_allowed(&self, #[annotation(Secured)] _account: u64) {}

    #[annotation(Secured, Secured)]
    fn two(&self) {}

    fn close(&self);
}

struct Vault;
impl NotAdvised for Vault {}

#[advised]
impl Bank for Vault {
    #[annotation(Secured)]
    fn close(&self) {}
}

fn main() {
    NotAdvised::close(&Vault);
    BankProxy::new(Vault, ()).skipped();
}
