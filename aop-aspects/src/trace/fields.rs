//! Arguments and results as the fields of spans and events.
//!
//! `tracing` hides `value_set` and `value_set_all`, but has no other way to make the `ValueSet`
//! that its public `Span::new` and `Event::dispatch` take.

use std::array;
use std::borrow::Cow;
use std::num::{NonZero, Wrapping};
use std::rc::Rc;
use std::sync::Arc;

use aop_core::{JoinPoint, Signature, Value, ValueType};
use tracing::field::{self, DebugValue, ValueSet, debug};
use tracing::{Metadata, Span};

use super::shown::{Shown, is_one_line};
use crate::Sensitive;
use crate::ending::Ending;

/// The fields of the event that ends a call.
pub(super) const OF_EVENT: &[&str] = &["outcome", "result", "error"];

/// Makes a span with these values.
type Open = fn(&'static Metadata<'static>, &ValueSet<'_>) -> Span;

#[inline(always)]
pub(super) fn bare_span(span: &'static Metadata<'static>, open: Open) -> Span {
    open(span, &span.fields().value_set(&[]))
}

/// A span whose fields are the arguments. Up to four take no allocation.
#[inline(never)]
pub(super) fn span_with_arguments(
    span: &'static Metadata<'static>,
    jp: &JoinPoint<'_>,
    open: Open,
) -> Span {
    let (fields, method) = (span.fields(), jp.signature());
    let typed = jp.args().zip(&Readers::of(method).arguments);
    let mut arguments = typed.map(|((parameter, value), read)| {
        Recorded::new(value, *read, Sensitive::covers(method, parameter))
    });
    if fields.len() <= 4 {
        let arguments: [_; 4] = array::from_fn(|_| arguments.next());
        let values = arguments
            .each_ref()
            .map(|it| it.as_ref().map(Recorded::value));
        open(span, &fields.value_set_all(&values[..fields.len()]))
    } else {
        let arguments: Vec<_> = arguments.collect();
        let values: Vec<_> = arguments.iter().map(|it| Some(it.value())).collect();
        open(span, &fields.value_set_all(&values))
    }
}

/// Lends the values of the event that ends a call.
pub(super) fn with_ending(
    event: &Metadata<'_>,
    method: &Signature,
    ending: Ending,
    [result, error]: [Option<Value<'_>>; 2],
    lend: impl FnOnce(&ValueSet<'_>),
) {
    let result =
        result.map(|it| Recorded::new(it, Readers::of(method).result, Sensitive::touches(method)));
    let error =
        error.map(|it| Recorded::new(it, Readers::of(method).error, Sensitive::touches(method)));
    lend(&event.fields().value_set_all(&[
        Some(&ending.name()),
        result.as_ref().map(Recorded::value),
        error.as_ref().map(Recorded::value),
    ]));
}

/// A value in the form that a subscriber gets.
enum Recorded<'a> {
    Primitive(&'a dyn field::Value),
    Text(&'a str),
    Other(DebugValue<Shown<'a>>),
}

impl<'a> Recorded<'a> {
    #[inline]
    fn new(value: Value<'a>, read: Option<Reader>, is_secret: bool) -> Self {
        let typed = read.filter(|_| !is_secret).and_then(|read| read(value));
        typed.unwrap_or_else(|| Self::Other(debug(Shown::new(value, is_secret))))
    }

    /// A subscriber may print text as it is, so text that needs escaping is left to [`Shown`].
    fn text(text: &'a str) -> Option<Self> {
        is_one_line(text).then_some(Self::Text(text))
    }

    #[inline]
    fn value(&self) -> &dyn field::Value {
        match self {
            Self::Primitive(value) => *value,
            Self::Text(text) => text,
            Self::Other(shown) => shown,
        }
    }
}

/// Reads a value of one type that `tracing` has a form for.
type Reader = for<'a> fn(Value<'a>) -> Option<Recorded<'a>>;

/// One method's readers, so that a call need not try type after type.
struct Readers {
    arguments: Box<[Option<Reader>]>,
    result: Option<Reader>,
    error: Option<Reader>,
}

impl Readers {
    #[inline]
    fn of(method: &Signature) -> &'static Self {
        method.local(|| Self {
            arguments: method
                .parameters()
                .map(|it| reader(it.value_type()))
                .collect(),
            result: reader(method.ok_type()),
            error: method.error_type().and_then(reader),
        })
    }
}

fn reader(ty: &ValueType) -> Option<Reader> {
    macro_rules! integers {
        ($($integer:ty)*) => {
            None$(
                .or(primitive::<$integer>(ty))
                .or(primitive::<NonZero<$integer>>(ty))
                .or(primitive::<Wrapping<$integer>>(ty))
            )*
        };
    }
    integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize)
        .or(primitive::<f32>(ty))
        .or(primitive::<f64>(ty))
        .or(primitive::<bool>(ty))
        .or(text::<str>(ty))
        .or(text::<String>(ty))
        .or(text::<Box<str>>(ty))
        .or(text::<Rc<str>>(ty))
        .or(text::<Arc<str>>(ty))
        .or(text::<Cow<'static, str>>(ty))
}

fn primitive<T: field::Value + 'static>(ty: &ValueType) -> Option<Reader> {
    ty.is::<T>()
        .then_some(|value| Some(Recorded::Primitive(value.downcast_ref::<T>()?)))
}

fn text<T: AsRef<str> + ?Sized + 'static>(ty: &ValueType) -> Option<Reader> {
    ty.is::<T>()
        .then_some(|value| Recorded::text(value.downcast_ref::<T>()?.as_ref()))
}
