//! Signatures that look safer than they are. Those that must not compile are in `tests/ui`.

use std::sync::Arc;

use crate::support::*;

trait Counter {
    type Count;
}

struct Whole;
struct Reader(#[expect(dead_code, reason = "only its type matters")] String);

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
