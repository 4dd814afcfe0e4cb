//! Targets that are `Box<dyn Trait>` or `Arc<dyn Trait>`, with and without impls for the pointers.
use crate::harness::*;
use std::sync::Arc;

#[advised]
trait Clock: std::fmt::Debug + Send + Sync {
    fn now(&self) -> u8;
    fn later<T: From<u8>>(&self) -> T
    where
        Self: Sized,
    {
        (self.now() + 1).into()
    }
}

#[advised]
trait Alarm: Clock {
    type Sound;
    fn ring(&mut self) -> Self::Sound;
}

#[advised]
trait Forwarded {
    fn name(&self) -> String {
        "target".into()
    }
}

impl<T: Forwarded + ?Sized> Forwarded for Box<T> {
    fn name(&self) -> String {
        format!("boxed {}", (**self).name())
    }
}

impl<T: Forwarded + ?Sized> Forwarded for &T {}

#[advised]
trait Source<T> {
    fn take(&self) -> T;
}

#[derive(Debug)]
struct Target;

impl Clock for Target {
    fn now(&self) -> u8 {
        1
    }
}
impl Alarm for Target {
    type Sound = char;
    fn ring(&mut self) -> char {
        '!'
    }
}
impl Forwarded for Target {}
impl Source<u8> for Target {
    fn take(&self) -> u8 {
        9
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let boxed: Box<dyn Clock> = Box::new(Target);
    let twice: Arc<dyn Clock> = Arc::new(proxy!(ClockProxy, boxed, counter.clone()));
    let twice = proxy!(ClockProxy, twice, counter.clone());
    assert_eq!(
        (twice.now(), format!("{twice:?}"), calls.get()),
        (1, "Target".into(), 2)
    );
    assert_eq!((twice.later::<u64>(), calls.get()), (2, 4));
    assert_eq!(
        proxy!(ClockProxy, Arc::new(Target), counter.clone()).now(),
        1
    );

    let alarm: Box<dyn Alarm<Sound = char>> = Box::new(Target);
    let mut alarm = proxy!(AlarmProxy, alarm, counter.clone());
    assert_eq!((alarm.ring(), alarm.now()), ('!', 1));

    let boxed: Box<dyn Forwarded + Send> = Box::new(Target);
    let shared: Arc<dyn Forwarded> = Arc::new(Target);
    assert_eq!(
        proxy!(ForwardedProxy, boxed, counter.clone()).name(),
        "boxed target"
    );
    assert_eq!(
        proxy!(ForwardedProxy, shared, counter.clone()).name(),
        "target"
    );
    let local = Target;
    assert_eq!(
        proxy!(ForwardedProxy, &local, counter.clone()).name(),
        "target"
    );

    let source: Arc<dyn Source<u8>> = Arc::new(Target);
    assert_eq!(
        proxy!(SourceProxy, aop_core::Dyn(source), counter).take(),
        9
    );
    assert_eq!(calls.get(), 11);
}
