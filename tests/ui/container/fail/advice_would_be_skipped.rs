use aop_container::prelude::*;

#[advised]
trait Bank: Send + Sync {}

trait Branch: Bank {}

trait Clock: Send + Sync {}

struct Vault;

impl Bank for Vault {}
impl Branch for Vault {}
impl Clock for Vault {}

#[component(provides(dyn Bank))]
fn lacks_dyn() -> Vault {
    Vault
}

#[component(provides(plain dyn Bank))]
fn plain() -> Vault {
    Vault
}

#[component(provides(plain dyn Branch))]
fn plain_subtrait() -> Vault {
    Vault
}

fn main() {
    let _ = Container::builder().replace::<dyn Clock, _>(Vault);
}
