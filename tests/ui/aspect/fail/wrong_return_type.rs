use aop_core::prelude::*;

struct Flag;

#[aspect]
impl Flag {
    #[before]
    fn allow(&self) -> bool {
        true
    }
}

struct Valued;

#[aspect]
impl Valued {
    #[after]
    fn count(&self) -> Result<u32, String> {
        Ok(1)
    }
}

struct Optional;

#[aspect]
impl Optional {
    #[around]
    async fn maybe<C: AsyncCall>(&self, mut call: C) -> Option<C::Output> {
        Some(call.proceed().await)
    }
}

struct Dropped;

#[aspect]
impl Dropped {
    #[around]
    fn forget<C: Call>(&self, mut call: C) {
        call.proceed();
    }
}

struct Verdict;

#[aspect]
impl Verdict {
    #[check]
    fn fits(&self, _: &Signature) -> bool {
        true
    }
}

fn main() {
    Weaver::new().add(Flag).unwrap();
    Weaver::new().add(Valued).unwrap();
    Weaver::new().add(Optional).unwrap();
    Weaver::new().add(Dropped).unwrap();
    Weaver::new().add(Verdict).unwrap();
}
