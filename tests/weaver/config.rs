//! Applying a configuration.

use std::sync::atomic::{AtomicU32, Ordering};

use aop_core::config::{Config, ConfigError, ConfigErrorKind as Kind, Registry};
use aop_core::prelude::*;

use crate::fixtures::*;

fn apply(registry: &Registry, toml: &str) -> Result<(), ConfigError> {
    registry.apply(&Config::from_toml(toml)?)
}

fn service() -> (Weaver, Registry, impl Billing) {
    let weaver = Weaver::new();
    let registry = Registry::new(&weaver)
        .register("secure", Tag("s"))
        .register("trace", Tag("t"));
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    (weaver, registry, billing)
}

#[test]
fn aspects_are_enabled_aimed_and_ordered() {
    let (_, registry, billing) = service();
    assert_eq!(charged(&billing), "");
    for (trace, expected) in [
        ("enabled = true", "s( t( )t )s"),
        ("enabled = true, order = -1", "t( s( )s )t"),
        ("enabled = true, at = 'within(shipping)'", "s( )s"),
        ("enabled = true, at = 'within(billing)'", "s( t( )t )s"),
        ("enabled = false, at = 'within(billing)'", "s( )s"),
    ] {
        apply(
            &registry,
            &format!("[aspects]\ntrace = {{ {trace} }}\nsecure.enabled = true"),
        )
        .unwrap();
        assert_eq!(charged(&billing), expected, "{trace}");
    }
    drop(registry);
    assert_eq!(charged(&billing), "s( )s");
}

#[test]
fn aspects_added_by_hand_stay_and_ties_do_not_depend_on_history() {
    let weaver = Weaver::new();
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    let early = weaver.add(Tag("early")).unwrap();
    let registry = Registry::new(&weaver).register("a", Tag("a"));
    let other = Registry::new(&weaver).register("a", Tag("other"));
    weaver.add(Tag("late")).unwrap();
    apply(&other, "aspects.a.enabled = true").unwrap();
    for _ in 0..2 {
        apply(&registry, "aspects.a.enabled = true").unwrap();
        assert_eq!(
            charged(&billing),
            "early( a( other( late( )late )other )a )early"
        );
        apply(&registry, "aspects.a.enabled = false").unwrap();
        assert_eq!(charged(&billing), "early( other( late( )late )other )early");
    }
    assert!(weaver.remove(early));
}

#[derive(Default)]
struct Count(AtomicU32);

#[aspect]
impl Count {
    #[before]
    fn count(&self) {
        log((self.0.fetch_add(1, Ordering::SeqCst) + 1).to_string());
    }
}

#[test]
fn an_aspect_keeps_its_state_across_reloads() {
    let weaver = Weaver::new();
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    let registry = Registry::new(&weaver).register("count", Count::default());
    let counts = [
        "true",
        "true\norder = 3",
        "false",
        "true\nat = 'within(billing)'",
    ]
    .map(|rest| {
        apply(&registry, &format!("[aspects.count]\nenabled = {rest}")).unwrap();
        charged(&billing)
    });
    assert_eq!(counts, ["1", "2", "", "3"]);
}

#[test]
fn a_mistake_gives_its_line_and_the_nearest_name_and_changes_nothing() {
    let (_, registry, billing) = service();
    apply(
        &registry,
        "[aspects]\nsecure.enabled = true\ntrace.enabled = false",
    )
    .unwrap();
    #[rustfmt::skip]
    let mistakes = [
        ("[aspects.trcae]\nenabled = true", Kind::UnknownAspect, 3, "did you mean `trace`?"),
        ("[aspects.metrics]\nenabled = true", Kind::UnknownAspect, 3, "one of `secure`, `trace`"),
        ("[aspect.trace]\nenabled = true", Kind::Format, 3, "did you mean `aspects`?"),
        ("[aspects.trace]\n\nenable = true", Kind::Format, 5, "did you mean `enabled`?"),
        ("[aspects.trace]\nenabled = true\npointcut = ''", Kind::Format, 5, "one of `enabled`, `at`, `order`"),
        ("[aspects.trace]\nat = 'within(a)'", Kind::Format, 3, "missing field `enabled`"),
        ("[aspects.trace]\nenabled = 'yes'", Kind::Format, 4, "expected a boolean"),
        ("[aspects.trace]\nenabled = true\norder = 3000000000", Kind::Format, 5, "expected i32"),
        ("[aspects.trace]\nenabled =\u{a0}true", Kind::Format, 4, "| enabled =\\u{a0}true"),
        ("[aspects]\ntrace = true", Kind::Format, 4, "such as `{ enabled = true }`"),
        ("[aspects.secure]\nenabled = true", Kind::Format, 3, "duplicate key"),
        ("[aspects.trace]\nenabled = true\nat = 'witin(a)'", Kind::Pointcut, 5, "did you mean `within`?"),
        ("[aspects.trace]\nenabled = false\nat = 'within(crate::a)'", Kind::Pointcut, 5, "`crate::` has no meaning"),
        ("[aspects.trace]\nenabled = true\nat = ''", Kind::Pointcut, 5, "the `at` of `trace`"),
        ("[aspects.trace]\nenabled = true\nat = '''\nwithin(a)\n|| witin(b)'''", Kind::Pointcut, 7, "`within`?"),
        ("[aspects.trace]\nenabled = true\nat = \"within(a)\\n|| witin(b)\"", Kind::Pointcut, 5, "`within`?"),
    ];
    for (rest, kind, line, expected) in mistakes {
        let error = apply(
            &registry,
            &format!("[aspects.secure]\nenabled = false\n{rest}"),
        )
        .unwrap_err();
        let message = error.to_string();
        assert_eq!(
            (error.kind(), error.line()),
            (kind, Some(line)),
            "{message}"
        );
        assert!(message.starts_with(&format!("line {line}: ")), "{message}");
        assert!(message.contains(expected), "{message}");
        assert_eq!(charged(&billing), "s( )s");
    }
}

#[test]
fn a_refused_aspect_holds_back_the_whole_configuration() {
    let (weaver, registry, billing) = service();
    let registry = registry.register("sync", SyncOnly);
    let _shipping = ShippingProxy::weave(Shop, &weaver).unwrap();
    let toml = |on: bool| {
        format!(
            "[aspects]\nsecure.enabled = {}\ntrace.enabled = {on}\nsync.enabled = {on}",
            !on
        )
    };
    apply(&registry, &toml(false)).unwrap();
    let error = apply(&registry, &toml(true)).unwrap_err();
    assert_eq!(error.kind(), Kind::Refused);
    assert!(
        error.to_string().contains("`SyncOnly::wrap` cannot serve"),
        "{error}"
    );
    assert_eq!(charged(&billing), "s( )s");
}

#[test]
fn leaving_an_aspect_out_does_not_switch_it_off() {
    let (_, registry, billing) = service();
    apply(
        &registry,
        "[aspects]\nsecure.enabled = true\ntrace.enabled = false",
    )
    .unwrap();
    for (toml, kind, expected) in [
        ("", Kind::Format, "is empty"),
        ("# to be written\n", Kind::Format, "is empty"),
        ("[aspects]", Kind::MissingAspect, "lacks `secure`, `trace`"),
        (
            "aspects.trace.enabled = true",
            Kind::MissingAspect,
            "lacks `secure`;",
        ),
    ] {
        let error = apply(&registry, toml).unwrap_err();
        assert_eq!(error.kind(), kind);
        assert!(error.to_string().contains(expected), "{error}");
        assert_eq!(charged(&billing), "s( )s");
    }
}

#[test]
fn a_file_cut_off_anywhere_is_refused() {
    let (_, registry, _) = service();
    for whole in [
        "[aspects]\ntrace = { enabled = false }\nsecure = { enabled = true, at = 'within(a)', order = 10 }",
        "[aspects.trace]\nenabled = false\n[aspects.secure]\nat = 'within(a)'\norder = 10\nenabled = true",
    ] {
        apply(&registry, whole).unwrap();
        for end in 0..whole.len() {
            assert!(
                apply(&registry, &whole[..end]).is_err(),
                "{}",
                &whole[..end]
            );
        }
    }
}

#[test]
fn any_serde_format_will_do() {
    let (_, registry, billing) = service();
    let json = r#"{"aspects":{"secure":{"enabled":false},"trace":{"enabled":true,"at":"within(billing)","order":2}}}"#;
    let config: Config = serde_json::from_str(json).unwrap();
    registry.apply(&config).unwrap();
    assert_eq!(charged(&billing), "t( )t");
    assert_eq!(serde_json::to_string(&config).unwrap(), json);

    for (from, to, expected) in [
        ("order", "ordre", "unknown field `ordre`"),
        ("secure", "trace", "`trace` is listed twice"),
    ] {
        let error = serde_json::from_str::<Config>(&json.replace(from, to)).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
#[should_panic(expected = "already registered as `trace`")]
fn a_name_is_registered_once() {
    let _ = service().1.register("trace", Tag("again"));
}
