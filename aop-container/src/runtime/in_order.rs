//! Building a component after all that it needs, with a stack of our own: for singletons, async
//! constructors and long chains.

use std::collections::VecDeque;
use std::sync::Arc;

use aop_core::flow;
use async_lock::MutexGuardArc;

use super::Core;
use super::args::Args;
use super::finish::Fresh;
use super::nesting::MOST_NESTED;
use super::node::{Constructor, Node};
use super::resolve::Home;
use super::scopes::Entered;
use super::store::Shared;
use super::waits::SlotId;
use crate::error::Error;
use crate::graph::Lifetime;

/// In the flow of an async constructor: the slots whose gates are held for it, and how many such
/// constructors it runs inside.
#[derive(Clone, Default)]
struct Gated(Vec<SlotId>, usize);

struct Frame<'a> {
    node: &'a Node,
    home: Home,
    /// Whether it is built for a singleton, which must not get hold of a scope's values.
    is_unscoped: bool,
    needs: std::slice::Iter<'a, usize>,
    prepared: VecDeque<Shared>,
    gate: Option<MutexGuardArc<()>>,
}

impl Core {
    /// Returns the instance if it is transient, and otherwise leaves it in its slot. Unless
    /// `may_wait`, the future is ready at once.
    pub(crate) async fn build_in_order(
        self: &Arc<Self>,
        root: &Node,
        may_wait: bool,
    ) -> Result<Option<Shared>, Error> {
        let mut gated = flow::get::<Gated>().unwrap_or_default();
        gated.1 += 1;
        if gated.1 > MOST_NESTED / 4 {
            return Err(root.in_cycle());
        }
        let mut stack = Vec::from_iter(self.begin(root, false, may_wait, &mut gated).await?);
        while let Some(frame) = stack.last_mut() {
            if let Some(&next) = frame.needs.next() {
                let (next, is_unscoped) = (&self.nodes[next], frame.is_unscoped);
                stack.extend(self.begin(next, is_unscoped, may_wait, &mut gated).await?);
                continue;
            }
            let frame = stack.pop().expect("it was just seen");
            let is_gated = frame.gate.is_some();
            let transient = match frame.is_unscoped {
                true => flow::scope_async(Entered::default(), self.end(frame, &gated)).await?,
                false => self.end(frame, &gated).await?,
            };
            gated.0.pop_if(|_| is_gated);
            match stack.last_mut() {
                Some(user) => user.prepared.extend(transient),
                None => return Ok(transient),
            }
        }
        Ok(None)
    }

    /// `None` if there is nothing to build.
    async fn begin<'a>(
        &self,
        node: &'a Node,
        is_unscoped: bool,
        may_wait: bool,
        gated: &mut Gated,
    ) -> Result<Option<Frame<'a>>, Error> {
        let (home, lifetime) = (self.home(node)?, node.about.lifetime);
        let is_built = || {
            let value = self.store(&home).slots[node.slot].lock(&self.waits);
            value.map(|it| it.is_some()).ok_or_else(|| node.in_cycle())
        };
        let is_kept = lifetime != Lifetime::Transient;
        if matches!(node.parts.constructor, Constructor::Supplied) || is_kept && is_built()? {
            return Ok(None);
        }
        if node.is_async && !may_wait {
            return Err(node.needs_async());
        }
        let mut gate = None;
        if node.is_async && is_kept {
            let slot = &self.store(&home).slots[node.slot];
            let own = self.store(&home).gate(node.slot);
            gate = own.try_lock_arc();
            if gate.is_none() {
                let waiting = self.waits.begin(gated.0.clone(), slot.id());
                let _waiting = waiting.ok_or_else(|| node.in_cycle())?;
                gate = Some(own.lock_arc().await);
            }
            if is_built()? {
                return Ok(None);
            }
            gated.0.push(slot.id());
        }
        Ok(Some(Frame {
            node,
            home,
            is_unscoped: is_unscoped || lifetime == Lifetime::Singleton,
            needs: node.needs.iter(),
            prepared: VecDeque::new(),
            gate,
        }))
    }

    async fn end(
        self: &Arc<Self>,
        frame: Frame<'_>,
        gated: &Gated,
    ) -> Result<Option<Shared>, Error> {
        let Frame {
            node,
            home,
            mut prepared,
            gate: _gate,
            ..
        } = frame;
        let is_kept = node.about.lifetime != Lifetime::Transient;
        if is_kept && !node.is_async {
            return self
                .build_kept(node, &home, Some(&mut prepared))
                .map(|_| None);
        }
        let _permit = is_kept.then(|| self.permit(&home)).transpose()?;
        let fresh = match node.is_async {
            true => flow::confine_async(gated.clone(), self.build_async(node, prepared)).await?,
            false => self.build(node, Some(&mut prepared))?,
        };
        if !is_kept {
            return Ok(Some(fresh.instance));
        }
        let value = self.store(&home).slots[node.slot].lock(&self.waits);
        let mut value = value.ok_or_else(|| node.in_cycle())?;
        *value = Some(self.admit(fresh, &home)?);
        Ok(None)
    }

    async fn build_async(
        self: &Arc<Self>,
        node: &Node,
        mut prepared: VecDeque<Shared>,
    ) -> Result<Fresh, Error> {
        let mut args = Args::new(self, node, Some(&mut prepared));
        let target = match &node.parts.constructor {
            Constructor::Sync(construct) => construct(&mut args)?,
            Constructor::Async(construct) => {
                construct(&mut args)?.await.map_err(|it| args.failed(it))?
            }
            Constructor::Supplied => return Err(node.not_supplied()),
        };
        self.finish(node, target, true).await
    }
}
