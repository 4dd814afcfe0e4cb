use aop_core::prelude::*;

struct Audit;

#[aspect(ordr = 10)]
impl Audit {
    #[befor("within(bank)")]
    fn misspelt(&self) {}

    #[afterReturning]
    fn as_in_java(&self) {}

    #[around("within(bank)", retry)]
    fn again<C: Call>(&self, mut call: C) -> C::Output {
        call.proceed()
    }

    #[before("within(bank)", order = 1)]
    fn ordered(&self) {}

    #[cfg_attr(all(), before)]
    fn conditional(&self) {}

    #[declare_error("within(api)")]
    fn no_message() {}

    #[pointcut]
    fn no_text() {}
}

struct Bare;

#[aspect("within(bank)")]
impl Bare {}

struct Twice;

#[aspect(order = 1, order = 2)]
impl Twice {}

struct Worded;

#[aspect(order = "first")]
impl Worded {}

fn main() {
    Weaver::new().add(Audit).unwrap();
    Weaver::new().add(Bare).unwrap();
    Weaver::new().add(Twice).unwrap();
    Weaver::new().add(Worded).unwrap();
}
