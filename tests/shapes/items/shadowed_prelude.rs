//! The module shadows prelude names, with a one-parameter `Result` alias and an unrelated `Option`.
use crate::harness::*;

type Result<T> = ::core::result::Result<T, u8>;

#[derive(Debug, PartialEq)]
struct Option(u8);

#[allow(unused_imports)]
use decoys::*;

#[allow(dead_code)]
mod decoys {
    pub struct Ok;
    pub struct Err;
    pub struct Some;
    pub struct None;
    pub struct Box;
    pub struct Send;
    pub struct Sync;
    pub struct Sized;
    pub struct Clone;
    pub struct Future;
}

#[advised]
trait Menu {
    fn choose(&self, number: u8) -> Result<Option>;
    async fn order(&self, choice: Option) -> Result<u8>;
}

struct Target;

impl Menu for Target {
    fn choose(&self, number: u8) -> Result<Option> {
        (number < 5).then_some(Option(number)).ok_or(number)
    }
    async fn order(&self, choice: Option) -> Result<u8> {
        Result::Ok(choice.0 * 2)
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(MenuProxy, Target, counter);
    assert_eq!(proxy.choose(2), Result::Ok(Option(2)));
    assert_eq!(proxy.choose(9), Result::Err(9));
    assert_eq!(block_on(proxy.order(Option(4))), Result::Ok(8));
    assert_eq!(calls.get(), 3);
}
