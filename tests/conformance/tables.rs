//! The tables in `data/`, for the build script and the tests alike.

fn rows(table: &'static str) -> impl Iterator<Item = Vec<&'static str>> {
    table.lines().skip(1).map(|line| line.split('\t').collect())
}

fn paths(cell: &str) -> Vec<String> {
    let paths = cell.split(',').filter(|path| !path.is_empty());
    paths.map(|path| path.replace('.', "::")).collect()
}

#[allow(
    dead_code,
    reason = "the build script and the tests read different fields"
)]
pub(crate) struct Method {
    pub(crate) id: &'static str,
    pub(crate) owner: String,
    pub(crate) name: &'static str,
    pub(crate) parameters: Vec<String>,
    pub(crate) output: String,
    pub(crate) annotations: Vec<String>,
    pub(crate) owner_annotations: Vec<String>,
}

pub(crate) fn methods() -> Vec<Method> {
    let method = |row: Vec<&'static str>| {
        let value = paths(row[5])[0].replace("void", "()");
        Method {
            id: row[0],
            owner: format!("{}::{}", paths(row[1])[0], row[2]),
            name: row[3],
            parameters: paths(row[4]),
            output: match paths(row[6]).pop() {
                Some(error) => format!("Result<{value}, {error}>"),
                None => value,
            },
            annotations: paths(row[7]),
            owner_annotations: paths(row[8]),
        }
    };
    rows(include_str!("data/methods.tsv")).map(method).collect()
}

/// Each pointcut, with the ids of the methods that it selects.
pub(crate) fn pointcuts() -> Vec<(&'static str, &'static str)> {
    let recorded = rows(include_str!("data/pointcuts.tsv"));
    let all = recorded.chain(rows(include_str!("data/rust-pointcuts.tsv")));
    all.map(|row| (row[0], row[1])).collect()
}
