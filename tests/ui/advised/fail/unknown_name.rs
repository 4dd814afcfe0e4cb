use aop_core::prelude::*;

#[advised]
trait Bank {
    fn open(&self, owner: Customer);
}

static ASPECTS: () = ();

#[advised(with = ASPECT)]
fn misspelt() {}

fn main() {
    misspelt();
}
