//! Signatures that look safer than they are. Those that must not compile are in `tests/ui`.

use std::sync::Arc;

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
    #[allow(mismatched_lifetime_syntaxes)]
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

#[advised]
trait Touch {
    fn touch(&self) {}
}

trait Source {
    type Value;
}

impl<F: Fn() -> R, R> Source for F {
    type Value = R;
}

/// A value, with the function that makes its default.
struct Setting<F: Source>(F, F::Value);

impl<F: Source> Touch for Setting<F> {}
impl Touch for Reader {}
impl Touch for Arc<Reader> {}
impl Touch for Vec<u8> {}

/// Notes whether it finds its target as a `T`.
struct Finds<T>(Log, std::marker::PhantomData<fn() -> T>);

#[aspect]
impl<T: 'static> Finds<T> {
    #[before]
    fn look(&self, jp: &JoinPoint) {
        self.0.push(jp.target::<T>().is_some().to_string());
    }
}

fn is_found<T: 'static>(_like: T, target: impl Touch) -> bool {
    let log = Log::default();
    let finds = Finds::<T>(log.clone(), std::marker::PhantomData);
    proxy!(TouchProxy, target, finds).touch();
    log.take() == ["true"]
}

#[test]
#[allow(non_camel_case_types, non_snake_case)]
fn a_target_is_not_found_if_a_function_in_its_type_could_hide_a_lifetime() {
    struct Text;
    struct text;

    impl<'a> Text {
        fn empty() -> &'a str {
            ""
        }
    }

    impl<'a> text {
        fn Empty() -> &'a str {
            ""
        }
    }

    let short = String::from("short-lived");
    let (usual, disguised) = (Setting(Text::empty, &*short), Setting(text::Empty, &*short));
    assert!(!is_found(Setting(Text::empty, ""), usual));
    assert!(!is_found(Setting(text::Empty, ""), disguised));

    let reader = || Reader(String::new());
    assert!(is_found(reader(), reader()));
    assert!(is_found(Arc::new(reader()), Arc::new(reader())));
    assert!(is_found(vec![0_u8], vec![1_u8]));
}

struct Count<'a>(&'a Log);

#[aspect]
impl Count<'_> {
    #[around]
    async fn count<C: AsyncCall>(&self, mut call: C) -> C::Output {
        let output = call.proceed().await;
        self.0.push("done");
        output
    }
}

#[advised]
trait Job {
    async fn run(&self) {}
}

impl Job for () {}

#[test]
fn an_aspect_that_borrows_may_use_itself_after_proceeding() {
    let log = Log::default();
    let job = JobProxy::new((), (Count(&log),));
    let future = job.run();
    std::thread::scope(|scope| scope.spawn(|| block_on(future)).join().unwrap());
    assert_eq!(log.take(), ["done"]);
}

struct Notes<'a, 'b, T>(&'a Log, &'b T);

#[aspect]
impl<'a, T: std::fmt::Display> Notes<'a, '_, T> {
    #[around]
    async fn note<C: AsyncCall>(&self, mut call: C) -> C::Output {
        let output = call.proceed().await;
        self.0.push(self.1.to_string());
        output
    }
}

#[test]
fn so_may_a_generic_one() {
    let (log, number) = (Log::default(), 7);
    block_on(JobProxy::new((), (Notes(&log, &number),)).run());
    assert_eq!(log.take(), ["7"]);
}

#[test]
fn nor_if_that_function_has_a_generic_owner_or_is_in_another_module() {
    struct Text<T>(T);

    impl<'a, T> Text<T> {
        fn empty() -> &'a str {
            ""
        }
    }

    let short = String::from("short-lived");
    let generic = Setting(Text::<u8>::empty, &*short);
    assert!(!is_found(Setting(Text::<u8>::empty, ""), generic));
    assert!(!is_found(
        Setting(Whole::empty, ""),
        Setting(Whole::empty, &*short)
    ));
}

mod elsewhere {
    impl<'a> super::Whole {
        pub fn empty() -> &'a str {
            ""
        }
    }
}

/// Names in the user's scope that generated code once used.
mod crowded {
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
}

struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        std::panic::panic_any(Bomb)
    }
}

struct Throws;

#[aspect]
impl Throws {
    #[after]
    fn first() {
        std::panic::panic_any(Bomb)
    }

    #[after]
    fn second() {
        std::panic::panic_any(Bomb)
    }
}

#[advised]
trait Fragile {
    fn fail(&self) {
        panic!("target")
    }
}

impl Fragile for () {}

#[test]
fn a_payload_of_after_advice_that_panics_when_dropped_does_not_abort() {
    let fragile = proxy!(FragileProxy, (), Throws);
    assert_eq!(panic_message(|| fragile.fail()), "target");
}

trait Shared: Send + Sync {}
impl<T: Send + Sync> Shared for T {}

macro_rules! bounded_aspects {
    ($($name:ident: [$($bound:tt)*],)*) => {$(
        struct $name<'a, T>(&'a Log, T);

        #[aspect]
        impl<'a, T> $name<'a, T> where $($bound)* {
            #[around]
            async fn note<C: AsyncCall>(&self, mut call: C) -> C::Output {
                let output = call.proceed().await;
                self.0.push("done");
                output
            }
        }
    )*};
}

bounded_aspects! {
    Direct: [Self: Send + Sync],
    Implied: [Self: Shared],
    Spelled: [Spelled<'a, T>: Sync],
}

struct Forever<T: Counter>(T::Count);

impl Counter for &'static str {
    type Count = usize;
    fn count(text: &str) -> usize {
        text.len()
    }
}

#[aspect]
impl Forever<&'static str> {
    #[around]
    async fn pass<C: AsyncCall>(&self, mut call: C) -> C::Output {
        call.proceed().await
    }
}

#[test]
fn an_aspect_may_bound_itself_or_be_valid_for_static_alone() {
    let log = Log::default();
    let aspects = (Direct(&log, 0), Implied(&log, 0), Spelled(&log, 0));
    block_on(JobProxy::new((), aspects).run());
    assert_eq!(log.take().len(), 3);
    block_on(JobProxy::new((), (Forever::<&str>(0),)).run());
}

/// Signatures that cannot lend must still build, and their neighbours must still replay.
#[allow(dead_code, mismatched_lifetime_syntaxes)]
mod lending {
    use std::pin::Pin;

    use super::{Counter, Parser, Whole};
    use crate::support::*;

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
}
