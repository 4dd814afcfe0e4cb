//! Traits made by macros, declared in functions, with odd names and conditional parts.
use crate::harness::*;

macro_rules! service {
    ($(#[$attribute:meta])* $visibility:vis $name:ident { $($method:ident($argument:ident: $ty:ty) -> $output:ty = $body:expr;)* }) => {
        #[advised]
        $(#[$attribute])*
        $visibility trait $name {
            $(fn $method(&self, $argument: $ty) -> $output { $body })*
        }
    };
}

service! {
    /// Made by a macro.
    pub(crate) Made {
        length(text: &str) -> Result<usize, ()> = Ok(text.len());
        clear(list: &mut Vec<u8>) -> () = list.clear();
    }
}

macro_rules! number {
    () => {
        u8
    };
}

#[derive(aop_core::Annotation)]
struct Tag;

#[advised(proxy = Renamed)]
#[allow(non_camel_case_types, non_snake_case)]
trait r#dyn {
    fn r#fn(&self, r#in: number!(), größe: u8, target: u8, T: u8) -> u8 {
        r#in + größe + target + T
    }
    #[cfg_attr(test, annotation(Tag))]
    fn conditional(&self, #[cfg(test)] present: u8, #[cfg(not(test))] absent: Missing) -> u8 {
        present
    }
    #[cfg_attr(test, advised(skip))]
    fn skipped(&self) -> u8 {
        0
    }
    extern "C" fn foreign(&self) -> u8 {
        6
    }
}

struct Target;
impl Made for Target {}
impl r#dyn for Target {}

#[test]
fn forwards() {
    #[advised]
    trait InFunction {
        fn local(&self, value: Local) -> u8 {
            value.0
        }
    }
    #[advised]
    trait Empty {}
    struct Local(u8);
    impl InFunction for Local {}
    impl Empty for Local {}

    let (counter, calls) = counter();
    let (made, mut list) = (proxy!(MadeProxy, Target, counter.clone()), vec![1]);
    made.clear(&mut list);
    assert_eq!((made.length("abc"), list.len()), (Ok(3), 0));
    let odd = proxy!(Renamed, Target, counter.clone());
    assert_eq!(
        [
            odd.r#fn(1, 2, 3, 4),
            odd.conditional(5),
            odd.skipped(),
            odd.foreign()
        ],
        [10, 5, 0, 6]
    );
    assert_eq!(
        proxy!(InFunctionProxy, Local(0), counter.clone()).local(Local(7)),
        7
    );
    let _: &dyn Empty = &proxy!(EmptyProxy, Local(0), counter);
    assert_eq!(calls.get(), 6);
}
