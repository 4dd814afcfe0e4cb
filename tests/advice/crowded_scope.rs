//! Names in the user's scope must not answer for generated code.

use std::rc::Rc;

use crate::support::*;

#[allow(dead_code, non_upper_case_globals)]
const the_call: () = ();

#[allow(dead_code, clippy::wrong_self_convention)]
trait Intruder: Sized {
    fn is_send(self) -> bool {
        true
    }
    fn hold<U: ?Sized, O>(self, _: usize, _: O) {}
    fn annotation<A>(self, _: usize) {}
    fn get(self) {}
}

impl<T> Intruder for T {}

#[derive(Annotation)]
struct Marked;

#[advised]
trait Store {
    #[annotation(Marked)]
    fn greet(&self, _name: &str) {}
    async fn load(&self) -> Rc<u8> {
        Rc::new(0)
    }
}

impl Store for () {}

struct Look(Log);

#[aspect]
impl Look {
    #[around("args(name) && @annotation(_mark)")]
    async fn look<C: AsyncCall>(&self, mut call: C, name: &str, _mark: &Marked) -> C::Output {
        self.0.push(name);
        call.proceed().await
    }
}

struct Linger;

#[aspect]
impl Linger {
    #[around]
    async fn linger<C: AsyncCall>(mut call: C) -> C::Output {
        let output = call.proceed().await;
        pause().await;
        output
    }
}

#[test]
fn no_trait_in_scope_takes_over_a_binding() {
    let log = Log::default();
    proxy!(StoreProxy, (), Look(log.clone())).greet("Ada");
    assert_eq!(log.take(), ["Ada"]);
}

#[test]
fn no_trait_in_scope_vouches_for_send() {
    assert_contains(
        try_proxy!(StoreProxy, (), Linger).err().unwrap(),
        &["load", "Send"],
    );
    assert_eq!(*block_on(().load()), 0);
}
