//! An explanation as text, as data and as a diagram.

use aop_core::Explanation;
use aop_core::prelude::*;
use serde_json::json;

use crate::fixtures::*;

/// With the lines of `charge`, `batch`, `Tag::enter`, `Tag::leave` and `SyncOnly::wrap`.
fn sample() -> (Explanation, [u32; 5]) {
    let weaver = Weaver::new();
    weaver.add_at("execution(fn charge(..))", Tag("t")).unwrap();
    weaver.add_at("bean(us)", SyncOnly).unwrap();
    let _billing = BillingProxy::weave_named("eu", Shop, &weaver).unwrap();
    let lines = ["charge(", "batch(", "enter(", "leave(", "wrap<"].map(|name| {
        let mut source = include_str!("fixtures.rs").lines();
        source
            .position(|line| line.contains(&format!("fn {name}")))
            .unwrap() as u32
            + 1
    });
    (weaver.explain(), lines)
}

#[test]
fn it_prints_as_text() {
    let (explanation, [charge, batch, enter, leave, wrap]) = sample();
    let expected = format!(
        r#"proxy "eu" of weaver::fixtures::billing::Billing for weaver::fixtures::Shop
  weaver::fixtures::billing::Billing::charge (tests/weaver/fixtures.rs:{charge})
    before Tag::enter (tests/weaver/fixtures.rs:{enter})
    the target
    after Tag::leave (tests/weaver/fixtures.rs:{leave})
  weaver::fixtures::billing::Billing::batch (tests/weaver/fixtures.rs:{batch})
    no advice
advice that matches nothing:
  around SyncOnly::wrap (tests/weaver/fixtures.rs:{wrap}) at `bean(us)`
    weaver::fixtures::billing::Billing::charge: in the aspect's `at`, `bean(us)` fails: the proxy is named eu
    weaver::fixtures::billing::Billing::batch: in the aspect's `at`, `bean(us)` fails: the proxy is named eu
"#
    );
    assert_eq!(explanation.to_string().replace('\\', "/"), expected);
}

#[test]
fn it_serialises() {
    let (explanation, [charge, batch, enter, leave, wrap]) = sample();
    let file = explanation.methods().next().unwrap().signature().file();
    let advice = |name, kind, line, at| {
        json!({
            "name": name, "kind": kind, "file": file, "line": line,
            "order": 0, "at": at, "pointcut": null, "condition": null,
        })
    };
    let path = "weaver::fixtures::billing::Billing";
    let method = |name, line, advice| {
        json!({
            "path": format!("{path}::{name}"), "file": file, "line": line,
            "note": null, "advice": advice, "on_weaving": [],
        })
    };
    let reason = |name| {
        format!("{path}::{name}: in the aspect's `at`, `bean(us)` fails: the proxy is named eu")
    };
    let at = "execution(fn charge(..))";
    let tag = vec![
        advice("Tag::enter", "before", enter, at),
        advice("Tag::leave", "after", leave, at),
    ];
    let expected = json!({
        "proxies": [{
            "path": path, "name": "eu", "target": "weaver::fixtures::Shop",
            "in_place": false, "count": 1,
            "methods": [method("charge", charge, tag), method("batch", batch, vec![])],
        }],
        "unmatched": [{
            "advice": advice("SyncOnly::wrap", "around", wrap, "bean(us)"),
            "reasons": [reason("charge"), reason("batch")],
        }],
    });
    assert_eq!(serde_json::to_value(&explanation).unwrap(), expected);
}

/// The diagram without its labels, and the labels with their entity codes read.
fn dissect(diagram: &str) -> (String, Vec<String>) {
    let read = |label: &str| {
        let label = label.replace("<br>", " ");
        let mut pieces = label.split('#');
        let first = pieces.next().unwrap().to_owned();
        pieces.fold(first, |text, piece| {
            let (code, rest) = piece.split_once(';').unwrap();
            format!(
                "{text}{}{rest}",
                char::from_u32(code.parse().unwrap()).unwrap()
            )
        })
    };
    let pieces = diagram.split('"');
    (
        pieces.clone().step_by(2).collect(),
        pieces.skip(1).step_by(2).map(read).collect(),
    )
}

#[test]
fn the_diagram_has_a_row_for_each_method() {
    let (shape, labels) = dissect(&sample().0.to_mermaid());
    let expected = "flowchart LR
  subgraph p0[]
    direction LR
    p0m0([]) --> p0m0s0[] --> p0m0s1[[]] --> p0m0s2[]
    p0m1([]) --> p0m1s0[[]]
  end
  subgraph unmatched[]
    u0[]
  end
";
    assert_eq!(shape, expected);
    assert_eq!(
        labels[2..5],
        ["before Tag::enter", "the target", "after Tag::leave"]
    );
    assert_eq!(labels[8], "around SyncOnly::wrap at bean(us)");
}

#[test]
fn user_text_stays_text() {
    let pointcut = "regex(\"[`<b>]%%#35;\")\n|| args([u8; 4])";
    let explain = |name| {
        let weaver = Weaver::new();
        weaver.add_at(pointcut, SyncOnly).unwrap();
        let _billing = BillingProxy::weave_named(name, Shop, &weaver).unwrap();
        weaver.explain()
    };
    let plain = explain("plain");
    for name in [
        "a\"] --> b[\"c",
        "%%{init: {'theme': 'dark'}}%%",
        "#quot; &amp; <b>bold</b>",
        "`**bold**` $$x^2$$ fa:fa-car",
        "one\r\nend\n%% two",
        "direction TB",
        "Zürich 🦀",
    ] {
        let explanation = explain(name);
        let diagram = explanation.to_mermaid();
        let (shape, labels) = dissect(&diagram);
        let one_line = |text: &str| text.replace('\n', "\\n").replace('\r', "\\r");
        assert_eq!(shape, dissect(&plain.to_mermaid()).0);
        assert!(labels[0].contains(&one_line(name)), "{labels:?}");
        assert!(
            labels.last().unwrap().ends_with(&one_line(pointcut)),
            "{labels:?}"
        );
        assert!(
            !diagram
                .replace("<br>", "")
                .contains(['%', '<', '`', '&', '$', ':', '*']),
            "{diagram}"
        );
        assert!(!diagram.contains("direction TB"), "{diagram}");
        assert_eq!(
            explanation.to_string().lines().count(),
            plain.to_string().lines().count()
        );
    }
}
