//! Run with `cargo run -p teller-example`, and add `explain` to see what is wired and woven.
//!
//! A container finds the components of this crate and of `accounts`, reads `app.yaml`, and weaves
//! tracing, access checks and transactions into them. Take `Authorize` away, and it refuses to start.

mod bank;
#[cfg(test)]
mod tests;

use aop_aspects::authorize::Principal;
use aop_aspects::{Authorize, Trace};
use aop_container::prelude::*;
use aop_core::flow;

use bank::{Account, Bank};

fn app() -> aop_container::Builder {
    Container::builder()
        .add(scan!(crate, accounts))
        .file(concat!(env!("CARGO_MANIFEST_DIR"), "/app.yaml"))
        .env("TELLER")
        .supplied::<Account>(Request)
        .aspect(Authorize::new())
        .aspect(Trace::new().with_args().with_errors())
}

/// One request by someone with this role, on Ann's account.
async fn transfer(app: &Container, role: &str, to: &str, amount: u32) -> anyhow::Result<i64> {
    let (bank, user) = (
        app.get::<dyn Bank>()?,
        Principal::new("tom").with_roles([role]),
    );
    let request = app.scope(Request).with(Account("ann"));
    request
        .run(flow::scope_async(user, bank.transfer(to, amount)))
        .await?
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let log = tracing_subscriber::fmt().with_env_filter("warn,teller=debug,accounts=debug");
    log.without_time().init();
    let app = app().start().await?;
    if std::env::args().any(|it| it == "explain") {
        println!("{}", app.explain());
    }
    for (role, to) in [
        ("teller", "bob"),
        ("visitor", "bob"),
        ("teller", "nobody"),
        ("teller", "bob"),
    ] {
        match transfer(&app, role, to, 30).await {
            Ok(left) => println!("a {role} sends 30 to {to}: {left} is left"),
            Err(error) => println!("a {role} sends 30 to {to}: {error}"),
        }
    }
    Ok(app.stop().await?)
}
