//! Working out a table's next plan, and putting it in force.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::member::Member;
use crate::description::type_map::Stored;
use crate::erased::step::Chain;
use crate::planning::inherit::resolve;
use crate::planning::marks::MethodMarks;
use crate::planning::resolve::Resolved;
use crate::weaving::table::{Placed, Table, WeaverPlan};
use crate::{AspectId, WeaveError};

/// A table's next plan; once installed, its previous one.
pub(super) struct Draft {
    table: Arc<Table>,
    plan: Option<Arc<WeaverPlan>>,
    advised: u64,
    /// Kept from one attempt to the next, so that a check runs once. One that changes the weaver
    /// would otherwise cause a fresh attempt for ever.
    settled: HashMap<AspectId, Settled>,
}

struct Settled {
    methods: Arc<[Resolved]>,
    introduced: Vec<Stored>,
}

impl Draft {
    pub(super) fn new(table: Arc<Table>) -> Self {
        Self {
            table,
            plan: None,
            advised: 0,
            settled: HashMap::new(),
        }
    }

    /// `current` is the table's plan under the members that `members` replace.
    pub(super) fn plan(
        &mut self,
        current: &WeaverPlan,
        members: &[Arc<Member>],
    ) -> Result<(), WeaveError> {
        let woven = current.members.iter().map(|(member, it)| (member.id(), it));
        let woven: HashMap<_, _> = woven.collect();
        let mut resolved = Vec::with_capacity(members.len());
        for member in members {
            let methods = match woven.get(&member.id) {
                Some(methods) => Arc::clone(methods),
                None => self.settle(member)?,
            };
            resolved.push((Arc::clone(member), methods));
        }
        resolved.sort_by_key(|(member, _)| member.order);

        let mut advised = 0;
        let chains = (0..self.table.group.len()).map(|index| {
            let marks = MethodMarks::gather(
                resolved.iter().map(|(_, it)| &it[index]),
                &self.table.context,
            )?;
            let mut is_advised = !marks.is_empty();
            let mut chain = Chain::new();
            for (member, methods) in resolved.iter().rev() {
                if methods[index].runs_per_call {
                    is_advised = true;
                    chain = Arc::clone(&member.aspect).wrap(&methods[index], chain);
                }
            }
            if is_advised {
                advised |= Table::flag(index);
            }
            Ok((chain, marks))
        });
        let methods = chains.collect::<Result<_, WeaveError>>()?;
        let members = resolved.into_iter().map(|(member, it)| (member as _, it));
        let members = members.collect();
        self.plan = Some(Arc::new(WeaverPlan { methods, members }));
        self.advised = advised;
        Ok(())
    }

    fn settle(&mut self, member: &Member) -> Result<Arc<[Resolved]>, WeaveError> {
        let Table { group, context, .. } = &*self.table;
        if let Some(settled) = self.settled.get(&member.id) {
            return Ok(Arc::clone(&settled.methods));
        }
        let mut introduced = Vec::new();
        let methods: Arc<[_]> = resolve(&member.aimed(), *group, context, &mut introduced)?.into();
        let settled = Settled {
            methods: Arc::clone(&methods),
            introduced,
        };
        self.settled.insert(member.id, settled);
        Ok(methods)
    }

    /// Drops nothing of the user's, so it can run under the weaver's lock.
    pub(super) fn install(&mut self) {
        let plan = self.plan.take().expect("a draft is planned first");
        for (member, _) in &plan.members {
            if let Some(settled) = self.settled.get_mut(&member.id()) {
                self.table.context.introduce(&mut settled.introduced);
            }
        }
        // A call in between finds both plans' methods flagged, so it runs one plan or the other.
        let flags = &self.table.advised;
        flags.fetch_or(self.advised, Ordering::SeqCst);
        self.plan = Some(self.table.weaver.swap(plan));
        flags.store(self.advised, Ordering::SeqCst);
    }
}
