//! Path patterns against modules, methods, annotations and types.

use super::Matcher;
use super::shape::{equal, last_segment, slice};
use crate::node::{Kind, flag};

/// A path in up to three pieces, so that none need be joined. Empty pieces come last.
type Pieces<'a> = [&'a [u8]; 3];

/// Stands for the type that a free function lacks. Only a bare `*` matches it.
const NO_OWNER: &[u8] = b" ";

/// Modules of the standard library whose public name is not a prefix of the private one.
const RENAMED: [(&[u8], &[u8]); 4] = [
    (b"collections::hash::map", b"collections::hash_map"),
    (b"collections::hash::set", b"collections::hash_set"),
    (b"collections::btree::map", b"collections::btree_map"),
    (b"collections::btree::set", b"collections::btree_set"),
];

impl Matcher<'_> {
    pub(super) const fn within(&self, at: usize) -> bool {
        let last = at + self.nodes[at].size - 1;
        let and_below = matches!(self.nodes[last].kind, Kind::Name | Kind::Crate);
        let (module, owner) = (self.method.module.as_bytes(), self.method.owner.as_bytes());
        let also = self.method.also_owner.as_bytes();
        self.path(at, [module, owner, b""], and_below)
            || !and_below && matches!(owner, []) && self.path(at, [module, NO_OWNER, b""], false)
            || !matches!(also, []) && self.path(at, [also, b"", b""], and_below)
    }

    pub(super) const fn method_path(&self, at: usize) -> bool {
        let (node, name) = (&self.nodes[at], self.method.name.as_bytes());
        let last = at + node.size - 1;
        // The name alone decides most cases.
        if !matches!(self.nodes[last].kind, Kind::Gap) && !self.segment(last, name) {
            return false;
        }
        if node.flags & flag::HAS_PATH == 0 {
            return true;
        }
        let (module, also) = (
            self.method.module.as_bytes(),
            self.method.also_owner.as_bytes(),
        );
        let declared = match self.method.owner.as_bytes() {
            [] => [module, name, b""],
            owner => [module, owner, name],
        };
        self.path(at, declared, false)
            || !matches!(also, []) && self.path(at, [also, name, b""], false)
    }

    pub(super) const fn full_path(&self, at: usize, path: &[u8]) -> bool {
        self.path(at, [path, b"", b""], false)
    }

    /// Also accepts the public paths of a standard type, which `type_name` gives by the crate and
    /// private module that define it.
    pub(super) const fn real_path(&self, at: usize, path: &[u8]) -> bool {
        if self.full_path(at, path) {
            return true;
        }
        let (root, inner): (&[u8], _) = match path {
            [b's', b't', b'd', b':', b':', inner @ ..] => (b"std", inner),
            [b'c', b'o', b'r', b'e', b':', b':', inner @ ..] => (b"core", inner),
            [b'a', b'l', b'l', b'o', b'c', b':', b':', inner @ ..] => (b"alloc", inner),
            _ => return false,
        };
        let name = last_segment(inner);
        let mut end = inner.len() - name.len();
        while end > 2 {
            let module = slice(inner, 0, end - 2);
            if self.path(at, [b"std", module, name], false)
                || self.path(at, [root, module, name], false)
            {
                return true;
            }
            let mut renamed: &[_] = &RENAMED;
            while let [(private, public), rest @ ..] = renamed {
                if equal(module, private) && self.path(at, [b"std", public, name], false) {
                    return true;
                }
                renamed = rest;
            }
            end = module.len() - last_segment(module).len();
        }
        false
    }

    /// Only the latest gap is ever widened, which bounds the work by the product of the lengths.
    const fn path(&self, at: usize, pieces: Pieces<'_>, and_below: bool) -> bool {
        let end = at + self.nodes[at].size;
        let (mut pattern, mut rest) = (at + 1, pieces);
        // A relative path starts with a gap.
        let mut has_gap = self.nodes[at].flags & flag::ROOTED == 0
            && !matches!(self.nodes[pattern].kind, Kind::Crate);
        let (mut after_gap, mut gap_end) = (pattern, rest);
        loop {
            if pattern == end {
                if and_below || matches!(rest[0], []) {
                    return true;
                }
            } else if let Kind::Gap = self.nodes[pattern].kind {
                pattern += 1;
                (has_gap, after_gap, gap_end) = (true, pattern, rest);
                continue;
            } else if matches!(rest[0], []) {
                return false;
            } else if self.segment(pattern, rest[0]) {
                pattern += 1;
                rest = skip_segment(rest);
                continue;
            }
            if !has_gap {
                return false;
            }
            gap_end = skip_segment(gap_end);
            (pattern, rest) = (after_gap, gap_end);
        }
    }

    /// Whether the node at `at` matches the segment that `path` starts with.
    const fn segment(&self, at: usize, path: &[u8]) -> bool {
        let mut rest = match path {
            [b'r', b'#', name @ ..] => name,
            _ => path,
        };
        let node = &self.nodes[at];
        match node.kind {
            Kind::Star => return true,
            Kind::Crate => {
                let own = self.program.module.as_bytes();
                // A signature may spell a type `crate::…`.
                return same_root(
                    own,
                    if same_root(b"crate", path) {
                        self.method.module.as_bytes()
                    } else {
                        path
                    },
                );
            }
            _ => {}
        }
        // As in `path`, with `*` for the gap and bytes for the segments.
        let (mut pattern, mut has_star) = (node.start, false);
        let (mut after_star, mut star_end) = (pattern, rest);
        loop {
            if pattern < node.end && self.text[pattern] == b'*' {
                pattern += 1;
                (has_star, after_star, star_end) = (true, pattern, rest);
                continue;
            }
            match rest {
                [] | [b':', ..] => return pattern == node.end,
                [byte, tail @ ..] if pattern < node.end && *byte == self.text[pattern] => {
                    (pattern, rest) = (pattern + 1, tail);
                }
                _ => match star_end {
                    [_, tail @ ..] if has_star => {
                        (pattern, rest, star_end) = (after_star, tail, tail)
                    }
                    _ => return false,
                },
            }
        }
    }
}

const fn skip_segment(pieces: Pieces<'_>) -> Pieces<'_> {
    let mut first = pieces[0];
    loop {
        match first {
            [] | [b':', b':'] => return [pieces[1], pieces[2], b""],
            [b':', b':', rest @ ..] => return [rest, pieces[1], pieces[2]],
            [_, rest @ ..] => first = rest,
        }
    }
}

/// Whether two paths start with the same segment.
const fn same_root(mut left: &[u8], mut right: &[u8]) -> bool {
    loop {
        match (left, right) {
            ([] | [b':', ..], [] | [b':', ..]) => return true,
            ([a, left_rest @ ..], [b, right_rest @ ..]) if *a == *b => {
                (left, right) = (left_rest, right_rest)
            }
            _ => return false,
        }
    }
}
