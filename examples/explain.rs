//! `cargo run --example explain`
//!
//! Shows what is woven into a proxy, and finds the typo that has switched a limit off.

use aop_core::explain::Part;
use aop_core::prelude::*;

#[advised]
trait Bank {
    fn balance(&self) -> u64;
    fn withdraw(&self, amount: u64) -> Result<u64, String>;
}

struct Vault(u64);

impl Bank for Vault {
    fn balance(&self) -> u64 {
        self.0
    }

    fn withdraw(&self, amount: u64) -> Result<u64, String> {
        self.0.checked_sub(amount).ok_or("overdrawn".into())
    }
}

struct Guard;

#[aspect]
impl Guard {
    #[before("execution(fn withdrew(..)) && args(amount)")] // the typo
    fn limit(&self, amount: &u64) -> Result<(), String> {
        if *amount > 100 {
            Err("over the limit".into())
        } else {
            Ok(())
        }
    }

    #[after_throwing]
    fn alert(&self, jp: &JoinPoint) {
        eprintln!("{} failed", jp.signature());
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bank = BankProxy::new(Vault(500), (Guard,));
    assert_eq!(bank.withdraw(bank.balance()), Ok(0), "the limit is off");

    // In a test, `explanation.assert_all_matched()` would fail here.
    let explanation = BankProxy::explain(&bank);
    println!("{explanation}");
    assert_eq!(explanation.unmatched()[0].name(), "Guard::limit");

    let why = explanation.why("Guard::alert", "balance")?;
    println!("{why}\n");
    assert_eq!(why.failed_parts(), [Part::NoResult]);

    let diagram = explanation.to_mermaid();
    print!("{diagram}");
    assert!(diagram.starts_with("flowchart LR"));
    Ok(())
}
