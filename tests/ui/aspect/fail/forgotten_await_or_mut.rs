use aop_core::prelude::*;

struct NoAwait;

#[aspect]
impl NoAwait {
    #[around]
    async fn time<C: AsyncCall>(&self, mut call: C) -> C::Output {
        call.proceed()
    }
}

struct NoMut;

#[aspect]
impl NoMut {
    #[around]
    fn time<C: Call>(&self, call: C) -> C::Output {
        call.proceed()
    }
}

fn main() {
    Weaver::new().add(NoAwait).unwrap();
    Weaver::new().add(NoMut).unwrap();
}
