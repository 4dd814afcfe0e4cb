//! Wiring by hand, and other containers, each in the way that its manual shows.

#![expect(dead_code, reason = "the components only hold their dependencies")]

use crate::case::{Case, Runner, case, repeat};

fn three(way: &str, [singleton, transient, scope]: [fn() -> Runner; 3]) -> [Case; 3] {
    [
        case(format!("get a singleton/{way}"), singleton),
        case(
            format!("get a transient with 3 dependencies/{way}"),
            transient,
        ),
        case(format!("open a scope, get 3, close/{way}"), scope),
    ]
}

pub fn cases() -> impl Iterator<Item = Case> {
    let all = [
        three("by hand", by_hand::RUNNERS),
        three("shaku 0.6", with_shaku::RUNNERS),
        three("froodi 1.0 beta", with_froodi::RUNNERS),
        three("dill 0.17", with_dill::RUNNERS),
    ];
    all.into_iter().flatten()
}

mod by_hand {
    use std::sync::Arc;

    use super::{Runner, repeat};

    fn app() -> [Arc<()>; 3] {
        [(); 3].map(Arc::new)
    }

    pub const RUNNERS: [fn() -> Runner; 3] = [
        || repeat(app(), |app, _, _| Arc::clone(&app[0])),
        || repeat(app(), |app, _, _| Arc::new(app.clone())),
        || repeat(app(), |app, _, _| app.clone().map(Arc::new)),
    ];
}

/// It has no scopes. A request is a module of its own, with the application's as a submodule.
mod with_shaku {
    use std::sync::Arc;

    use shaku::{Component, HasComponent, HasProvider, Interface, Provider, module};

    use super::{Runner, repeat};

    macro_rules! pair {
        ($($shared:ident $shared_impl:ident $scoped:ident $scoped_impl:ident,)*) => {$(
            pub trait $shared: Interface {}
            pub trait $scoped: Interface {}

            #[derive(Component)]
            #[shaku(interface = $shared)]
            pub struct $shared_impl;
            impl $shared for $shared_impl {}

            #[derive(Component)]
            #[shaku(interface = $scoped)]
            pub struct $scoped_impl {
                #[shaku(inject)]
                shared: Arc<dyn $shared>,
            }
            impl $scoped for $scoped_impl {}
        )*};
    }

    pair!(A AImpl X XImpl, B BImpl Y YImpl, C CImpl Z ZImpl,);

    pub trait Fresh {}

    #[derive(Provider)]
    #[shaku(interface = Fresh)]
    pub struct FreshImpl {
        #[shaku(inject)]
        a: Arc<dyn A>,
        #[shaku(inject)]
        b: Arc<dyn B>,
        #[shaku(inject)]
        c: Arc<dyn C>,
    }

    impl Fresh for FreshImpl {}

    module! { App { components = [AImpl, BImpl, CImpl], providers = [FreshImpl] } }
    module! {
        Request {
            components = [XImpl, YImpl, ZImpl],
            providers = [],
            use App { components = [dyn A, dyn B, dyn C], providers = [] }
        }
    }

    pub const RUNNERS: [fn() -> Runner; 3] = [
        || {
            repeat(App::builder().build(), |app, _, _| {
                HasComponent::<dyn A>::resolve(app)
            })
        },
        || {
            repeat(App::builder().build(), |app, _, _| {
                HasProvider::<dyn Fresh>::provide(app).unwrap()
            })
        },
        || {
            repeat(
                Arc::new(App::builder().build()),
                |app, _, _| -> (Arc<dyn X>, Arc<dyn Y>, Arc<dyn Z>) {
                    let request = Request::builder(Arc::clone(app)).build();
                    (request.resolve(), request.resolve(), request.resolve())
                },
            )
        },
    ];
}

mod with_froodi {
    use std::sync::Arc;

    use froodi::DefaultScope::{App, Request};
    use froodi::{Container, Inject, registry};

    use super::{Runner, repeat};

    struct Shared<const N: u8>;
    struct Fresh(Arc<Shared<0>>, Arc<Shared<1>>, Arc<Shared<2>>);
    struct Scoped<const N: u8>(Arc<Shared<N>>);

    fn app() -> Container {
        Container::new(registry! {
            scope(App) [
                provide(|| Ok(Shared::<0>)),
                provide(|| Ok(Shared::<1>)),
                provide(|| Ok(Shared::<2>)),
                provide(|Inject(a), Inject(b), Inject(c)| Ok(Fresh(a, b, c))),
            ],
            scope(Request) [
                provide(|Inject(it)| Ok(Scoped::<0>(it))),
                provide(|Inject(it)| Ok(Scoped::<1>(it))),
                provide(|Inject(it)| Ok(Scoped::<2>(it))),
            ],
        })
    }

    pub const RUNNERS: [fn() -> Runner; 3] = [
        || repeat(app(), |app, _, _| app.get::<Shared<0>>().unwrap()),
        || repeat(app(), |app, _, _| app.get_transient::<Fresh>().unwrap()),
        || {
            repeat(app(), |app, _, _| {
                let request = app.clone().enter_build().unwrap();
                let first = request.get::<Scoped<0>>().unwrap();
                (
                    first,
                    request.get::<Scoped<1>>().unwrap(),
                    request.get::<Scoped<2>>().unwrap(),
                )
            })
        },
    ];
}

mod with_dill {
    use std::sync::Arc;

    use dill::scopes::{Transaction, TransactionCache};
    use dill::{Catalog, Singleton, component, scope};

    use super::{Runner, repeat};

    macro_rules! pair {
        ($($shared:ident $scoped:ident,)*) => {$(
            #[component]
            #[scope(Singleton)]
            struct $shared {}

            #[component]
            #[scope(Transaction)]
            struct $scoped {
                shared: Arc<$shared>,
            }
        )*};
    }

    pair!(A X, B Y, C Z,);

    #[component]
    struct Fresh {
        a: Arc<A>,
        b: Arc<B>,
        c: Arc<C>,
    }

    fn app() -> Catalog {
        let mut app = Catalog::builder();
        app.add::<A>().add::<B>().add::<C>().add::<Fresh>();
        app.add::<X>().add::<Y>().add::<Z>().build()
    }

    pub const RUNNERS: [fn() -> Runner; 3] = [
        || repeat(app(), |app, _, _| app.get_one::<A>().unwrap()),
        || repeat(app(), |app, _, _| app.get_one::<Fresh>().unwrap()),
        || {
            repeat(app(), |app, _, _| {
                let request = app
                    .builder_chained()
                    .add_value(TransactionCache::new())
                    .build();
                (
                    request.get_one::<X>().unwrap(),
                    request.get_one::<Y>().unwrap(),
                    request.get_one::<Z>().unwrap(),
                )
            })
        },
    ];
}
