use aop_core::prelude::*;

struct Audit;

#[aspect]
impl Audit {
    #[pointcut("!execution(fn balance(..))")]
    fn writes() {}
}

fn main() {
    let _ = advisor!(Audit, at = "write()");
    let _ = advisor!(Audit, at = "if(enabled)");
}
