//! Lifetimes other than the singleton's, providers, and publishing into a scope.

use std::sync::Barrier;
use std::sync::atomic::{AtomicU32, Ordering};

use aop_core::flow::Flow;

use crate::support::*;

#[derive(Clone, Debug, PartialEq)]
struct User(&'static str);

#[component(scope = Session, stop = Self::stop)]
struct Cart(Arc<Journal>);

impl Cart {
    fn stop(&self) {
        self.0.note("cart");
    }
}

#[component(scope = Request, stop = Self::stop)]
struct Page {
    cart: Arc<Cart>,
    user: Option<Arc<User>>,
    stamps: Vec<Arc<Stamp>>,
}

impl Page {
    async fn stop(&self) {
        tokio::task::yield_now().await;
        self.cart.0.note("page");
    }
}

struct Stamp(u32);

#[component(scope = Transient)]
fn stamp(last: Arc<AtomicU32>) -> Stamp {
    Stamp(last.fetch_add(1, Ordering::SeqCst))
}

#[component]
struct Site {
    page: Provider<Page>,
    user: Provider<User>,
    stamp: Provider<Stamp>,
}

async fn site() -> (Container, Arc<Site>, Journal) {
    let (app, journal) = journaled();
    let app = app
        .add(components![Cart, Page, stamp, Site])
        .value(AtomicU32::new(0));
    let app = app.supplied::<User>(Request).start().await.unwrap();
    let site = app.get().unwrap();
    (app, site, journal)
}

#[tokio::test]
async fn a_scope_keeps_its_components_and_can_be_entered_again() {
    let (app, site, _) = site().await;
    let session = app.scope(Session);
    let page = |request: aop_container::Scope| {
        let site = &site;
        let twice = async move {
            (
                site.page.get().unwrap(),
                site.page.get_async().await.unwrap(),
            )
        };
        session.run(request.run(twice))
    };
    let (first, same) = page(app.scope(Request).with(User("ann")))
        .await
        .unwrap()
        .unwrap();
    let (second, _) = page(app.scope(Request)).await.unwrap().unwrap();
    assert!(Arc::ptr_eq(&first, &same) && !Arc::ptr_eq(&first, &second));
    assert!(Arc::ptr_eq(&first.cart, &second.cart));
    assert_eq!(
        (first.user.as_deref(), &second.user),
        (Some(&User("ann")), &None)
    );
    assert_eq!((first.stamps[0].0, second.stamps[0].0), (0, 1));
}

#[tokio::test]
async fn a_transient_is_built_for_each_use_and_never_kept() {
    let (_app, site, _) = site().await;
    let (first, second) = (
        site.stamp.get().unwrap(),
        site.stamp.get_async().await.unwrap(),
    );
    assert_eq!((first.0, second.0), (0, 1));
    assert_eq!(
        (Arc::strong_count(&first), Arc::weak_count(&second)),
        (1, 0)
    );
}

#[tokio::test]
async fn each_way_to_have_no_scope_is_an_error() {
    let (app, site, _) = site().await;
    assert_eq!(kind(site.user.get()), ErrorKind::NoScope);
    let request = app.scope(Request);
    assert_eq!(
        kind(request.enter(|| site.user.get()).unwrap()),
        ErrorKind::Missing
    );
    assert_eq!(
        kind(request.enter(|| site.page.get()).unwrap()),
        ErrorKind::NoScope
    );
    assert_eq!(
        kind(app.scope(Session).with(User("ann")).enter(|| ())),
        ErrorKind::Missing
    );

    let request = request.with(User("ann"));
    let handed = request.enter(Flow::current).unwrap();
    let (user, kept) = (handed.run(|| site.user.get()).unwrap(), request.clone());
    request.close().await.unwrap();
    assert_eq!(Arc::strong_count(&user), 1);
    assert_eq!(kind(handed.run(|| site.user.get())), ErrorKind::ScopeClosed);
    assert_eq!(kind(kept.run(async {}).await), ErrorKind::ScopeClosed);

    let open = app.scope(Request);
    app.stop().await.unwrap();
    assert_eq!(kind(site.stamp.get()), ErrorKind::Stopped);
    assert_eq!(kind(open.enter(|| ())), ErrorKind::Stopped);
    assert_eq!(kind(app.scope(Request).enter(|| ())), ErrorKind::Stopped);
}

#[tokio::test]
async fn the_innermost_scope_of_each_container_counts() {
    let ((first, of_first, _), (second, of_second, _)) = (site().await, site().await);
    let users = || {
        (
            of_first.user.get().unwrap().0,
            of_second.user.get().unwrap().0,
        )
    };
    let inner = || {
        second
            .scope(Request)
            .with(User("other"))
            .enter(users)
            .unwrap()
    };
    let middle = || {
        first
            .scope(Request)
            .with(User("inner"))
            .enter(inner)
            .unwrap()
    };
    assert_eq!(
        first
            .scope(Request)
            .with(User("outer"))
            .enter(middle)
            .unwrap(),
        ("inner", "other")
    );
}

#[tokio::test]
async fn the_hooks_of_a_scope_run_once_however_it_ends() {
    let (app, site, journal) = site().await;
    let session = app.scope(Session);
    let used = || {
        let request = app.scope(Request);
        session
            .enter(|| request.enter(|| site.page.get()))
            .unwrap()
            .unwrap()
            .unwrap();
        request
    };
    used().close().await.unwrap();
    assert_eq!(journal.take(), "page");

    let (dropped, open) = (used(), used());
    drop(dropped);
    app.stop().await.unwrap();
    assert_eq!(journal.take(), "page, page, cart");
    drop((open, session));
    tokio::task::yield_now().await;
    assert_eq!(journal.take(), "");
}

#[tokio::test]
async fn any_marker_is_a_scope() {
    struct Job;

    #[component(scope = Job)]
    struct Step(Arc<User>);

    let app = Container::builder()
        .add(components![Step])
        .supplied::<User>(Job);
    let app = app.start().await.unwrap();
    let step = app
        .scope(Job)
        .with(User("cron"))
        .enter(|| app.get::<Step>());
    assert_eq!(step.unwrap().unwrap().0.0, "cron");
}

#[tokio::test]
async fn a_lazy_singleton_cannot_take_the_scope_of_its_first_caller() {
    #[component(lazy)]
    fn greeting(user: Provider<User>) -> Result<String, Error> {
        Ok(user.get()?.0.to_owned())
    }

    let app = Container::builder()
        .add(components![greeting])
        .supplied::<User>(Request);
    let app = app.start().await.unwrap();
    let greeting = app
        .scope(Request)
        .with(User("ann"))
        .enter(|| app.get::<String>());
    assert_says(greeting.unwrap().unwrap_err(), "this code runs in none");
}

#[tokio::test]
async fn a_provider_closes_a_cycle_and_leaks_nothing() {
    #[component]
    struct Hen(Arc<Egg>);

    #[component]
    struct Egg(Provider<Hen>);

    let app = Container::builder()
        .add(components![Hen, Egg])
        .start()
        .await
        .unwrap();
    let hen = app.get::<Hen>().unwrap();
    assert!(Arc::ptr_eq(&hen.0.0.get().unwrap(), &hen));
    drop(app);
    assert_eq!(
        (Arc::strong_count(&hen), kind(hen.0.0.get())),
        (1, ErrorKind::Stopped)
    );
}

#[tokio::test]
async fn constructors_that_wait_for_each_other_fail_and_do_not_hang() {
    struct Meet(Barrier, AtomicU32);

    impl Meet {
        fn once(&self) {
            if self.1.fetch_add(1, Ordering::SeqCst) < 2 {
                self.0.wait();
            }
        }
    }

    #[component(lazy)]
    fn left(meet: Arc<Meet>, other: Provider<u16>) -> Result<u8, Error> {
        meet.once();
        other.get().map(|_| 0)
    }

    #[component(lazy)]
    fn right(meet: Arc<Meet>, other: Provider<u8>) -> Result<u16, Error> {
        meet.once();
        other.get().map(|_| 0)
    }

    #[component(lazy)]
    async fn up(other: Provider<i16>) -> Result<i8, Error> {
        tokio::task::yield_now().await;
        other.get_async().await.map(|_| 0)
    }

    #[component(lazy)]
    async fn down(other: Provider<i8>) -> Result<i16, Error> {
        tokio::task::yield_now().await;
        other.get_async().await.map(|_| 0)
    }

    let app = Container::builder().value(Meet(Barrier::new(2), AtomicU32::new(0)));
    let app = app
        .add(components![left, right, up, down])
        .start()
        .await
        .unwrap();
    let (first, second) = std::thread::scope(|threads| {
        let first = threads.spawn(|| app.get::<u8>());
        (
            app.get::<u16>().unwrap_err(),
            first.join().unwrap().unwrap_err(),
        )
    });
    let (third, fourth) = tokio::join!(app.get_async::<i8>(), app.get_async::<i16>());
    for error in [first, second, third.unwrap_err(), fourth.unwrap_err()] {
        assert_says(error, "is needed while it is being built");
    }
}

#[tokio::test]
async fn one_slow_constructor_holds_up_no_other() {
    #[component(lazy)]
    fn left(meet: Arc<Barrier>) -> u8 {
        meet.wait();
        1
    }

    #[component(lazy)]
    fn right(meet: Arc<Barrier>) -> u16 {
        meet.wait();
        2
    }

    let app = Container::builder()
        .value(Barrier::new(2))
        .add(components![left, right]);
    let app = app.start().await.unwrap();
    std::thread::scope(|threads| {
        threads.spawn(|| assert_eq!(*app.get::<u8>().unwrap(), 1));
        assert_eq!(*app.get::<u16>().unwrap(), 2);
    });
}

#[component]
struct Login(Arc<Journal>);

#[advised]
impl Login {
    #[annotation(Publish::of::<User>())]
    async fn log_in(&self, name: &'static str) -> anyhow::Result<User> {
        self.0.note(name);
        anyhow::ensure!(name != "mallory", "denied");
        Ok(User(name))
    }

    #[annotation(Publish::of::<User>())]
    fn resume(&self, name: Option<&'static str>) -> Option<User> {
        name.map(User)
    }
}

#[tokio::test]
async fn a_result_is_published_into_its_scope() {
    let (app, journal) = journaled();
    let app = app
        .add(components![Login])
        .supplied::<User>(Session)
        .start()
        .await
        .unwrap();
    let (login, session) = (app.get::<Woven<Login>>().unwrap(), app.scope(Session));
    let user = || session.enter(|| app.get::<User>()).unwrap().unwrap().0;
    for (name, expected) in [("ann", "ann"), ("mallory", "ann"), ("bob", "bob")] {
        let _ = session
            .run(app.scope(Request).run(login.log_in(name)))
            .await;
        assert_eq!(user(), expected);
    }
    for (name, expected) in [(None, "bob"), (Some("eve"), "eve")] {
        session.enter(|| login.resume(name)).unwrap();
        assert_eq!(user(), expected);
    }

    journal.take();
    assert_says(
        login.log_in("lost").await.unwrap_err(),
        "this code runs in none",
    );
    assert_eq!(journal.take(), "");
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| login.resume(None))).is_err());
}

#[tokio::test]
async fn a_request_belongs_to_one_session_and_stops_before_it() {
    let (app, site, journal) = site().await;
    let (session, request) = (app.scope(Session), app.scope(Request));
    session
        .enter(|| request.enter(|| drop(site.page.get())))
        .unwrap()
        .unwrap();
    let elsewhere = app.scope(Session).enter(|| request.enter(|| ()));
    assert_eq!(kind(elsewhere.unwrap()), ErrorKind::Captive);
    drop(request);
    session.close().await.unwrap();
    assert_eq!(journal.take(), "page, cart");
}

#[tokio::test]
async fn transients_that_build_each_other_fail_and_do_not_overflow() {
    #[component(scope = Transient)]
    fn hen(egg: Provider<u16>) -> Result<u8, Error> {
        egg.get().map(|_| 0)
    }

    #[component(scope = Transient)]
    fn egg(_: Arc<u8>) -> u16 {
        0
    }

    #[component(scope = Transient)]
    async fn itself(again: Provider<i8>) -> Result<i8, Error> {
        again.get_async().await.map(|_| 0)
    }

    let app = Container::builder()
        .add(components![hen, egg, itself])
        .start()
        .await
        .unwrap();
    for error in [app.get::<u8>().err(), app.get_async::<i8>().await.err()] {
        assert_says(error.unwrap(), "is needed while it is being built");
    }
}

#[tokio::test]
async fn publish_cannot_be_attached_later_to_no_effect() {
    #[component]
    struct Quiet;

    #[advised]
    impl Quiet {
        fn user(&self) -> User {
            User("ann")
        }
    }

    let app = Container::builder()
        .add(components![Quiet])
        .supplied::<User>(Request);
    let app = app.start().await.unwrap();
    let error = app
        .weaver()
        .annotate("within(Quiet)", Publish::of::<User>());
    assert_says(error.unwrap_err(), "attach it with `Builder::annotate`");
}
