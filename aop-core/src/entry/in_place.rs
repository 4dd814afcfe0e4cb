//! Functions woven by `#[advised(with = …)]`, which find their aspects in a static.

use std::sync::{Arc, LazyLock, OnceLock};

use pointcut_parser::__private::Tag;

use crate::advice::info::Aim;
use crate::advice::proxy_info::Context;
use crate::description::initialiser;
use crate::description::method::{Group, Listed, Method};
use crate::description::type_map::TypeMap;
use crate::weaving::instance::{Instance, refused};
use crate::weaving::table::Table;
use crate::weaving::{Carrier, Weaving};

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be woven in place",
    note = "`with` names a static that holds a tuple of aspects or a `Weaver`, directly or in a `LazyLock`",
    note = "a single aspect needs a comma: `(aspect,)`"
)]
pub trait Source: Sync + 'static {
    type Weaving: Weaving;
    fn get(&self) -> &Self::Weaving;
}

#[diagnostic::do_not_recommend]
impl<W: Weaving + 'static> Source for W {
    type Weaving = W;

    #[inline(always)]
    fn get(&self) -> &W {
        self
    }
}

impl<W: Weaving + 'static> Source for LazyLock<W> {
    type Weaving = W;

    #[inline(always)]
    fn get(&self) -> &W {
        LazyLock::get(self).unwrap_or_else(|| force(self))
    }
}

#[cold]
fn force<W>(aspects: &LazyLock<W>) -> &W {
    assert!(
        initialiser::running(aspects) == 0,
        "the aspects `{}` are built by a function that is woven with them; mark that function \
         `#[advised(skip)]`, or build them without it",
        std::any::type_name::<W>(),
    );
    initialiser::initialise(aspects, || LazyLock::force(aspects))
}

/// A `#[check]` may call the function that it checks, but not each time.
const MOST_NESTED_WEAVINGS: usize = 8;

/// The static beside each function.
pub struct Site {
    woven: OnceLock<Instance>,
    target: Option<fn() -> &'static str>,
    target_tags: &'static [Tag],
}

impl Site {
    pub const fn new(target: Option<fn() -> &'static str>, target_tags: &'static [Tag]) -> Self {
        Self {
            woven: OnceLock::new(),
            target,
            target_tags,
        }
    }

    /// A refusal stores nothing, so it is found again on every call.
    #[cold]
    fn weave<G: Group>(&self, weaving: &impl Weaving) -> &Instance {
        let context = Arc::new(Context {
            name: None,
            this: G::PATHS,
            target: self.target.map(|name| name()),
            target_tags: self.target_tags,
            introduced: TypeMap::new(),
        });
        assert!(
            initialiser::running(self) < MOST_NESTED_WEAVINGS,
            "`{}` is called by a `#[check]` or `#[introduce]` function while it is being woven; \
             mark it `#[advised(skip)]`, or aim that function elsewhere",
            G::SIGNATURES[0],
        );
        let table = initialiser::initialise(self, || weaving.__attach(&context, Listed::of::<G>()));
        let table = table.unwrap_or_else(|error| refused(&error));
        self.woven.get_or_init(|| Instance::new(table))
    }
}

pub struct InPlace<S: 'static>(pub &'static S, pub &'static Site);

impl<S> Clone for InPlace<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for InPlace<S> {}

impl<S: Source> Carrier<'static> for InPlace<S> {
    type Weaving = S::Weaving;
    type Opened = (&'static S::Weaving, &'static Instance);
    const UNCHECKED: &'static [Aim] = <S::Weaving as Weaving>::KNOWN;

    #[inline(always)]
    fn open<M: Method>(self) -> (Self::Opened, &'static Table) {
        let weaving = self.0.get();
        let instance = match self.1.woven.get() {
            Some(instance) => instance,
            None => self.1.weave::<M::Group>(weaving),
        };
        ((weaving, instance), &instance.own)
    }
}
