//! Signatures that cannot lend a `&mut` for replay must still build, and their neighbours must still
//! replay. Those that must not compile are in `tests/ui`.

#![allow(dead_code, mismatched_lifetime_syntaxes)]

use std::pin::Pin;

use crate::support::*;

trait Parser<'a> {
    type Token;
    fn parse(text: &'a str) -> Self::Token;
}

trait Counter {
    type Count;
    fn count(text: &str) -> Self::Count;
}

struct Whole;

impl<'a> Parser<'a> for Whole {
    type Token = &'a str;
    fn parse(text: &'a str) -> &'a str {
        text
    }
}

impl Counter for Whole {
    type Count = usize;
    fn count(text: &str) -> usize {
        text.len()
    }
}

struct Reader(String);

#[advised]
impl Reader {
    fn token<P: for<'a> Parser<'a>>(&mut self) -> <P as Parser>::Token {
        P::parse(&self.0)
    }

    fn count<P: Counter>(&mut self) -> <P as Counter>::Count {
        self.0.push('x');
        P::count(&self.0)
    }
}

struct Twice;

#[aspect]
impl Twice {
    #[around(replay)]
    fn twice<C: Call>(mut call: C) -> C::Output {
        let first = call.proceed();
        let _second = call.proceed();
        first
    }
}

#[test]
fn replay_is_refused_where_a_projection_hides_the_lifetime_of_a_mut() {
    let refused = try_proxy!(ReaderProxy, Reader(String::new()), Twice);
    assert_contains(refused.err().unwrap(), &["token", "may borrow from"]);

    let aimed = advisor!(Twice, at = "execution(fn count(..))");
    let mut reader = proxy!(ReaderProxy, Reader(String::new()), aimed);
    assert_eq!(reader.count::<Whole>(), 1);
    assert_eq!(reader.token::<Whole>(), "xx");
}

struct Again;

#[aspect]
impl Again {
    #[around(replay)]
    async fn again<C: AsyncCall>(mut call: C) -> C::Output {
        drop(call.proceed().await);
        call.proceed().await
    }
}

macro_rules! text {
        () => { &'a str };
    }

trait Lexer<'a>: Parser<'a> {}
trait Tally: Counter {}
impl Tally for Whole {}

#[advised]
trait Keeps {
    fn elided<'a: 'f, 'f>(&'f self, _: &'a mut u8) -> Pin<Box<dyn Future<Output = &str> + 'f>> {
        Box::pin(async { "" })
    }
    fn inherited<P: for<'a> Lexer<'a>>(&mut self) -> <P as Parser>::Token {
        P::parse("")
    }
    fn bound<'a, T: From<text!()>>(&self, text: &'a mut String) -> T {
        text.as_str().into()
    }
}

#[advised]
#[async_trait::async_trait]
trait Collects {
    async fn nested(&mut self, _: &mut Vec<&'async_trait str>) {}
    async fn opaque(&mut self, _: &mut u8, _: impl Copy + Send) {}
}

impl Keeps for () {}
impl Collects for () {}

struct Plain;
struct Generic<T>(T);

impl<'a> Parser<'a> for Plain {
    type Token = &'a str;
    fn parse(text: &'a str) -> &'a str {
        text
    }
}

impl<'a, T> Parser<'a> for Generic<T> {
    type Token = &'a str;
    fn parse(text: &'a str) -> &'a str {
        text
    }
}

impl Counter for Plain {
    type Count = usize;
    fn count(text: &str) -> usize {
        text.len()
    }
}

static NONE: () = ();

#[advised(with = NONE)]
impl Plain {
    fn token(&mut self) -> <Self as Parser>::Token {
        ""
    }
}

#[advised(with = NONE)]
impl<T> Generic<T> {
    fn token(&mut self) -> <Self as Parser>::Token {
        ""
    }
}

static AGAIN: (Again,) = (Again,);

#[advised(with = AGAIN)]
impl Plain {
    fn own(&mut self, text: &mut String) -> <Self as Counter>::Count {
        text.push('x');
        text.len()
    }

    fn inherited<P: Tally>(&mut self, text: &mut String) -> <P as Counter>::Count {
        text.push('x');
        P::count(text)
    }
}

#[test]
fn replay_alone_is_refused() {
    let elided = try_proxy!(
        KeepsProxy,
        (),
        advisor!(Again, at = "execution(fn elided(..))")
    );
    let inherited = try_proxy!(
        KeepsProxy,
        (),
        advisor!(Again, at = "execution(fn inherited(..))")
    );
    let bound = try_proxy!(
        KeepsProxy,
        (),
        advisor!(Again, at = "execution(fn bound(..))")
    );
    let nested = try_proxy!(
        CollectsProxy,
        (),
        advisor!(Again, at = "execution(fn nested(..))")
    );
    for refusal in [elided.err(), inherited.err(), bound.err(), nested.err()] {
        assert_contains(refusal.unwrap(), &["may borrow from"]);
    }
}

#[test]
fn signatures_that_keep_nothing_are_replayed() {
    let mut text = String::new();
    assert_eq!(Plain.own(&mut text), 2);
    assert_eq!(Plain.inherited::<Whole>(&mut text), 4);
    let aimed = advisor!(Again, at = "execution(fn opaque(..))");
    block_on(proxy!(CollectsProxy, (), aimed).opaque(&mut 0, 0));
}
