//! `Trace` beside `#[tracing::instrument]`. Each case has a process, and so a subscriber, to itself.

use aop_aspects::Trace;
use tracing::instrument;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::workload::*;

struct Instrumented;

impl Adder for Instrumented {
    #[instrument(skip_all)]
    fn add(&self, a: u64, b: u64) -> Sum {
        add(a, b)
    }
}

impl AsyncAdder for Instrumented {
    #[instrument(skip_all)]
    async fn add(&self, a: u64, b: u64) -> Sum {
        add(a, b)
    }
}

struct WithArguments;

impl Adder for WithArguments {
    #[instrument(skip(self))]
    fn add(&self, a: u64, b: u64) -> Sum {
        add(a, b)
    }
}

impl AsyncAdder for WithArguments {
    #[instrument(skip(self))]
    async fn add(&self, a: u64, b: u64) -> Sum {
        add(a, b)
    }
}

fn subscribe(filter: Option<&str>) {
    if let Some(filter) = filter {
        let log = tracing_subscriber::fmt::layer().with_writer(std::io::sink);
        let subscriber = tracing_subscriber::registry().with(log);
        let subscriber = subscriber.with(filter.parse::<Targets>().unwrap());
        tracing::subscriber::set_global_default(subscriber).unwrap();
    }
}

pub fn cases() -> Vec<Case> {
    type Runners = [(&'static str, fn() -> Runner); 4];
    let plain: Runners = [
        ("sync/#[instrument]", || sync(Instrumented)),
        ("async/#[instrument]", || asynchronous(Instrumented)),
        ("sync/Trace", || {
            sync(AdderProxy::new(Direct, (Trace::new(),)))
        }),
        ("async/Trace", || {
            asynchronous(AsyncAdderProxy::new(Direct, (Trace::new(),)))
        }),
    ];
    let with_arguments: Runners = [
        ("sync/#[instrument]", || sync(WithArguments)),
        ("async/#[instrument]", || asynchronous(WithArguments)),
        ("sync/Trace", || {
            sync(AdderProxy::new(Direct, (Trace::new().with_args(),)))
        }),
        ("async/Trace", || {
            asynchronous(AsyncAdderProxy::new(Direct, (Trace::new().with_args(),)))
        }),
    ];
    let settings = [
        ("enabled", Some("info"), plain),
        ("enabled, with arguments", Some("info"), with_arguments),
        ("filtered out by target", Some("elsewhere=info"), plain),
        ("filtered out by level", Some("warn"), plain),
        ("no subscriber", None, plain),
    ];
    let cases = settings.into_iter().flat_map(|(setting, filter, runners)| {
        runners.map(|(name, runner)| {
            case(format!("{name}/{setting}"), move || {
                subscribe(filter);
                runner()
            })
        })
    });
    cases.collect()
}
