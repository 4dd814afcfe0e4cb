//! What one proxy, or one function woven in place, keeps from weaving.

use std::sync::{Arc, PoisonError};

use super::Weaving;
use super::table::Table;
use crate::WeaveError;
use crate::advice::proxy_info::{Context, ProxyInfo};
use crate::description::method::Listed;

#[doc(hidden)]
#[derive(Clone)]
pub struct Instance {
    pub(crate) info: ProxyInfo,
    /// The table of the proxy's own trait. Those of its other traits follow.
    pub(crate) own: Arc<Table>,
}

impl Instance {
    pub(crate) fn new(own: Arc<Table>) -> Self {
        let info = ProxyInfo::new(Arc::clone(&own.context));
        Self { info, own }
    }

    #[inline]
    pub(crate) fn context(&self) -> &Context {
        &self.own.context
    }

    /// Notes that this proxy wraps that one, so that `explain` can judge them together.
    pub(crate) fn stack_on(&self, inner: &Self) {
        let _ = self.own.inner.set(Arc::downgrade(&inner.own));
        let outer = inner.own.outer.lock();
        *outer.unwrap_or_else(PoisonError::into_inner) = Arc::downgrade(&self.own);
    }

    /// The group's table, woven now if it is not there yet.
    pub(crate) fn include(
        &self,
        weaving: &impl Weaving,
        group: Listed,
    ) -> Result<&Table, WeaveError> {
        let mut table = &*self.own;
        while table.group.id != group.id {
            if table.next.get().is_none() {
                // Whoever loses a race to this place tries again further down.
                let _ = table.next.set(weaving.__attach(&self.own.context, group)?);
            }
            table = table.next.get().expect("it was just set");
        }
        Ok(table)
    }
}

#[cold]
#[track_caller]
pub(crate) fn refused(error: &WeaveError) -> ! {
    panic!("{error}")
}
