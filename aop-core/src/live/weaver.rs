//! The set of aspects that can change while proxies are in use.

use std::collections::HashMap;
use std::fmt;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use super::member::{AspectId, Member};
use super::step::{BoxedStep, End};
use super::{Chain, Plan};
use crate::type_map::Stored;
use crate::weave::cflow;
use crate::weave::instance::{Context, Listed, Table};
use crate::weave::resolve::{Resolved, resolve};
use crate::{Aspect, WeaveError};

/// Aspects that are added and removed while the program runs.
///
/// Proxies built with `weave` follow every change. A change is all or nothing, and a call in
/// flight finishes with the advice that it started with. Calls take no lock, so advice may itself
/// change the weaver. Clones are handles to the same weaver.
///
/// ```
/// use aop_core::prelude::*;
///
/// #[advised]
/// trait Greeter {
///     fn greet(&self) -> String;
/// }
///
/// struct English;
///
/// impl Greeter for English {
///     fn greet(&self) -> String {
///         "hello".into()
///     }
/// }
///
/// struct Shout;
///
/// #[aspect]
/// impl Shout {
///     #[around]
///     fn shout<C: Call>(&self, mut call: C) -> C::Output {
///         let mut output = call.proceed();
///         if let Some(text) = call.returned_mut::<String>(&mut output) {
///             text.make_ascii_uppercase();
///         }
///         output
///     }
/// }
///
/// let weaver = Weaver::new();
/// let greeter = GreeterProxy::weave(English, &weaver)?;
/// let id = weaver.add_at("execution(fn greet(..))", Shout)?;
/// assert_eq!(greeter.greet(), "HELLO");
/// weaver.remove(id);
/// assert_eq!(greeter.greet(), "hello");
/// # Ok::<(), aop_core::WeaveError>(())
/// ```
#[derive(Default)]
pub struct Weaver(OnceLock<Arc<Mutex<State>>>);

pub(crate) type Members = Arc<[Arc<Member>]>;

/// No code of the user's runs, and nothing of theirs is dropped, while this is locked.
#[derive(Default)]
struct State {
    /// In the order added. Replaced on every change, so its address tells whether there was one.
    members: Members,
    /// In the order attached, each with its serial number.
    tables: Vec<(u64, Weak<Table>)>,
    attached: u64,
}

/// Where [`Weaver::add_with`] aims an aspect. What is not set stays as the aspect declares it.
#[derive(Clone, Debug, Default)]
pub struct Placement {
    at: Option<String>,
    order: Option<i32>,
}

impl Placement {
    /// Changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces the aspect's `at`.
    #[must_use]
    pub fn at(mut self, pointcut: impl Into<String>) -> Self {
        self.at = Some(pointcut.into());
        self
    }

    /// Replaces the aspect's `order`. Lower is further out.
    #[must_use]
    pub fn order(mut self, order: i32) -> Self {
        self.order = Some(order);
        self
    }
}

impl Weaver {
    /// A weaver without aspects. It can stand in a `static`.
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    /// Adds an aspect where it declares itself.
    ///
    /// # Errors
    /// If it is refused on a method of a live proxy.
    pub fn add(&self, aspect: impl Aspect + 'static) -> Result<AspectId, WeaveError> {
        self.add_with(Placement::new(), aspect)
    }

    /// Adds an aspect with `pointcut` in place of its `at`.
    ///
    /// # Errors
    /// If the pointcut is bad, or the aspect is refused on a method of a live proxy.
    pub fn add_at(
        &self,
        pointcut: &str,
        aspect: impl Aspect + 'static,
    ) -> Result<AspectId, WeaveError> {
        self.add_with(Placement::new().at(pointcut), aspect)
    }

    /// Adds an aspect with another `at` or `order`.
    ///
    /// # Errors
    /// If the pointcut is bad, or the aspect is refused on a method of a live proxy.
    pub fn add_with(
        &self,
        placement: Placement,
        aspect: impl Aspect + 'static,
    ) -> Result<AspectId, WeaveError> {
        let Placement { at, order } = placement;
        let member = Member::new(Arc::new(aspect), at.as_deref(), order);
        let member = Arc::new(member.map_err(WeaveError::pointcut)?);
        self.change(&|members| members.iter().chain([&member]).cloned().collect())?;
        Ok(member.id)
    }

    /// Removes an aspect, and tells whether it was there.
    ///
    /// The aspect is dropped once the calls that were in flight have finished.
    pub fn remove(&self, id: AspectId) -> bool {
        let without = |members: &[Arc<Member>]| {
            let others = members.iter().filter(|member| member.id != id);
            others.cloned().collect()
        };
        let before = self.change(&without);
        let before = before.expect("the remaining aspects are already woven");
        before.iter().any(|member| member.id == id)
    }

    fn state(&self) -> &Arc<Mutex<State>> {
        self.0.get_or_init(Arc::default)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state().lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn members(&self) -> Members {
        Arc::clone(&self.lock().members)
    }

    /// Replaces the members with `edit` of them, on every proxy or none, and returns the old ones.
    ///
    /// Planning runs the user's checks, so it happens outside the lock, and starts again if
    /// another change came first.
    pub(crate) fn change(
        &self,
        edit: &dyn Fn(&[Arc<Member>]) -> Members,
    ) -> Result<Members, WeaveError> {
        'afresh: loop {
            let before = self.members();
            let after = edit(&before);
            let (mut planned, mut seen) = (Vec::new(), 0);
            loop {
                let mut state = self.lock();
                if !Arc::ptr_eq(&state.members, &before) {
                    drop(state);
                    continue 'afresh;
                }
                let unplanned = state.tables_from(seen);
                if unplanned.is_empty() {
                    state.members = after;
                    planned.iter_mut().for_each(Planned::install);
                    drop(state);
                    return Ok(before);
                }
                seen = state.attached;
                drop(state);
                for table in unplanned {
                    match Planned::new(table, &after) {
                        Ok(plan) => planned.push(plan),
                        Err(_) if !Arc::ptr_eq(&self.members(), &before) => continue 'afresh,
                        Err(error) => return Err(error),
                    }
                }
            }
        }
    }

    pub(crate) fn attach(
        &self,
        context: &Arc<Context>,
        group: Listed,
    ) -> Result<Arc<Table>, WeaveError> {
        let table = Arc::new(Table::new(Arc::clone(context), group, Box::default()));
        loop {
            let members = self.members();
            let mut planned = Planned::new(Arc::clone(&table), &members)?;
            let mut state = self.lock();
            let is_current = Arc::ptr_eq(&state.members, &members);
            if is_current {
                state.register(&table);
                planned.install();
            }
            drop(state);
            if is_current {
                return Ok(table);
            }
        }
    }
}

impl State {
    fn tables_from(&self, serial: u64) -> Vec<Arc<Table>> {
        let first = self.tables.partition_point(|(own, _)| *own < serial);
        let tables = self.tables[first..].iter();
        tables.filter_map(|(_, table)| table.upgrade()).collect()
    }

    fn register(&mut self, table: &Arc<Table>) {
        // Sweeping only when full keeps the cost per proxy constant.
        if self.tables.len() == self.tables.capacity() {
            self.tables.retain(|(_, table)| table.strong_count() > 0);
            self.tables.shrink_to(2 * self.tables.len());
            self.tables.reserve(self.tables.len());
        }
        self.tables.push((self.attached, Arc::downgrade(table)));
        self.attached += 1;
    }
}

/// A table's next plan; once installed, its previous one.
struct Planned {
    table: Arc<Table>,
    plan: Arc<Plan>,
    advised: u64,
    introduced: Vec<Stored>,
}

impl Planned {
    fn new(table: Arc<Table>, members: &[Arc<Member>]) -> Result<Self, WeaveError> {
        let current = table.live.load_full();
        let known = current.members.iter().map(|(member, it)| (member.id, it));
        let known: HashMap<_, _> = known.collect();
        let mut introduced = Vec::new();
        let mut resolved = Vec::with_capacity(members.len());
        for member in members {
            let methods: Arc<[Resolved]> = match known.get(&member.id) {
                Some(methods) => Arc::clone(methods),
                None => resolve(
                    &member.aimed(),
                    table.group,
                    &table.context,
                    &mut introduced,
                )?
                .into(),
            };
            resolved.push((Arc::clone(member), methods));
        }
        resolved.sort_by_key(|(member, _)| member.order);

        let mut advised = 0;
        let chains = (0..table.group.len()).map(|index| {
            let marks = cflow::gather(resolved.iter().map(|(_, methods)| &methods[index]))?;
            let mut is_advised = !marks.is_empty();
            let mut first: BoxedStep = Box::new(End);
            for (member, methods) in resolved.iter().rev() {
                if methods[index].runs_per_call(member.aspect.aim().info) {
                    is_advised = true;
                    first = Arc::clone(&member.aspect).steps(&methods[index], first);
                }
            }
            advised |= u64::from(is_advised) << (index % 64);
            Ok(Chain { first, marks })
        });
        let plan = Arc::new(Plan {
            chains: chains.collect::<Result<_, WeaveError>>()?,
            members: resolved,
        });
        Ok(Self {
            table,
            plan,
            advised,
            introduced,
        })
    }

    fn install(&mut self) {
        self.table.context.introduce(&mut self.introduced);
        // A call in between finds both plans' methods flagged, so it runs one plan or the other.
        let flags = &self.table.advised;
        flags.fetch_or(self.advised, Ordering::SeqCst);
        self.plan = self.table.live.swap(Arc::clone(&self.plan));
        flags.store(self.advised, Ordering::SeqCst);
    }
}

impl Clone for Weaver {
    fn clone(&self) -> Self {
        Self(Arc::clone(self.state()).into())
    }
}

impl fmt::Debug for Weaver {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let members = self.members();
        let names = members.iter().map(|member| member.aspect.aim().info.name);
        out.write_str("Weaver ")?;
        out.debug_list().entries(names).finish()
    }
}
