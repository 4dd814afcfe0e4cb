//! Telling whether a method's result does its work only later.

use crate::Signature;
use crate::description::signature::Traits;

pub(super) enum Lazy {
    Future,
    Stream,
}

/// A probe cannot see into `impl Trait`, so there the written type tells.
pub(super) fn lazy_kind(method: &Signature) -> Option<Lazy> {
    let (result, written) = (method.ok_type(), method.0.method.output);
    let names = [written, result.type_name().unwrap_or("")];
    let has = |wanted: &[&str]| names.iter().any(|it| names_any(it, wanted));
    if result.is_stream
        || has(&[
            "Stream",
            "TryStream",
            "FusedStream",
            "BoxStream",
            "LocalBoxStream",
        ])
    {
        return Some(Lazy::Stream);
    }
    let is_known = method.0.traits.has(Traits::DETACHED_FUTURE) || result.is_future;
    (is_known || has(&["Future", "BoxFuture", "LocalBoxFuture"])).then_some(Lazy::Future)
}

/// Whether the type has one of these names with arguments, as in `Stream<Item = u8>`, or after
/// `impl`. Alone, `Stream` may be a socket.
fn names_any(ty: &str, wanted: &[&str]) -> bool {
    let is_word = |it: char| it.is_alphanumeric() || it == '_';
    let mut found = wanted.iter().flat_map(|name| ty.match_indices(name));
    found.any(|(at, name)| {
        let (before, after) = (&ty[..at], &ty[at + name.len()..]);
        let is_opaque = (before.trim_end_matches(|it| is_word(it) || it == ':')).ends_with("impl ");
        let is_whole = !before.ends_with(is_word) && !after.starts_with(is_word);
        let has_item = ["<Item", "<Ok", "<Output", "<'"]
            .iter()
            .any(|it| after.starts_with(it));
        is_whole && (is_opaque || has_item || name.contains("Box"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_names_of_traits_count() {
        for (ty, is_stream) in [
            ("impl Stream", true),
            ("Result<impl futures::Stream<Item = u8>>", true),
            ("Pin<Box<dyn Stream<Item = u8>>>", true),
            ("impl StreamConfig", false),
            ("LiveStream<Item>", false),
            ("tls::Stream<TcpStream>", false),
        ] {
            assert_eq!(names_any(ty, &["Stream"]), is_stream, "{ty}");
        }
    }
}
