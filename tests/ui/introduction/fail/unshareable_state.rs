use aop_core::prelude::*;

trait Usage {
    fn reset(&mut self);
}

struct Counts(u32);

#[introduction]
impl Usage for Counts {
    fn reset(&mut self) {
        self.0 = 0;
    }
}

#[introduction]
impl Counts {}

#[advised]
trait Bank {}
impl Bank for () {}

fn main() {
    Counts(1).reset();
    BankProxy::new((), ()).reset();
}
