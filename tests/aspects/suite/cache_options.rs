use std::panic::{RefUnwindSafe, UnwindSafe};

use aop_aspects::Cache;
use aop_aspects::cache::{Cached, Evicts};
use aop_core::prelude::*;
use futures::executor::block_on;
use futures::future::join;

use crate::support::*;

const USERS: Cached = Cached::named("users");
const FOUND: Cached = USERS.unless(&Option::<u32>::is_none);

/// Each read gives the number of reads that have reached the target.
#[derive(Clone, Default)]
struct Users(Counter);

#[advised]
impl Users {
    /// Finds nobody at first.
    #[annotation(FOUND)]
    fn find(&self, _id: u8) -> Result<Option<u32>, Fault> {
        Ok(Some(self.0.bump()).filter(|reads| *reads > 2))
    }

    #[annotation(USERS.unless(&|reads: &u32| *reads == 1))]
    async fn rank(&self, _id: u8) -> u32 {
        yield_once().await;
        self.0.bump()
    }

    #[annotation(USERS.shared_by_clones())]
    async fn age(&self, _id: u8) -> u32 {
        yield_once().await;
        self.0.bump()
    }

    #[annotation(Evicts::key(USERS, &["_id"]))]
    fn update(&self, _id: u8) {}
}

#[test]
fn unless_keeps_out_the_results_that_it_accepts() {
    let users = proxy!(UsersProxy, Users::default(), Cache::new());
    let find = || users.find(0).unwrap();
    assert_eq!(
        [find(), find(), find(), find()],
        [None, None, Some(3), Some(3)]
    );
    users.update(0);
    assert_eq!(find(), Some(4));
}

#[test]
fn a_result_that_is_kept_out_is_not_given_to_a_waiter() {
    let users = proxy!(UsersProxy, Users::default(), Cache::new());
    assert_eq!(block_on(join(users.rank(0), users.rank(0))), (1, 2));
    assert_eq!(block_on(users.rank(0)), 2);
}

#[test]
fn clones_share_loads_results_and_evictions_and_other_proxies_do_not() {
    let (cache, target) = (Cache::new(), Users::default());
    let users = proxy!(UsersProxy, target.clone(), cache.clone());
    let clone = users.clone();
    assert_eq!(block_on(join(clone.age(0), users.age(0))), (1, 1));
    drop(users);
    assert_eq!(block_on(clone.clone().age(0)), 1);
    assert_eq!(block_on(proxy!(UsersProxy, target, cache).age(0)), 2);
    clone.clone().update(0);
    assert_eq!(block_on(clone.age(0)), 3);
}

#[test]
fn settings_with_a_predicate_are_plain_values() {
    fn copy<T: Copy + Eq + UnwindSafe + RefUnwindSafe>(value: &T) -> T {
        *value
    }
    assert_eq!(copy(&FOUND), USERS.unless(&Option::<u32>::is_none));
    assert_ne!(FOUND, USERS.unless(&Option::<u32>::is_some));
    assert!(!matches!(FOUND, USERS));
}
