//! Graphs too many or too large to write out. They are made with the calls that `#[component]`
//! expands to.

use std::collections::BTreeSet;

use aop_container::__private::{Infallible, Inject, Location, NotAdvised, make, make_async};
use aop_container::Definition;

use crate::support::*;

struct Link {
    number: usize,
    needs: Vec<Arc<Link>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Life {
    Eager,
    Lazy,
    Transient,
    Request,
    Session,
}

#[derive(Clone, Debug)]
struct Spec {
    life: Life,
    is_async: bool,
    /// Any number past the last node is missing.
    needs: Vec<usize>,
    provided: Vec<usize>,
}

/// Node `n` has the name `n`, and stands on line `n`.
fn define(number: usize, spec: &Spec, names: &'static [String]) -> Definition {
    let (count, location) = (
        spec.needs.len(),
        Location("graph", number.try_into().unwrap()),
    );
    macro_rules! link {
        ($args:ident) => {
            Link {
                number,
                needs: (0..count)
                    .map(|_| Inject::take($args))
                    .collect::<Result<_, _>>()?,
            }
        };
    }
    let mut recipe = match spec.is_async {
        true => make_async(move |args| Ok(std::future::ready(link!(args)))).recipe(location),
        false => make(move |args| Ok(link!(args))).recipe(location),
    };
    for &needed in &spec.needs {
        recipe = recipe.needs::<Arc<Link>>(Some(&names[needed]), None, location);
    }
    for &needed in &spec.provided {
        recipe = recipe.needs::<Provider<Link>>(Some(&names[needed]), None, location);
    }
    let recipe = recipe.itself().name(&names[number]);
    match spec.life {
        Life::Eager => recipe,
        Life::Lazy => recipe.lazy(),
        Life::Transient => recipe.scope::<Transient>(),
        Life::Request => recipe.scope::<Request>(),
        Life::Session => recipe.scope::<Session>(),
    }
    .0
}

fn builder(specs: &[Spec]) -> Builder {
    static NAMES: std::sync::LazyLock<Vec<String>> =
        std::sync::LazyLock::new(|| (0..10_001).map(|it| it.to_string()).collect());
    let all = specs
        .iter()
        .enumerate()
        .map(|(number, it)| define(number, it, &NAMES));
    Container::builder().add(all.collect::<Vec<_>>())
}

/// All that `from` reaches in one step or more, passing only through the nodes that `passes` accepts.
fn reached(specs: &[Spec], from: usize, passes: impl Fn(&Spec) -> bool) -> BTreeSet<usize> {
    let next = |node: usize| {
        specs[node]
            .needs
            .iter()
            .copied()
            .filter(|it| *it < specs.len())
    };
    let mut found: BTreeSet<_> = next(from).collect();
    for _ in specs {
        let through: Vec<_> = found.iter().filter(|it| passes(&specs[**it])).collect();
        found.extend(Vec::from_iter(through.into_iter().flat_map(|it| next(*it))));
    }
    found
}

fn is_captor(specs: &[Spec], node: usize) -> bool {
    let held = reached(specs, node, |it| it.life == Life::Transient);
    held.iter()
        .any(|it| match (specs[node].life, specs[*it].life) {
            (Life::Transient | Life::Request, _) | (Life::Session, Life::Session) => false,
            (_, held) => held == Life::Request || held == Life::Session,
        })
}

fn random_specs(random: &mut fastrand::Rng) -> Vec<Spec> {
    let (size, is_tame) = (random.usize(1..9), random.bool());
    let lives = [
        Life::Eager,
        Life::Lazy,
        Life::Transient,
        Life::Session,
        Life::Request,
    ];
    let mut lives: Vec<_> = (0..size)
        .map(|_| random.usize(..5))
        .map(|it| (it, lives[it]))
        .collect();
    if is_tame {
        lives.sort_by_key(|it| std::cmp::Reverse(it.0));
    }
    let spec = |(node, (_, life))| {
        let range = if is_tame { node + 1..size } else { 0..size + 1 };
        let count = if range.is_empty() {
            0
        } else {
            random.usize(..3)
        };
        Spec {
            life,
            is_async: random.bool(),
            needs: (0..count).map(|_| random.usize(range.clone())).collect(),
            provided: (0..random.usize(..2))
                .map(|_| random.usize(..size))
                .collect(),
        }
    };
    lives.into_iter().enumerate().map(spec).collect()
}

/// The lines of the places that a message names, which are the numbers of nodes.
fn lines(message: &str) -> impl Iterator<Item = usize> {
    let number = |rest: &str| {
        rest.split(|it: char| !it.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    };
    message.split("graph:").skip(1).filter_map(number)
}

async fn by_name(app: &Container, number: usize) -> Arc<Link> {
    let (session, request) = (app.scope(Session), app.scope(Request));
    let get = async { app.get_named_async(&number.to_string()).await.unwrap() };
    session.run(request.run(get)).await.unwrap().unwrap()
}

fn assert_wired(link: &Arc<Link>, specs: &[Spec], seen: &mut Vec<Arc<Link>>) {
    let spec = &specs[link.number];
    assert_eq!(
        Vec::from_iter(link.needs.iter().map(|it| it.number)),
        spec.needs
    );
    for earlier in seen.iter().filter(|it| it.number == link.number) {
        let is_shared = Arc::ptr_eq(earlier, link);
        assert_eq!(is_shared, spec.life != Life::Transient, "{specs:?}");
        if is_shared {
            return;
        }
    }
    seen.push(Arc::clone(link));
    link.needs
        .iter()
        .for_each(|it| assert_wired(it, specs, seen));
}

#[tokio::test]
async fn random_graphs_are_judged_as_a_naive_checker_does() {
    let (mut sound, mut broken) = (0, [0; 3]);
    for seed in 0..1_500 {
        let specs = random_specs(&mut fastrand::Rng::with_seed(seed));
        let nodes = || 0..specs.len();
        let result = builder(&specs).start().await;
        let problems = |kind| {
            let all = result.as_ref().err().into_iter().flat_map(Error::problems);
            all.filter(move |it| it.0 == kind).map(|it| it.1)
        };
        let first_lines =
            |kind| BTreeSet::from_iter(problems(kind).filter_map(|it| lines(it).next()));

        let lacking =
            BTreeSet::from_iter(nodes().filter(|it| specs[*it].needs.contains(&specs.len())));
        assert_eq!(first_lines(ErrorKind::Missing), lacking, "seed {seed}");
        let captors = BTreeSet::from_iter(nodes().filter(|it| is_captor(&specs, *it)));
        assert_eq!(first_lines(ErrorKind::Captive), captors, "seed {seed}");

        let reaches = |from, to| reached(&specs, from, |_| true).contains(&to);
        let reported = BTreeSet::from_iter(problems(ErrorKind::Cycle).flat_map(lines));
        let cyclic = BTreeSet::from_iter(nodes().filter(|it| reaches(*it, *it)));
        assert!(reported.is_subset(&cyclic), "seed {seed}");
        for &node in &cyclic {
            assert!(
                reported
                    .iter()
                    .any(|it| reaches(node, *it) && reaches(*it, node)),
                "seed {seed}"
            );
        }

        let found = [lacking, captors, cyclic].map(|it| !it.is_empty());
        (0..3).for_each(|kind| broken[kind] += usize::from(found[kind]));
        assert_eq!(
            result.is_err(),
            found.contains(&true),
            "seed {seed}: {result:?}"
        );
        if let Ok(app) = result {
            sound += 1;
            for node in nodes() {
                assert_wired(&by_name(&app, node).await, &specs, &mut Vec::new());
            }
        }
    }
    assert!(
        sound > 300 && broken.iter().all(|it| *it > 100),
        "{sound} {broken:?}"
    );
}

fn chain(life: Life, is_async: bool) -> Vec<Spec> {
    let spec = |node: usize| Spec {
        life,
        is_async,
        needs: Vec::from_iter((node < 9_999).then_some(node + 1)),
        provided: Vec::new(),
    };
    (0..10_000).map(spec).collect()
}

/// Link by link, as the container cannot do it for the one who holds the first.
fn length(mut link: Arc<Link>) -> usize {
    let mut length = 1;
    while let Some(next) = link.needs.first().cloned() {
        (link, length) = (next, length + 1);
    }
    length
}

#[test]
fn a_chain_of_ten_thousand_needs_no_deep_stack() {
    let test = async {
        for life in [Life::Eager, Life::Lazy, Life::Transient, Life::Request] {
            for is_async in [false, true] {
                let app = builder(&chain(life, is_async)).start().await.unwrap();
                let request = app.scope(Request);
                let first = match is_async {
                    true => request.run(app.get_named_async("0")).await,
                    false => request.enter(|| app.get_named("0")),
                };
                assert_eq!(length(first.unwrap().unwrap()), 10_000);
                drop(request);
                app.stop().await.unwrap();
            }
        }
        let mut specs = chain(Life::Transient, false);
        (specs[0].life, specs[9_999].life) = (Life::Eager, Life::Request);
        specs[9_999].needs = vec![0, 10_000];
        let error = failure(builder(&specs)).await;
        assert_eq!(
            kinds(&error),
            [ErrorKind::Missing, ErrorKind::Cycle, ErrorKind::Captive]
        );
        assert!(error.to_string().len() < 4_000, "{error}");
    };
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread
        .spawn(|| futures::executor::block_on(test))
        .unwrap()
        .join()
        .unwrap();
}
