//! What advice can learn about a call.

use std::fmt::{self, Debug};

use crate::support::*;

#[derive(Annotation, Debug, PartialEq)]
struct Tag(u8);

struct Opaque;

#[advised]
#[annotation(Tag(1))]
trait Catalogue {
    type Id: Debug + Clone;
    #[annotation(Tag(2))]
    #[annotation(Tag(3))]
    fn r#type(
        &self,
        name: &str,
        bytes: &[u8],
        (_x, _y): (u8, u8),
        _: Opaque,
    ) -> std::io::Result<String> {
        Ok(format!("{name}{bytes:?}"))
    }
    #[allow(dead_code)]
    fn write(&mut self, _out: &mut fmt::Formatter, _ratio: f32) {}
    fn generic<T: Debug>(&self, _one: &T, _many: Vec<(T, Self::Id)>, _other: impl Clone) {}
    fn take(self)
    where
        Self: Sized,
    {
    }
}

#[derive(Debug, Clone)]
struct Target(u8);

impl Catalogue for Target {
    type Id = char;
}

/// Runs a closure before and after each call.
struct Peek<F>(F);

#[aspect]
impl<F: Fn(&JoinPoint)> Peek<F> {
    #[before]
    #[after]
    fn peek(&self, jp: &JoinPoint) {
        (self.0)(jp);
    }
}

fn peek(
    log: &Log,
    describe: fn(&JoinPoint) -> String,
) -> Peek<impl Fn(&JoinPoint) + Clone + use<>> {
    let log = log.clone();
    Peek(move |jp: &JoinPoint| log.push(describe(jp)))
}

#[test]
fn arguments_by_name_and_position() {
    let log = Log::default();
    let catalogue = proxy!(
        CatalogueProxy,
        Target(1),
        peek(&log, |jp| {
            assert_eq!(jp.arg("name").unwrap().downcast_ref::<str>(), Some("n"));
            assert_eq!(jp.arg(1).unwrap().downcast_ref::<[u8]>(), Some(&[7][..]));
            assert_eq!(jp.arg(0).unwrap().downcast_ref::<String>(), None);
            assert!(jp.arg(4).is_none() && jp.arg("nothing").is_none());
            format!("{} {:?}", jp.signature(), jp.args().collect::<Vec<_>>())
        })
    );
    catalogue.r#type("n", &[7], (1, 2), Opaque).unwrap();
    let common = r#"Catalogue::type [(name: &str, "n"), (bytes: &[u8], [7]), (_2: (u8, u8), (1, 2)), (_3: Opaque"#;
    let path = module_path!();
    assert_eq!(
        log.take(),
        [
            format!("{path}::{common}, <opaque>)]"),
            format!("{path}::{common}, <moved>)]")
        ]
    );
}

#[test]
fn generic_arguments_print_if_their_bounds_say_so() {
    let log = Log::default();
    let catalogue = proxy!(
        CatalogueProxy,
        Target(1),
        peek(&log, |jp| format!(
            "{:?}",
            jp.args().map(|it| it.1).collect::<Vec<_>>()
        ))
    );
    catalogue.generic(&1, vec![(2, 'c')], 3);
    assert_eq!(log.take()[0], "[1, [(2, 'c')], <opaque>]");
}

#[test]
fn the_target_and_the_annotations() {
    let log = Log::default();
    let catalogue = proxy!(
        CatalogueProxy,
        Target(5),
        peek(&log, |jp| {
            assert!(
                jp.target::<u8>().is_none() && jp.target_type_name().unwrap().ends_with("::Target")
            );
            let own: Vec<_> = jp.signature().annotations().all::<Tag>().collect();
            format!(
                "{:?} {:?} {own:?}",
                jp.target::<Target>().map(|it| it.0),
                jp.annotation::<Tag>().unwrap()
            )
        })
    );
    catalogue.r#type("", &[], (0, 0), Opaque).unwrap();
    catalogue.take();
    let annotated = "Some(5) Tag(2) [Tag(2), Tag(3)]";
    assert_eq!(
        log.take(),
        [annotated, annotated, "Some(5) Tag(1) []", "None Tag(1) []"]
    );
}

#[test]
fn the_signature_records_what_each_type_can_do() {
    struct Describe(Log);
    #[aspect]
    impl Describe {
        #[check]
        fn describe(&self, signature: &Signature) -> Result<(), String> {
            let types = signature.parameters().map(|it| it.value_type());
            let types = types
                .chain([signature.ok_type()])
                .chain(signature.error_type());
            let letters = types.map(|ty| {
                let facts = [
                    ty.is_debug(),
                    ty.is_clone(),
                    ty.is_downcastable(),
                    ty.is_key(),
                    ty.is_shareable(),
                    ty.is_from_advice_error(),
                ];
                "dcaksf"
                    .chars()
                    .zip(facts)
                    .filter_map(|(letter, holds)| holds.then_some(letter))
                    .collect()
            });
            self.0.push(letters.collect::<Vec<String>>().join(","));
            assert!(signature.file().ends_with("join_point.rs"));
            let line = include_str!("join_point.rs")
                .lines()
                .nth(signature.line() as usize - 1);
            assert!(line.unwrap().contains(signature.name()));
            Ok(())
        }
    }
    let log = Log::default();
    proxy!(CatalogueProxy, Target(1), Describe(log.clone()));
    assert_eq!(
        log.take(),
        [
            "dcak,dcak,dcak,a,dcas,daf",
            ",dca,dcas",
            "dc,d,c,dcas",
            "dcas"
        ]
    );
}

#[test]
fn local_storage_is_per_method_and_per_type() {
    use std::sync::atomic::{AtomicU8, Ordering};
    struct Calls(AtomicU8);
    let log = Log::default();
    let count = |jp: &JoinPoint| {
        let name = jp.signature().local(|| jp.signature().name());
        let calls = jp.signature().local(|| Calls(AtomicU8::new(0)));
        format!("{name} {}", calls.0.fetch_add(1, Ordering::SeqCst))
    };
    proxy!(CatalogueProxy, Target(1), peek(&log, count)).generic(&1, vec![], ());
    proxy!(CatalogueProxy, Target(1), peek(&log, count)).generic(&'a', vec![], 1);
    proxy!(CatalogueProxy, Target(1), peek(&log, count)).take();
    assert_eq!(
        log.take(),
        [
            "generic 0",
            "generic 1",
            "generic 2",
            "generic 3",
            "take 0",
            "take 1"
        ]
    );
}

#[test]
fn every_proxy_has_an_id_of_its_own() {
    let log = Log::default();
    let aspect = std::sync::Arc::new(peek(&log, |jp| format!("{:?}", jp.proxy_id())));
    let first = proxy!(CatalogueProxy, Target(1), aspect);
    let (second, id) = (first.clone(), CatalogueProxy::proxy_id(&first));
    assert_ne!(CatalogueProxy::proxy_id(&second), id);
    first.take();
    assert_eq!(log.take()[0], format!("{id:?}"));
}

#[test]
fn clones_know_the_proxy_that_they_come_from() {
    let log = Log::default();
    let aspect = std::sync::Arc::new(peek(&log, |jp| format!("{:?}", jp.origin_id())));
    let first = proxy!(CatalogueProxy, Target(1), aspect);
    let id = format!("{:?}", CatalogueProxy::proxy_id(&first));
    let second = first.clone();
    for proxy in [second.clone(), second, first] {
        proxy.take();
        assert_eq!(log.take()[0], id);
    }
}
