use aop_core::prelude::*;

static ASPECTS: () = ();

#[advised(with = ASPECTS)]
fn total(prices: &[u64]) -> u64 {
    let sum: String = prices.len();
    sum.len() as u64
}

struct Ledger;

#[advised(with = ASPECTS)]
impl Ledger {
    async fn balance(&self) -> u64 {
        "none"
    }
}

#[advised(with = ASPECTS)]
impl Clone for Ledger {
    fn clone(&self) -> Self {
        self.copy()
    }
}

fn main() {
    let _ = (total(&[]), Ledger.clone().balance());
}
