use aop_core::prelude::*;

struct Deny;

#[aspect]
impl Deny {
    #[around("args(name)")]
    async fn deny<C: AsyncCall>(mut call: C, name: &str) -> Result<C::Output, &str> {
        if name.is_empty() { Ok(call.proceed().await) } else { Err(name) }
    }
}

struct Keep<'a>(std::sync::Mutex<&'a str>);

#[aspect]
impl<'a> Keep<'a> {
    #[around("args(name)")]
    async fn keep<C: AsyncCall>(&self, mut call: C, name: &'a str) -> C::Output {
        *self.0.lock().unwrap() = name;
        call.proceed().await
    }
}

#[allow(non_upper_case_globals)]
const the_call: () = ();

struct Forever;

#[aspect]
impl Forever {
    #[around("args(_name)")]
    async fn keep<C: AsyncCall>(mut call: C, _name: &'static str) -> C::Output {
        call.proceed().await
    }
}

fn main() {}
