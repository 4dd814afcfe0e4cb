//! `aop-container`.

use std::sync::Arc;
use std::task::{Context, Waker};

use aop_container::__private::{Infallible, Inject, Location, make};
use aop_container::prelude::*;
use aop_container::{Builder, Definition};

use crate::case::{Case, Runner, case, poll_once, repeat};

#[component]
struct Shared<const N: u8>;

#[component(scope = Transient)]
#[expect(dead_code)]
struct Fresh(Arc<Shared<0>>, Arc<Shared<1>>, Arc<Shared<2>>);

#[component(scope = Request)]
struct Scoped<const N: u8>(#[expect(dead_code)] Arc<Shared<N>>);

#[advised(dyn)]
trait Service<const N: u8> {
    async fn serve(&self, number: u64) -> u64 {
        number
    }
}

#[component(provides(dyn Service<N>), scope = Request)]
struct Advised<const N: u8>(#[expect(dead_code)] Arc<Shared<N>>);

impl<const N: u8> Service<N> for Advised<N> {}

struct Wrap;

#[aspect]
impl Wrap {
    #[around]
    async fn wrap<C: AsyncCall>(&self, mut call: C) -> C::Output {
        call.proceed().await
    }
}

fn start(builder: Builder) -> Container {
    let context = &mut Context::from_waker(Waker::noop());
    poll_once(builder.aspect(Wrap).start(), context).unwrap()
}

fn app(more: Vec<Definition>) -> Container {
    let shared = components![Shared<0>, Shared<1>, Shared<2>, Fresh];
    start(Container::builder().add(shared).add(more))
}

fn three_in_a_scope<A, B, C>(components: Vec<Definition>) -> Runner
where
    A: ?Sized + Send + Sync + 'static,
    B: ?Sized + Send + Sync + 'static,
    C: ?Sized + Send + Sync + 'static,
{
    repeat(app(components), |app, _, _| {
        let three = || {
            (
                app.get::<A>().unwrap(),
                app.get::<B>().unwrap(),
                app.get::<C>().unwrap(),
            )
        };
        app.scope(Request).enter(three).unwrap()
    })
}

struct Layer(#[expect(dead_code)] Vec<Arc<dyn Service<9>>>);

impl Service<9> for Layer {}

/// Advised singletons that each need up to three earlier ones, by name. They are made with the calls
/// that `#[component]` expands to.
fn layers(names: &'static [String]) -> Vec<Definition> {
    let layer = |(number, name): (usize, &String)| {
        let (needs, location) = (
            &names[number.saturating_sub(3)..number],
            Location(file!(), line!()),
        );
        let build = make(|args| {
            Ok(Layer(
                needs
                    .iter()
                    .map(|_| Inject::take(args))
                    .collect::<Result<_, _>>()?,
            ))
        });
        let recipe = build.recipe(location).woven::<dyn Service<9>>().name(name);
        needs
            .iter()
            .fold(recipe, |it, name| {
                it.needs::<Arc<dyn Service<9>>>(Some(name), None, location)
            })
            .0
    };
    names.iter().enumerate().map(layer).collect()
}

fn starting(components: usize) -> Case {
    let prepare = move || {
        let names = &*Vec::leak((0..components).map(|it| format!("layer{it}")).collect());
        repeat(names, |names, _, _| {
            start(Container::builder().add(layers(names)))
        })
    };
    let name = format!("start and drop/aop-container, {components} components");
    Case {
        calls: 10,
        ..case(name, prepare)
    }
}

pub fn cases() -> Vec<Case> {
    vec![
        case("get a singleton/aop-container", || {
            repeat(app(Vec::new()), |app, _, _| app.get::<Shared<0>>().unwrap())
        }),
        case("get a transient with 3 dependencies/aop-container", || {
            repeat(app(Vec::new()), |app, _, _| app.get::<Fresh>().unwrap())
        }),
        case("open a scope, get 3, close/aop-container", || {
            three_in_a_scope::<Scoped<0>, Scoped<1>, Scoped<2>>(components![
                Scoped<0>,
                Scoped<1>,
                Scoped<2>
            ])
        }),
        case(
            "open a scope, get 3, close/aop-container, all 3 advised",
            || {
                let advised = components![Advised<0>, Advised<1>, Advised<2>];
                three_in_a_scope::<dyn Service<0>, dyn Service<1>, dyn Service<2>>(advised)
            },
        ),
        case(
            "an async call on `Arc<dyn Trait>`/aop-container, 1 around advice",
            || {
                let app = app(components![Advised<0>]);
                let service = app.scope(Request).enter(|| app.get::<dyn Service<0>>());
                repeat(service.unwrap().unwrap(), |it, number, context| {
                    poll_once(it.serve(number), context)
                })
            },
        ),
        starting(100),
        starting(1_000),
    ]
}
