//! Each mistake as a newcomer would make it. Refresh the snapshot with `UPDATE_EXPECT=1`, then read it.

#![expect(dead_code, reason = "nothing is built")]

use aop_aspects::timeout::TimeLimit;
use aop_aspects::{Authorize, Secured, Timeout};

use crate::support::*;

#[advised(dyn)]
trait Bank {
    #[annotation(Secured::role("teller"))]
    async fn withdraw(&self) -> anyhow::Result<()> {
        Ok(())
    }
}

#[component(provides(dyn Bank))]
struct Vault;

impl Bank for Vault {}

#[component(provides(dyn Bank))]
fn spare() -> Vault {
    Vault
}

#[component(provides(dyn Bank), when = "bank.remote")]
fn remote() -> Vault {
    Vault
}

#[component]
fn boxed() -> Arc<dyn Bank> {
    Arc::new(Vault)
}

#[component]
struct Api(Arc<Teller>);

#[component]
struct Teller(Arc<dyn Bank>);

#[component]
struct Ledger;

#[advised]
impl Ledger {
    fn post(&self) {}
}

struct Ledgers;

mod other {
    pub struct Api;

    #[aop_container::component]
    pub struct Teller;
}

#[component]
struct Confused {
    bare: Arc<Ledger>,
    target: Vec<Arc<Vault>>,
    container: Arc<Container>,
    #[named("vualt")]
    misnamed: Arc<dyn Bank>,
    unknown: Provider<std::fs::File>,
    generic: Arc<Vec<u8>>,
    typo: Arc<Tellers>,
    namesake: Arc<other::Api>,
}

struct Tellers;

#[component(after(Ledgers, "ledgre"))]
struct Late;

#[component]
struct Hen(Arc<Nest>);

#[component]
struct Nest(Option<Arc<Egg>>);

#[component]
struct Egg(Vec<Arc<Hen>>);

#[derive(Clone)]
struct User;

#[component]
struct Greeter(Arc<Greeting>);

#[component(scope = Transient)]
struct Greeting(Arc<User>);

#[component(scope = Session)]
struct Cart(Arc<User>);

#[component(scope = Transient, stop = Self::close)]
struct Connection;

impl Connection {
    fn close(&self) {}
}

#[component(aspect, scope = Request)]
struct PerRequest;

#[aspect]
impl PerRequest {}

#[component(aspect)]
struct Audit(Arc<Woven<Ledger>>);

#[aspect]
impl Audit {
    #[before]
    fn record(&self) {}
}

#[settings("db")]
#[derive(serde::Deserialize)]
struct Db {
    url: String,
    size: u8,
}

#[component]
fn pool(_: Arc<Db>, #[setting("mail.host")] _host: String) -> anyhow::Result<u8> {
    Err(anyhow::anyhow!("connection refused").context("no database"))
}

#[component(start = Self::open)]
struct Shop;

#[advised]
impl Shop {
    #[annotation(Secured::role("owner"))]
    fn open(&self) -> anyhow::Result<()> {
        Ok(())
    }
}

#[component]
struct Login;

#[advised]
impl Login {
    #[annotation(Publish::of::<User>())]
    fn log_in(&self) -> User {
        User
    }
}

#[component]
struct Logout;

#[advised]
impl Logout {
    #[annotation(Publish::of::<User>())]
    fn log_out(&self) {}
}

#[component]
struct Unwoven;

#[aspect]
impl Unwoven {}

#[component]
struct Deaf;

impl Listener<Started> for Deaf {
    async fn on(&self, _: &Started) -> Result<(), BoxError> {
        Ok(())
    }
}

#[component]
struct Bare;

impl Bank for Bare {}

#[component]
fn in_a_box() -> Box<Ledger> {
    Box::new(Ledger)
}

#[component(start = Self::run)]
struct Worker;

impl Worker {
    fn run(&self) -> tokio::task::JoinHandle<()> {
        tokio::spawn(std::future::pending())
    }
}

#[tokio::test]
async fn each_mistake_is_explained() {
    let app = Container::builder;
    let vault = || app().add(components![Vault]).aspect(Authorize::new());
    let cases = [
        (
            "an option is forgotten",
            app().add(components![Unwoven, Deaf, Bare]),
        ),
        (
            "ways past the advice",
            app()
                .add(components![in_a_box])
                .provide_plain::<dyn Bank>(Arc::new(Vault)),
        ),
        (
            "a hook that would never end",
            app().add(components![Worker]),
        ),
        (
            "an aspect is misspelt and incomplete",
            vault().set("aspects.authorise.order", 1),
        ),
        (
            "a component is not added",
            app().add(components![Api, Teller]),
        ),
        (
            "its condition does not hold",
            app().add(components![Teller, remote]),
        ),
        ("it returns an Arc", app().add(components![Teller, boxed])),
        (
            "two provide the same",
            vault().add(components![Teller, spare]),
        ),
        (
            "the wrong thing is asked for",
            vault().add(components![Confused, Ledger, Teller, Api]),
        ),
        ("after nothing", app().add(components![Late, Ledger])),
        ("a cycle", app().add(components![Hen, Nest, Egg])),
        (
            "captives",
            app()
                .add(components![Greeter, Greeting, Cart])
                .supplied::<User>(Request),
        ),
        (
            "duplicates",
            vault()
                .add(components![Vault, Ledger, other::Teller])
                .value(1_u8)
                .value(2_u8)
                .definitions(|all| all[2].set_name("teller")),
        ),
        (
            "options that do not go together",
            app()
                .add(components![Connection, PerRequest])
                .value(Ledger)
                .supplied::<User>(Transient),
        ),
        (
            "nothing to replace or decorate",
            app()
                .replace::<String, _>(String::new())
                .decorate::<u8>(|it| it),
        ),
        (
            "a replacement without advice",
            vault().replace_plain::<dyn Bank>(Arc::new(Vault)),
        ),
        (
            "settings",
            app()
                .add(components![pool, remote])
                .set("db.ulr", "x")
                .set("db.size", -1)
                .set("bank.remot", true),
        ),
        (
            "aspects in the settings",
            vault()
                .register("limits", Timeout::new())
                .set("aspects.authorise.enabled", true),
        ),
        (
            "a bad pointcut",
            vault()
                .set("aspects.authorize.enabled", true)
                .set("aspects.authorize.at", "withn(Bank)")
                .annotate("bean(", TimeLimit::secs(1)),
        ),
        (
            "a forgotten aspect, and an annotation for nothing",
            app()
                .add(components![Vault])
                .annotate("within(Bnak)", TimeLimit::secs(1)),
        ),
        (
            "refusals",
            app()
                .add(components![Ledger, Login, Logout])
                .aspect(Timeout::new())
                .annotate("bean(ledger)", TimeLimit::secs(1)),
        ),
        (
            "an aspect on its own dependency",
            app().add(components![Audit, Ledger]),
        ),
        (
            "a hook with a rule",
            app().add(components![Shop]).aspect(Authorize::new()),
        ),
        (
            "a constructor fails",
            app()
                .add(components![pool])
                .set("db.url", "x")
                .set("db.size", 1)
                .set("mail.host", "x"),
        ),
    ];
    let mut report = String::new();
    for (title, app) in cases {
        report += &format!("== {title}\n{}\n\n", failure(app).await);
    }

    let app = vault()
        .add(components![spare])
        .supplied::<User>(Request)
        .start()
        .await
        .unwrap();
    let errors = [
        app.get::<dyn Bank>().err(),
        app.get::<User>().err(),
        app.scope(Request)
            .enter(|| app.get::<User>())
            .unwrap()
            .err(),
        app.scope(Request).with(1_u8).enter(|| ()).err(),
    ];
    report.extend(errors.map(|it| format!("== after the start\n{}\n\n", it.unwrap())));
    expect_test::expect_file!["snapshots/mistakes.txt"].assert_eq(&report);
}

#[tokio::test]
async fn one_failed_start_lists_every_kind_and_builds_nothing() {
    #[component]
    fn eager() -> u8 {
        panic!("it is built")
    }

    let all = components![
        eager, Teller, Vault, spare, Late, Hen, Nest, Egg, Cart, Db, Connection, Ledger, Ledger
    ];
    let app = Container::builder()
        .add(all)
        .supplied::<User>(Request)
        .set("db.url", "x");
    use ErrorKind::*;
    assert_eq!(
        kinds(&failure(app.decorate::<u16>(|it| it)).await),
        [
            Unused, Invalid, Settings, Duplicate, Ambiguous, Missing, Missing, Cycle, Captive
        ]
    );
}
