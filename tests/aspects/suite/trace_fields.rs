//! The types that a subscriber sees values as.

use std::fmt;
use std::num::{NonZeroU32, Wrapping};
use std::sync::{Arc, Mutex};

use aop_aspects::{Sensitive, Trace};
use aop_core::prelude::*;
use futures::executor::block_on;
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::logs::{Log, subscribe};

type Account = u16;

struct Shop;

/// `#[instrument]` on the target gives what to expect of `Trace` on its proxy.
#[advised]
impl Shop {
    #[tracing::instrument(skip(self))]
    fn buy(&self, id: u64, rush: bool, user: &str) {
        tracing::debug!("inside");
    }

    #[tracing::instrument(skip(self))]
    #[allow(clippy::too_many_arguments)]
    fn many(
        &self,
        a: i8,
        b: &usize,
        c: u128,
        d: i128,
        e: f32,
        f: &mut f64,
        g: String,
        h: NonZeroU32,
        i: Wrapping<i16>,
        j: char,
        k: Option<u8>,
    ) {
    }

    fn note(&self, message: &str) -> Result<usize, String> {
        message.parse().map_err(|_| message.into())
    }

    async fn close(&self, _account: Account, _by: Arc<str>) -> bool {
        true
    }

    fn unlock(&self, #[annotation(Sensitive)] pin: u32, _door: u8) -> u32 {
        pin
    }
}

/// Notes each field as `name: form = value`.
#[derive(Clone, Default)]
struct Fields(Arc<Mutex<Vec<String>>>);

macro_rules! note {
    ($($method:ident: $form:ty),*) => {$(
        fn $method(&mut self, field: &Field, value: $form) {
            let form = stringify!($method).trim_start_matches("record_");
            self.0.lock().unwrap().push(format!("{field}: {form} = {value:?}"));
        }
    )*};
}

impl Visit for Fields {
    note!(record_u64: u64, record_i64: i64, record_u128: u128, record_i128: i128, record_f64: f64);
    note!(record_bool: bool, record_str: &str, record_debug: &dyn fmt::Debug);
}

impl<S: Subscriber> Layer<S> for Fields {
    fn on_new_span(&self, span: &Attributes<'_>, _: &Id, _: Context<'_, S>) {
        span.record(&mut self.clone());
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        event.record(&mut self.clone());
    }
}

fn fields<T>(body: impl FnOnce() -> T) -> Vec<String> {
    let fields = Fields::default();
    let _subscribed = subscribe(tracing_subscriber::registry().with(fields.clone()));
    body();
    fields.0.lock().unwrap().clone()
}

#[test]
fn arguments_have_the_forms_that_instrument_gives_them() {
    let shop = proxy!(ShopProxy, Shop, Trace::new().with_args());
    let (seven, text) = (NonZeroU32::new(7).unwrap(), "é \"x\"".into());
    let seen = fields(|| {
        shop.many(
            -1,
            &2,
            3,
            -4,
            0.5,
            &mut 6.0,
            text,
            seven,
            Wrapping(8),
            'j',
            None,
        )
    });
    let (traced, instrumented) = (&seen[..11], &seen[11..22]);
    assert_eq!(traced, instrumented);
    assert_eq!(traced[0], "a: i64 = -1");
}

#[test]
fn results_errors_and_aliases_have_them_too() {
    let shop = proxy!(ShopProxy, Shop, Trace::new().with_args().with_results());
    assert_eq!(fields(|| shop.note("12"))[2], "result: u64 = 12");
    assert_eq!(fields(|| shop.note("no"))[2], r#"error: str = "no""#);
    assert_eq!(
        fields(|| block_on(shop.close(3, "ann".into()))),
        [
            "_account: u64 = 3",
            r#"_by: str = "ann""#,
            r#"outcome: str = "ok""#,
            "result: bool = true"
        ]
    );
}

#[test]
fn a_secret_number_is_still_redacted() {
    let shop = proxy!(ShopProxy, Shop, Trace::new().with_args().with_results());
    assert_eq!(
        fields(|| shop.unlock(1234, 1)),
        [
            "pin: debug = <redacted>",
            "_door: u64 = 1",
            r#"outcome: str = "ok""#,
            "result: debug = <redacted>"
        ]
    );
}

#[test]
fn text_cannot_forge_a_line_in_a_field_that_is_printed_as_it_is() {
    let shop = proxy!(ShopProxy, Shop, Trace::new().with_args());
    let (log, _capturing) = Log::capture("info");
    shop.note("a\nINFO b").unwrap_err();
    assert_eq!(log.text().lines().count(), 1);
    assert!(
        log.text().contains(r#"note{"a\nINFO b"}"#),
        "{}",
        log.text()
    );
}

#[test]
fn a_filter_selects_calls_by_the_value_of_an_argument() {
    let shop = proxy!(ShopProxy, Shop, Trace::new().with_args());
    for (field, is_selected) in [
        ("id=7", true),
        ("id=8", false),
        ("rush=true", true),
        ("rush=false", false),
        ("user=ann", true),
        ("user=bob", false),
    ] {
        let (log, _capturing) = Log::capture(&format!("info,[buy{{{field}}}]=debug"));
        shop.buy(7, true, "ann");
        // The outcome is in the span of `Trace` alone.
        let seen = ["outcome", "inside"].map(|it| log.text().contains(it));
        assert_eq!(seen, [is_selected; 2], "{field}");
    }
}
