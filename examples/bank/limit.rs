//! An aspect of the application's own: it refuses amounts above a method's `Limit`.

use aop_core::prelude::*;

#[derive(Annotation)]
#[allowed_on(method)]
pub struct Limit {
    pub max: u32,
}

#[derive(Debug, thiserror::Error)]
#[error("{amount} is over the limit of {max}")]
pub struct OverLimit {
    amount: u32,
    max: u32,
}

pub struct LimitCheck;

#[aspect]
impl LimitCheck {
    #[before("args(.., amount) && @annotation(limit)")]
    fn check(&self, amount: &u32, limit: &Limit) -> Result<(), OverLimit> {
        let (amount, max) = (*amount, limit.max);
        if amount > max {
            Err(OverLimit { amount, max })
        } else {
            Ok(())
        }
    }
}
