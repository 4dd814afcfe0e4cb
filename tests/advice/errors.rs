//! How the error of advice becomes the error of the method.

use std::error::Error;
use std::io;

use crate::support::*;

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("over the limit")]
struct OverLimit;

#[derive(Debug, PartialEq, thiserror::Error)]
enum BankError {
    #[error(transparent)]
    Advice(#[from] AdviceError),
}

type BankResult<T> = Result<T, BankError>;

#[advised]
trait Bank {
    type Failure: From<AdviceError>;
    fn same(&self) -> Result<(), OverLimit>;
    fn own(&self) -> BankResult<&str>;
    fn any(&self) -> anyhow::Result<()>;
    fn input(&self) -> io::Result<()>;
    fn text(&self) -> Result<(), String>;
    async fn boxed(&self) -> Result<(), Box<dyn Error>>;
    fn generic<T: Default>(&self) -> BankResult<Vec<T>>;
    fn associated(&self) -> Result<u8, Self::Failure>;
}

struct Target;

impl Bank for Target {
    type Failure = String;
    fn same(&self) -> Result<(), OverLimit> {
        Ok(())
    }
    fn own(&self) -> BankResult<&str> {
        Ok("")
    }
    fn any(&self) -> anyhow::Result<()> {
        Ok(())
    }
    fn input(&self) -> io::Result<()> {
        Ok(())
    }
    fn text(&self) -> Result<(), String> {
        Ok(())
    }
    async fn boxed(&self) -> Result<(), Box<dyn Error>> {
        Err("from the target".into())
    }
    fn generic<T: Default>(&self) -> BankResult<Vec<T>> {
        Ok(vec![T::default()])
    }
    fn associated(&self) -> Result<u8, String> {
        Ok(0)
    }
}

struct Guard;

#[aspect]
impl Guard {
    #[before]
    fn refuse(&self) -> Result<(), OverLimit> {
        Err(OverLimit)
    }
}

#[test]
fn the_error_arrives_as_it_is_or_through_advice_error() {
    let bank = proxy!(BankProxy, Target, Guard);
    assert_eq!(bank.same(), Err(OverLimit));

    let BankError::Advice(error) = bank.own().unwrap_err();
    assert_eq!(
        (error.aspect(), error.advice(), error.signature().name()),
        ("Guard", "refuse", "own")
    );
    assert_eq!(error.clone().downcast_ref(), Some(&OverLimit));
    assert!(error.source().unwrap().is::<OverLimit>());
    assert_eq!(
        error.to_string(),
        format!(
            "`Guard::refuse` failed `{}::Bank::own`: over the limit",
            module_path!()
        )
    );

    assert!(bank.any().unwrap_err().root_cause().is::<OverLimit>());
    assert!(
        bank.input()
            .unwrap_err()
            .get_ref()
            .unwrap()
            .is::<AdviceError>()
    );
    assert_contains(bank.text().unwrap_err(), &["Bank::text", "over the limit"]);
    assert!(block_on(bank.boxed()).unwrap_err().is::<AdviceError>());
    assert_contains(bank.generic::<u8>().unwrap_err(), &["Bank::generic"]);
    assert_contains(bank.associated().unwrap_err(), &["Bank::associated"]);
}

#[test]
fn any_error_type_will_do_for_advice() {
    #[derive(Debug)]
    struct OnlyDebug;
    struct Odd;
    #[aspect]
    impl Odd {
        #[before("execution(fn own(..))")]
        fn debug() -> Result<(), OnlyDebug> {
            Err(OnlyDebug)
        }
        #[around("execution(fn text(..))")]
        fn any<C: Call>(_: C) -> anyhow::Result<C::Output> {
            anyhow::bail!("from anyhow")
        }
        #[before("execution(fn any(..))")]
        fn local() -> Result<(), Box<dyn Error>> {
            Err("not Send".into())
        }
    }
    let bank = proxy!(BankProxy, Target, Odd);
    assert_contains(bank.own().unwrap_err(), &["OnlyDebug"]);
    assert_contains(bank.text().unwrap_err(), &["from anyhow"]);
    assert_contains(bank.any().unwrap_err(), &["not Send"]);
}

#[test]
fn a_send_future_may_give_a_result_that_is_not_send() {
    struct Look;
    #[aspect]
    impl Look {
        #[around]
        async fn look<C: AsyncCall>(mut call: C) -> C::Output {
            pause().await;
            let output = call.proceed().await;
            assert!(call.outcome(&output).error().is_some());
            output
        }
    }
    let bank = proxy!(BankProxy, Target, Look);
    let future = bank.boxed();
    let message = std::thread::scope(|scope| {
        scope
            .spawn(|| block_on(future).unwrap_err().to_string())
            .join()
    });
    assert_eq!(message.unwrap(), "from the target");
}

type Fallible<T> = Result<T, String>;

#[advised]
trait Parser {
    fn parse<T: std::str::FromStr>(&self, text: &str) -> Fallible<T>;
}

impl Parser for Target {
    fn parse<T: std::str::FromStr>(&self, text: &str) -> Fallible<T> {
        text.parse().map_err(|_| text.to_owned())
    }
}

#[test]
fn a_generic_alias_of_any_name_is_seen_to_fail() {
    struct Tell(Log);
    #[aspect]
    impl Tell {
        #[after_returning]
        fn returned(&self) {
            self.0.push("returned");
        }
        #[after_throwing]
        fn threw(&self) {
            self.0.push("threw");
        }
    }
    let log = Log::default();
    let parser = proxy!(ParserProxy, Target, Tell(log.clone()));
    assert_eq!(
        (parser.parse("1"), parser.parse::<u8>("x")),
        (Ok(1), Err("x".into()))
    );
    assert_eq!(log.take(), ["returned", "threw"]);
}

#[test]
fn an_io_method_gets_the_kind_that_the_error_declares() {
    #[derive(Debug, thiserror::Error)]
    #[error("too slow")]
    struct Slow;

    impl From<&Slow> for io::ErrorKind {
        fn from(_: &Slow) -> Self {
            Self::TimedOut
        }
    }

    struct Fail;

    #[aspect]
    impl Fail {
        #[before("execution(fn input(..))")]
        fn fail() -> Result<(), Slow> {
            Err(Slow)
        }
    }

    let error = proxy!(BankProxy, Target, Fail).input().unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::TimedOut);
    let raised = error.downcast::<AdviceError>().unwrap();
    assert!(raised.downcast_ref::<Slow>().is_some());
}
