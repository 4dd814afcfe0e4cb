use aop_core::prelude::*;

struct Audit;

#[aspect]
impl Audit {
    #[before]
    fn log(&self) {}
}

aspects! {
    static BAD_POINTCUT: (Audit,) = (advisor!(Audit, at = "within(bank"),);
    static TOO_FEW: (Audit, Audit) = (Audit,);
    static NO_COMMA: (Audit) = (Audit);
}

#[advised(with = BAD_POINTCUT)]
fn first() {}

#[advised(with = TOO_FEW)]
fn second() {}

#[advised(with = NO_COMMA)]
fn third() {}

fn main() {
    let weaver = Weaver::new();
    weaver.add(advisor!(Audit, at = "execution(fn withdraw)")).unwrap();
    weaver.add(advisor!(Audit, pointcut = "within(bank)")).unwrap();
    weaver.add(advisor!(Audit, "within(bank)")).unwrap();
    (first(), second(), third());
}
