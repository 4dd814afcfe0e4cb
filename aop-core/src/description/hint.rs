//! What to say after an unknown name.

use pointcut_parser::__private::nearest;

const LISTED: usize = 12;

/// The nearest name, or else the names that there are.
pub(crate) fn hint<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    match nearest(word, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None if known.is_empty() => "there are none".to_owned(),
        None => {
            let (listed, rest) = known.split_at(known.len().min(LISTED));
            let more = if rest.is_empty() { "" } else { ", …" };
            format!("expected one of `{}`{more}", listed.join("`, `"))
        }
    }
}
