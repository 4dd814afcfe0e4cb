use aop_core::prelude::*;

#[derive(Annotation)]
struct Limit<T>(T);

#[derive(Annotation)]
#[allowed_on(methods)]
struct Secured;

#[advised]
trait Bank {
    #[annotation(Limit(5))]
    #[annotation(Secured)]
    fn close(&self);
}

fn main() {}
