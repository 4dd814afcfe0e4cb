//! Other attributes on woven functions.

use tracing::instrument;

use crate::support::*;

struct State(u8);

fn span_name() -> &'static str {
    tracing::Span::current().metadata().unwrap().name()
}

#[advised(with = NAMES)]
#[instrument(skip(secret), fields(double = secret * 2))]
async fn below(State(secret): State) -> &'static str {
    span_name()
}

#[instrument(skip(secret), fields(double = secret * 2))]
#[advised(with = NAMES)]
async fn above(State(secret): State) -> &'static str {
    span_name()
}

#[async_trait::async_trait]
trait Boxed {
    async fn boxed(&self) -> &'static str;
}

#[async_trait::async_trait]
#[advised(with = NAMES)]
impl Boxed for State {
    #[instrument(skip_all)]
    async fn boxed(&self) -> &'static str {
        span_name()
    }
}

#[advised(with = NAMES)]
impl State {
    #[cfg_attr(test, instrument(skip(self), name = "chosen"))]
    fn named(&self) -> &'static str {
        span_name()
    }
}

#[test]
fn instrument_sees_the_patterns_and_name_as_written() {
    let _subscriber = tracing::subscriber::set_default(tracing_subscriber::registry());
    assert_eq!(block_on(below(State(1))), "below");
    assert_eq!(block_on(above(State(1))), "above");
    assert_eq!(block_on(State(1).boxed()), "boxed");
    assert_eq!(State(1).named(), "chosen");
    assert_eq!(noted(), "below above boxed named");
}

#[advised(with = NAMES)]
impl<#[cfg(not(test))] Missing> State {
    #[cfg_attr(test, expect(unused_variables))]
    fn body<#[cfg(not(test))] T, #[cfg(test)] U>(ignored: U) {}
}

#[test]
fn lints_and_generic_parameters_may_be_conditional() {
    State::body::<u8>(1);
    assert_eq!(noted(), "body");
}
