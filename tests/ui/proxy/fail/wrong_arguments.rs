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

#[aspect]
impl Audit {
    #[before]
    fn log(&self) {}
}

struct Plain;

fn no_comma() {
    BankProxy::new(Vault, (Audit));
}

fn not_an_aspect() {
    BankProxy::new(Vault, (Audit, Plain));
}

fn target_lacks_the_trait() {
    BankProxy::new(Plain, (Audit,));
}

fn thirteen_aspects() {
    let a = &Audit;
    BankProxy::new(Vault, (a, a, a, a, a, a, a, a, a, a, a, a, a));
}

fn new_with_a_weaver() {
    BankProxy::new(Vault, &Weaver::new());
}

fn weave_with_a_tuple() {
    BankProxy::weave(Vault, (Audit,)).unwrap();
}

fn main() {}
