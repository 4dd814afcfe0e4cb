use aop_core::prelude::*;

#[aspect]
struct OnStruct;

struct Forgotten;

impl Forgotten {
    #[before("within(bank)")]
    fn log(&self) {}
}

fn main() {
    let _ = OnStruct;
    Weaver::new().add(Forgotten).unwrap();
}
