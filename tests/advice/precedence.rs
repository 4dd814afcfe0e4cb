//! The traces that Spring gives, and the order of aspects.

use crate::support::*;

#[advised]
trait Service {
    fn run(&self) -> Result<String, String>;
    async fn run_async(&self) -> Result<String, String>;
}

struct Target {
    log: Log,
    fails: bool,
}

impl Service for Target {
    fn run(&self) -> Result<String, String> {
        self.log.push("target");
        if self.fails {
            Err("target".into())
        } else {
            Ok("value".into())
        }
    }

    async fn run_async(&self) -> Result<String, String> {
        pause().await;
        self.run()
    }
}

/// Has all five kinds of advice, and misbehaves as the scenario's name says.
struct Actor {
    name: &'static str,
    scenario: &'static str,
    log: Log,
}

#[aspect]
impl Actor {
    fn does(&self, act: &str) -> bool {
        self.scenario.ends_with(&format!("{}_{act}", self.name))
    }

    fn note(&self, event: &str) -> Result<(), String> {
        let entry = format!("{}.{event}", self.name);
        self.log.push(&entry);
        if self.does(&format!("{event}_throws")) {
            Err(entry)
        } else {
            Ok(())
        }
    }

    // Declared out of running order on purpose.
    #[after]
    fn after(&self) -> Result<(), String> {
        self.note("after")
    }

    #[after_throwing]
    fn after_throwing(&self) -> Result<(), String> {
        self.note("after_throwing")
    }

    #[after_returning]
    fn after_returning(&self) -> Result<(), String> {
        self.note("after_returning")
    }

    #[before]
    fn before(&self) -> Result<(), String> {
        self.note("before")
    }

    #[around(replay)]
    async fn around<C: AsyncCall>(&self, mut call: C) -> Result<C::Output, String> {
        self.note("around_enter")?;
        if self.does("around_skips_proceed") {
            self.note("around_skip")?;
            return Ok(call.ok("skipped".to_owned()).unwrap());
        }
        if self.does("around_proceeds_twice") {
            call.proceed().await;
        }
        let output = call.proceed().await;
        let failed = call.outcome(&output).error().is_some();
        if failed && self.does("around_swallows_exception") {
            self.note("around_swallow")?;
            return Ok(call.ok("fallback".to_owned()).unwrap());
        }
        self.note(if failed {
            "around_error"
        } else {
            "around_exit"
        })?;
        Ok(output)
    }
}

fn traces(service: &impl Service, log: &Log) -> [String; 2] {
    let calls: [&dyn Fn() -> _; 2] = [&|| service.run(), &|| block_on(service.run_async())];
    calls.map(|call| {
        log.push(match call() {
            Ok(value) => format!("returned:{value}"),
            Err(error) => format!("threw:{error}"),
        });
        log.take().join(" ")
    })
}

#[test]
fn every_recorded_trace_is_reproduced() {
    let rows: Vec<_> = include_str!("../conformance/data/advice-order.tsv")
        .lines()
        .skip(1)
        .collect();
    assert_eq!(rows.len(), 14);
    for row in rows {
        let (scenario, expected) = row.split_once('\t').unwrap();
        let log = Log::default();
        let actor = |name| Actor {
            name,
            scenario,
            log: log.clone(),
        };
        let target = Target {
            log: log.clone(),
            fails: scenario.contains("exception"),
        };
        let (a, b, c) = (
            advisor!(actor("A"), order = 1),
            advisor!(actor("B"), order = 2),
            advisor!(actor("C"), order = 3),
        );
        let found = if scenario.starts_with("single") {
            traces(&proxy!(ServiceProxy, target, a), &log)
        } else if let Some((_, names)) = scenario.split_once("equal_order_registered_") {
            let [x, y, z] = [0, 2, 4].map(|at| actor(&names[at..=at]));
            traces(&proxy!(ServiceProxy, target, x, y, z), &log)
        } else if scenario.ends_with("C_A_B") {
            traces(&proxy!(ServiceProxy, target, c, a, b), &log)
        } else {
            traces(&proxy!(ServiceProxy, target, a, b, c), &log)
        };
        assert_eq!(found, [expected; 2], "{scenario}");
    }
}

struct Named(&'static str, Log);

#[aspect(order = Self::BASE + 1)]
impl Named {
    const BASE: i32 = 15;

    #[before]
    fn note(&self) {
        self.1.push(self.0);
    }
}

#[test]
fn orders_compare_as_signed_numbers_and_ties_keep_their_place() {
    let log = Log::default();
    let named = |name| Named(name, log.clone());
    let service = proxy!(
        ServiceProxy,
        Target {
            log: log.clone(),
            fails: false
        },
        advisor!(named("max"), order = i32::MAX),
        named("16, first"),
        advisor!(named("-1"), order = -1),
        advisor!(named("256"), order = 256),
        advisor!(named("min"), order = i32::MIN),
        std::sync::Arc::new(named("16, second")),
        advisor!(named("15"), order = Named::BASE),
        advisor!(advisor!(named("0, outermost wins"), order = 99), order = 0),
        advisor!(named("-65536"), order = -65_536),
        advisor!(named("16, third"), at = "within(Service)"),
    );
    service.run().unwrap();
    let expected = [
        "min",
        "-65536",
        "-1",
        "0, outermost wins",
        "15",
        "16, first",
        "16, second",
        "16, third",
        "256",
        "max",
        "target",
    ];
    assert_eq!(log.take(), expected);
}

struct Several(Log);

#[aspect]
impl Several {
    #[after]
    fn zebra(&self) {
        self.0.push("after 1");
    }
    #[around]
    async fn outer<C: AsyncCall>(&self, mut call: C) -> C::Output {
        self.0.push("around 1");
        call.proceed().await
    }
    #[before]
    fn yak(&self) {
        self.0.push("before 1");
    }
    #[cfg(not(test))]
    #[around]
    fn removed<C: Call>(&self, call: C) -> Missing<C::Output> {}
    #[before]
    #[after]
    fn ant(&self) {
        self.0.push("both");
    }
    #[around]
    async fn inner<C: AsyncCall>(&self, mut call: C) -> C::Output {
        self.0.push("around 2");
        call.proceed().await
    }
}

#[test]
fn advice_of_one_kind_runs_in_source_order() {
    let log = Log::default();
    let service = proxy!(
        ServiceProxy,
        Target {
            log: log.clone(),
            fails: false
        },
        Several(log.clone())
    );
    let expected = "around 1 around 2 before 1 both target after 1 both returned:value";
    assert_eq!(traces(&service, &log), [expected; 2]);
}

#[advised]
trait Deep {
    async fn dive(&self, label: String) -> Result<String, String>;
}

impl Deep for Target {
    async fn dive(&self, label: String) -> Result<String, String> {
        self.run_async().await.map(|value| label + &value)
    }
}

struct Heavy(Log);

#[aspect]
impl Heavy {
    #[around("args(label)", replay)]
    async fn around<C: AsyncCall>(&self, mut call: C, label: &String) -> Result<C::Output, String> {
        let output = call.proceed().await;
        pause().await;
        self.0.push(label);
        Ok(output)
    }
    #[before]
    fn before(&self) {
        self.0.push("before");
    }
    #[after_returning]
    fn after_returning(&self) {
        self.0.push("after_returning");
    }
    #[after_throwing]
    fn after_throwing(&self) {
        self.0.push("after_throwing");
    }
    #[after]
    fn after(&self) {
        self.0.push("after");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn twelve_aspects_with_every_kind_of_advice_give_a_send_future() {
    let log = Log::default();
    let h = || Heavy(log.clone());
    let target = Target {
        log: log.clone(),
        fails: false,
    };
    let deep = proxy!(
        DeepProxy,
        target,
        h(),
        h(),
        h(),
        h(),
        h(),
        h(),
        h(),
        h(),
        h(),
        h(),
        h(),
        h()
    );
    let spawned = tokio::spawn(async move { deep.dive("a ".into()).await });
    assert_eq!(spawned.await.unwrap().unwrap(), "a value");
    assert_eq!(log.take().len(), 12 * 4 + 1);
}
