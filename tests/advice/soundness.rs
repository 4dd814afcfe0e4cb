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
