use aop_core::prelude::*;

struct Layers;

#[aspect]
impl Layers {
    #[pointcut("within(web)")]
    fn web() {}

    #[pointcut("if(is_on)")]
    fn switched() {}

    fn is_on(&self) -> bool {
        true
    }
}

struct NoSuchPointcut;

#[aspect(at = "Layers::webb()")]
impl NoSuchPointcut {}

struct NoSuchAspect;

#[aspect(at = "Layer::web()")]
impl NoSuchAspect {}

struct ForeignCondition;

#[aspect(at = "Layers::switched()")]
impl ForeignCondition {}

fn main() {
    Weaver::new().add(NoSuchPointcut).unwrap();
    Weaver::new().add(NoSuchAspect).unwrap();
    Weaver::new().add(ForeignCondition).unwrap();
}
