use aop_core::prelude::*;

struct Reads;

#[aspect]
impl Reads {
    #[pointcut("!Writes::all()")]
    fn all() {}
}

struct Writes;

#[aspect]
impl Writes {
    #[pointcut("!Reads::all()")]
    fn all() {}
}

fn main() {
    Weaver::new().add(Reads).unwrap();
    Weaver::new().add(Writes).unwrap();
}
