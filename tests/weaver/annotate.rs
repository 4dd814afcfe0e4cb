//! Annotations that a weaver attaches from outside.

use aop_aspects::rate_limit::RateLimited;
use aop_aspects::{Authorize, RateLimit, Secured};
use aop_core::WeaveErrorKind;
use aop_core::prelude::*;

use crate::fixtures::{log, logged};

#[derive(Annotation)]
struct Level(u32);

#[derive(Annotation)]
#[allowed_on(owner)]
struct Team(&'static str);

#[derive(Annotation)]
#[allowed_on(parameter)]
struct Hidden;

#[advised]
trait Door {
    #[annotation(Level(1))]
    fn open(&self) -> anyhow::Result<()> {
        Ok(())
    }

    #[annotation(Level(0))]
    fn kick(&self) {}

    fn knock(&self) {}
}

impl Door for () {}

struct Reads;

#[aspect(at = "!execution(fn kick(..))")]
impl Reads {
    #[check]
    fn check(&self, method: &Signature) -> Result<(), &'static str> {
        match method.annotation() {
            Some(Level(0)) => Err("no level 0"),
            _ => Ok(()),
        }
    }

    #[before("@annotation(level)")]
    fn level(jp: &JoinPoint, level: &Level) {
        assert_eq!(jp.signature().annotations().all::<Level>().count(), 1);
        log(level.0.to_string());
    }

    #[before("@within(team)")]
    fn team(team: &Team) {
        log(team.0);
    }
}

fn calls(door: &impl Door) -> String {
    door.open().unwrap();
    door.knock();
    logged()
}

#[test]
fn one_is_attached_replaced_and_taken_back_on_the_proxies_that_match() {
    let weaver = Weaver::new();
    let front = DoorProxy::weave_named("front", (), &weaver).unwrap();
    weaver.add(Reads).unwrap();
    let all = weaver.annotate("within(Door)", Level(2)).unwrap();
    let back = DoorProxy::weave_named("back", (), &weaver).unwrap();
    let one = weaver
        .annotate("bean(back) && execution(fn open(..))", Level(3))
        .unwrap();
    assert_eq!((calls(&front), calls(&back)), ("2 2".into(), "3 2".into()));
    assert_eq!(
        (weaver.annotated(all).len(), weaver.annotated(one).len()),
        (6, 1)
    );

    assert!(weaver.remove(all) && !weaver.remove(all));
    assert_eq!((calls(&front), calls(&back)), ("1".into(), "3".into()));
    weaver.annotate("@annotation(Level)", Team("red")).unwrap();
    assert_eq!(calls(&front), "1 red");
    assert_eq!(format!("{weaver:?}"), r#"Weaver ["Reads"]"#);
}

#[test]
fn a_change_that_is_refused_anywhere_changes_nothing() {
    let weaver = Weaver::new();
    weaver.add(Reads).unwrap();
    let doors = ["front", "back"].map(|name| DoorProxy::weave_named(name, (), &weaver).unwrap());
    let errors = [
        weaver.annotate("bean(back)", Level(0)),
        weaver.annotate("within(", Level(2)),
        weaver.annotate("cflow(within(Door))", Level(2)),
        weaver.annotate("if(is_late)", Level(2)),
        weaver.annotate("within(Door)", Hidden),
    ];
    use WeaveErrorKind::*;
    assert_eq!(
        errors.map(|it| it.unwrap_err().kind()),
        [Check, Pointcut, Pointcut, Pointcut, Unsuitable]
    );
    assert_eq!(doors.each_ref().map(calls), ["1", "1"]);

    let needed = weaver.annotate("execution(fn kick(..))", Level(5)).unwrap();
    weaver.add_at("execution(fn kick(..))", Reads).unwrap();
    assert!(!weaver.remove(needed));
    doors[0].kick();
    assert_eq!(logged(), "5");
}

#[test]
fn functions_woven_in_place_get_it_too() {
    static WEAVER: Weaver = Weaver::new();

    #[advised(with = WEAVER)]
    fn ring() {}

    WEAVER.add(Reads).unwrap();
    ring();
    WEAVER.annotate("execution(fn ring())", Level(4)).unwrap();
    ring();
    assert_eq!(logged(), "4");
}

#[test]
fn ready_made_aspects_and_hazards_follow_it() {
    let (weaver, open) = (Weaver::new(), "execution(fn open(..))");
    let door = DoorProxy::weave((), &weaver).unwrap();
    let rule = weaver.annotate(open, Secured::role("guard")).unwrap();
    assert_eq!(weaver.explain().hazards().len(), 1);
    weaver.add(Authorize::new()).unwrap();
    weaver.explain().assert_no_hazards();
    assert!(door.open().is_err());
    weaver.remove(rule);

    weaver.add(RateLimit::new()).unwrap();
    let allowed = || (0..5).filter(|_| door.open().is_ok()).count();
    weaver.annotate(open, RateLimited::per_minute(1)).unwrap();
    assert_eq!(allowed(), 1);
    let more = weaver.annotate(open, RateLimited::per_minute(3)).unwrap();
    assert_eq!(allowed(), 3);
    weaver.remove(more);
    assert_eq!(allowed(), 0);
}
