use aop_core::prelude::*;

struct Misspelt;

#[aspect]
impl Misspelt {
    #[pointcut("!execution(fn balance(..))")]
    fn writes() {}

    #[before("write()")]
    fn log(&self) {}

    fn enabled(&self) -> bool {
        true
    }

    #[after("if(enable)")]
    fn log_too(&self) {}
}

struct Circle;

#[aspect]
impl Circle {
    #[pointcut("!writes()")]
    fn reads() {}

    #[pointcut("!reads()")]
    fn writes() {}
}

struct OwnName;

#[aspect]
impl OwnName {
    #[pointcut("OwnName::reads()")]
    fn reads() {}
}

fn main() {
    Weaver::new().add(Misspelt).unwrap();
    Weaver::new().add(Circle).unwrap();
    Weaver::new().add(OwnName).unwrap();
}
