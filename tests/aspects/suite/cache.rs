use std::hash::{Hash, Hasher};
use std::io;
use std::sync::{Arc, LazyLock};
use std::thread::sleep;
use std::time::Duration;

use aop_aspects::Cache;
use aop_aspects::cache::{Cached, Evicts};
use aop_core::prelude::*;
use futures::FutureExt;
use futures::executor::block_on;

use crate::support::*;

const USERS: Cached = Cached::named("users");
const LISTS: Cached = Cached::named("lists");

/// All of these have the same hash.
#[derive(Clone, PartialEq, Eq)]
pub struct Colliding(u8);

impl Hash for Colliding {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// Each read gives the number of reads that have reached the target.
#[derive(Clone, Default)]
struct Directory(Counter);

#[advised]
#[annotation(USERS)]
impl Directory {
    fn age(&self, _name: &str) -> io::Result<u32> {
        Ok(self.0.bump())
    }

    async fn rank(&self, _name: String) -> u32 {
        self.0.bump()
    }

    #[annotation(LISTS)]
    fn list(&self, _page: Colliding, _prefix: &[u8]) -> u32 {
        self.0.bump()
    }

    #[annotation(Cached::new())]
    fn flaky(&self) -> Result<u32, Fault> {
        Some(self.0.bump())
            .filter(|reads| *reads > 1)
            .ok_or(Fault::Busy)
    }

    #[annotation(Evicts::key(USERS, &["name"]))]
    async fn update(&self, act: Act, name: String) -> Result<u32, Fault> {
        drop(name);
        act.later().await
    }

    #[annotation(Evicts::all(USERS))]
    #[annotation(Evicts::all(LISTS))]
    fn reset(&mut self) {}
}

struct Blobs(Counter, Arc<()>);

#[advised]
impl Blobs {
    fn get(&self, _id: u32) -> (u32, Arc<()>) {
        (self.0.bump(), Arc::clone(&self.1))
    }
}

#[test]
fn a_key_is_the_method_and_the_argument_values() {
    let users = proxy!(DirectoryProxy, Directory::default(), Cache::new());
    for _ in 0..2 {
        assert_eq!(
            (users.age("ann").unwrap(), users.age("bob").unwrap()),
            (1, 2)
        );
        assert_eq!(block_on(users.rank("ann".into())), 3);
        let pages = [(1, b"a"), (2, b"a"), (1, b"b")];
        assert_eq!(
            pages.map(|(page, prefix)| users.list(Colliding(page), prefix)),
            [4, 5, 6]
        );
    }
}

#[test]
fn no_proxy_sees_anothers_results_be_it_a_clone_or_in_the_same_place() {
    let (cache, directory) = (Cache::new(), Directory::default());
    for round in 0..3 {
        let users = proxy!(DirectoryProxy, directory.clone(), cache.clone());
        assert_eq!(users.age("ann").unwrap(), round * 2 + 1);
        assert_eq!(users.clone().age("ann").unwrap(), round * 2 + 2);
    }
}

#[test]
fn errors_are_not_cached() {
    let users = proxy!(DirectoryProxy, Directory::default(), Cache::new());
    assert_eq!(
        [(); 3].map(|()| users.flaky()),
        [Err(Fault::Busy), Ok(2), Ok(2)]
    );
}

#[test]
fn evicting_a_key_reaches_every_method_and_proxy_and_spares_other_keys() {
    let (cache, directory) = (Cache::new(), Directory::default());
    let writer = proxy!(DirectoryProxy, directory.clone(), cache.clone());
    let (clone, other) = (writer.clone(), proxy!(DirectoryProxy, directory, cache));
    let read = || {
        [
            writer.age("ann").unwrap(),
            block_on(clone.rank("ann".into())),
            other.age("ann").unwrap(),
            other.age("bob").unwrap(),
        ]
    };
    assert_eq!(read(), [1, 2, 3, 4]);
    for expected in [[5, 6, 7, 4], [8, 9, 10, 4]] {
        assert_eq!(block_on(writer.update(Act::Succeed, "ann".into())), Ok(7));
        assert_eq!((read(), read()), (expected, expected));
    }
}

#[test]
fn a_writer_evicts_however_it_ends() {
    let users = proxy!(DirectoryProxy, Directory::default(), Cache::new());
    let update = |act| users.update(act, "ann".into());
    assert_eq!(users.age("ann").unwrap(), 1);
    assert_eq!(block_on(update(Act::Busy)), Err(Fault::Busy));
    assert_eq!(users.age("ann").unwrap(), 2);
    assert_panics(|| block_on(update(Act::Panic)));
    assert_eq!(users.age("ann").unwrap(), 3);
    assert_eq!(update(Act::Hang).now_or_never(), None);
    assert_eq!(users.age("ann").unwrap(), 4);
}

#[test]
fn whole_caches_are_evicted_by_a_mut_method_or_by_hand() {
    let cache = Cache::new();
    let mut users = proxy!(DirectoryProxy, Directory::default(), cache.clone());
    for first in [1, 3] {
        assert_eq!(
            (users.age("ann").unwrap(), users.list(Colliding(0), b"")),
            (first, first + 1)
        );
        users.reset();
    }
    assert_eq!((users.flaky(), users.flaky()), (Ok(5), Ok(5)));
    cache.clear();
    assert_eq!(users.flaky(), Ok(6));
}

/// Also gives a token that each cached result holds a clone of.
fn blobs(settings: Cached) -> (impl Fn(u32) -> u32, Arc<()>) {
    let aspect = advisor!(Cache::with_default(settings), at = "within(Blobs)");
    let token = Arc::default();
    let blobs = proxy!(
        BlobsProxy,
        Blobs(Counter::default(), Arc::clone(&token)),
        aspect
    );
    (move |id| blobs.get(id).0, token)
}

#[test]
fn results_expire() {
    let brief = Duration::from_millis(10);
    let forever = Cached::new().time_to_live(Duration::MAX).capacity(u64::MAX);
    for (settings, second) in [
        (forever, 1),
        (forever.time_to_live(brief), 2),
        (forever.time_to_idle(brief), 2),
    ] {
        let (get, _) = blobs(settings);
        assert_eq!(get(0), 1);
        sleep(brief * 2);
        assert_eq!(get(0), second);
    }
}

#[test]
fn the_capacity_bounds_what_is_kept() {
    let (get, token) = blobs(Cached::new().capacity(10));
    let reads = (0..2_000).chain(0..2_000).map(get).max().unwrap();
    assert!(reads > 3_800, "{reads}");
    assert!(Arc::strong_count(&token) < 1_000);
}

#[test]
fn a_free_function_is_cached_in_place_through_its_own_recursion() {
    static CACHE: LazyLock<(Cache,)> = LazyLock::new(|| (Cache::new(),));
    static RUNS: LazyLock<Counter> = LazyLock::new(Counter::default);

    #[advised(with = CACHE)]
    #[annotation(Cached::new())]
    fn fibonacci(n: u64) -> u64 {
        RUNS.bump();
        if n < 2 {
            n
        } else {
            fibonacci(n - 1) + fibonacci(n - 2)
        }
    }

    assert_eq!((fibonacci(30), RUNS.get()), (832_040, 31));
}

const SESSIONS: Cached = Cached::named("sessions").capacity(100);

#[derive(Clone)]
struct Sessions(Counter);

#[advised]
impl Sessions {
    #[annotation(SESSIONS)]
    fn user(&self, _id: u32) -> u32 {
        self.0.bump()
    }

    #[annotation(SESSIONS)]
    fn expiry(&self, _id: u32) -> u32 {
        self.0.bump()
    }

    #[annotation(Evicts::key(SESSIONS, &["_id"]))]
    fn log_out(&self, _id: u32) {}

    #[annotation(Evicts::all(SESSIONS))]
    fn log_all_out(&self) {}
}

#[test]
fn evicted_results_make_room_however_popular_they_were() {
    let (cache, loads) = (Cache::new(), Counter::default());
    let sessions = proxy!(SessionsProxy, Sessions(loads.clone()), cache.clone());
    let other = sessions.clone();
    let evictions: [&dyn Fn(); 3] = [
        &|| (0..200).for_each(|id| sessions.log_out(id)),
        &|| sessions.log_all_out(),
        &|| cache.clear(),
    ];
    // Each round fills the cache with new keys.
    for (round, evict) in (0..4).zip(evictions.iter().cycle()) {
        let before = loads.get();
        for id in (0..50).cycle().take(500).map(|id| round * 50 + id) {
            sessions.user(id);
            other.expiry(id);
        }
        assert_eq!(loads.get() - before, 100, "round {round}");
        evict();
    }
}
