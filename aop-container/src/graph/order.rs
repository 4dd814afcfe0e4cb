//! Putting nodes after those that they lead to, without recursion.

pub(super) struct Sorted {
    pub(super) order: Vec<usize>,
    /// At least one for each group of nodes that lead to each other. Each ends where it began.
    pub(super) cycles: Vec<Vec<usize>>,
}

#[derive(Clone, Copy)]
enum State {
    New,
    /// With its place on the path.
    Open(usize),
    Done,
}

/// Nodes keep their order as far as the edges allow.
pub(super) fn sort(edges: &[Vec<usize>]) -> Sorted {
    let mut states = vec![State::New; edges.len()];
    let (mut order, mut cycles) = (Vec::with_capacity(edges.len()), Vec::new());
    let mut is_in_cycle = vec![false; edges.len()];
    let mut path: Vec<(usize, std::slice::Iter<'_, usize>)> = Vec::new();
    let mut roots = 0..edges.len();
    loop {
        let next = match path.last_mut() {
            Some((_, rest)) => rest.next().copied(),
            None => roots.next(),
        };
        match next.map(|node| (node, states[node])) {
            Some((node, State::New)) => {
                states[node] = State::Open(path.len());
                path.push((node, edges[node].iter()));
            }
            // One cycle for each node that it returns to keeps the report short.
            Some((node, State::Open(place))) if !is_in_cycle[node] => {
                is_in_cycle[node] = true;
                cycles.push(path[place..].iter().map(|it| it.0).chain([node]).collect());
            }
            Some(_) => {}
            None => {
                let Some((node, _)) = path.pop() else {
                    return Sorted { order, cycles };
                };
                states[node] = State::Done;
                order.push(node);
            }
        }
    }
}
