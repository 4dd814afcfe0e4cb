use std::fmt::Display;
use std::num::ParseIntError;
use std::panic::Location;

use crate::support::*;

#[advised(with = NAMES)]
fn factorial(n: u64) -> u64 {
    if n == 0 {
        return 1;
    }
    n * factorial(n - 1)
}

#[advised(with = NAMES)]
async fn countdown(n: u8) -> u8 {
    if n == 0 {
        0
    } else {
        Box::pin(countdown(n - 1)).await + 1
    }
}

#[test]
fn recursion_is_advised_at_every_level() {
    assert_eq!(
        (factorial(2), noted()),
        (2, "factorial factorial factorial".into())
    );
    let counted = std::thread::spawn(|| ())
        .join()
        .map(|()| block_on(is_send(countdown(1))));
    assert_eq!(
        (counted.unwrap(), noted()),
        (1, "countdown countdown".into())
    );
}

fn is_send<T: Send>(value: T) -> T {
    value
}

#[advised(with = NAMES)]
fn sum<'a, const N: usize>(
    (first, _): (&'a str, u8),
    mut rest: [&str; N],
    tail: impl Display,
) -> Result<(&'a str, u32), ParseIntError> {
    rest.reverse();
    Ok((first, format!("{}{tail}", rest.concat()).parse()?))
}

#[advised(with = NAMES)]
fn evens(numbers: &[u8]) -> impl Iterator<Item = &u8> {
    numbers.iter().filter(|number| *number % 2 == 0)
}

#[advised(with = NAMES, ?Send)]
async fn local<T>(value: std::rc::Rc<T>) -> std::rc::Rc<T> {
    value
}

#[test]
fn patterns_generics_and_the_question_mark_work_as_before() {
    assert_eq!(sum(("a", 0), ["1", "2"], 3), Ok(("a", 213)));
    assert!(sum(("a", 0), [], "x").is_err());
    assert_eq!(
        (evens(&[1, 2, 4]).count(), *block_on(local(5.into()))),
        (2, 5)
    );
    assert_eq!(noted(), "sum sum evens local");
}

#[advised(with = NAMES)]
fn location() -> (&'static Location<'static>, u32) {
    (Location::caller(), line!())
}

#[test]
fn the_body_keeps_its_lines() {
    let (location, line) = location();
    assert_eq!((location.file(), location.line()), (file!(), line));
    assert!(
        include_str!("functions.rs")
            .lines()
            .nth(line as usize - 1)
            .unwrap()
            .contains("line!()")
    );
}

struct Token(&'static str);

impl Drop for Token {
    fn drop(&mut self) {
        note(self.0);
    }
}

#[advised(with = NAMES)]
async fn hand_in(_first: Token, _: Token) {
    note("body");
}

#[test]
fn arguments_drop_after_the_body_last_first() {
    block_on(hand_in(Token("first"), Token("second")));
    assert_eq!(noted(), "hand_in body second first");
}

#[advised(with = NAMES)]
async fn greet(
    axum::extract::Path(name): axum::extract::Path<String>,
    body: String,
) -> impl axum::response::IntoResponse {
    format!("{body}, {name}")
}

#[tokio::test]
async fn an_advised_function_is_still_an_axum_handler() {
    use tower::ServiceExt;
    let app = axum::Router::new().route("/{name}", axum::routing::post(greet));
    let request = axum::http::Request::post("/ann")
        .body("hello".to_owned())
        .unwrap();
    let body = app.oneshot(request).await.unwrap().into_body();
    assert_eq!(axum::body::to_bytes(body, 99).await.unwrap(), "hello, ann");
    assert_eq!(noted(), "greet");
}
