use aop_core::prelude::*;

struct Secured;

#[advised]
trait Bank {
    #[annotation(Secured)]
    fn close(&self);
}

struct Guard;

#[aspect]
impl Guard {
    #[before("@annotation(secured)")]
    fn check(&self, _secured: &Secured) {}
}

fn main() {
    Weaver::new().add(Guard).unwrap();
}
