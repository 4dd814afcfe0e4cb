//! Takes a normalized type apart, one level at a time. Any bytes are safe to give it.

/// The outermost constructor of a type. Lists are still joined by their separators.
#[derive(Clone, Copy)]
pub(super) enum Shape<'a> {
    Never,
    Ref {
        mutable: bool,
        inner: &'a [u8],
    },
    Pointer {
        mutable: bool,
        inner: &'a [u8],
    },
    Slice(&'a [u8]),
    Array(&'a [u8], &'a [u8]),
    Tuple(&'a [u8]),
    Dyn(&'a [u8]),
    Impl(&'a [u8]),
    Function {
        is_unsafe: bool,
        is_extern: bool,
        params: &'a [u8],
        output: &'a [u8],
    },
    /// `output` is empty unless the arguments are written as in `Fn(A) -> B`.
    Named {
        path: &'a [u8],
        arguments: &'a [u8],
        output: &'a [u8],
    },
    /// `as_trait` is empty in `<T>::Item`.
    Qualified {
        ty: &'a [u8],
        as_trait: &'a [u8],
        item: &'a [u8],
    },
    Associated {
        name: &'a [u8],
        ty: &'a [u8],
    },
    /// A macro, a closure, a constant expression.
    Other,
}

pub(super) const fn shape(mut ty: &[u8]) -> Shape<'_> {
    while let [b'(', inner @ .., b')'] = ty {
        if inner.is_empty() || find(inner, b',') < inner.len() {
            return Shape::Tuple(inner);
        }
        ty = inner;
    }
    match ty {
        [b'!'] => Shape::Never,
        [b'&', b'm', b'u', b't', b' ', inner @ ..] => Shape::Ref {
            mutable: true,
            inner,
        },
        [b'&', inner @ ..] => Shape::Ref {
            mutable: false,
            inner,
        },
        [b'*', b'm', b'u', b't', b' ', inner @ ..] => Shape::Pointer {
            mutable: true,
            inner,
        },
        [b'*', b'c', b'o', b'n', b's', b't', b' ', inner @ ..] => Shape::Pointer {
            mutable: false,
            inner,
        },
        [b'[', inner @ .., b']'] => match split(inner, b';') {
            (element, []) => Shape::Slice(element),
            (element, length) => Shape::Array(element, length),
        },
        [b'd', b'y', b'n', b' ', bounds @ ..] => Shape::Dyn(bounds),
        [b'i', b'm', b'p', b'l', b' ', bounds @ ..] => Shape::Impl(bounds),
        [b'<', rest @ ..] => qualified(rest),
        [b'f', b'n', b'(', ..] => function(ty, false, false),
        [b'e', b'x', b't', b'e', b'r', b'n', b' ', ..] => function(ty, false, true),
        [b'u', b'n', b's', b'a', b'f', b'e', b' ', next, ..] => function(ty, true, *next == b'e'),
        _ => named(ty),
    }
}

const fn named(ty: &[u8]) -> Shape<'_> {
    let mut rest = ty;
    while let [
        b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b':' | 0x80..,
        tail @ ..,
    ] = rest
    {
        rest = tail;
    }
    if matches!(rest, []) {
        return Shape::Named {
            path: ty,
            arguments: b"",
            output: b"",
        };
    }
    let path = slice(ty, 0, ty.len() - rest.len());
    match rest {
        [b'<', inside @ ..] => match split(inside, b'>') {
            (arguments, []) => Shape::Named {
                path,
                arguments,
                output: b"",
            },
            _ => Shape::Other,
        },
        [b'(', ..] => {
            let (arguments, output) = call(rest);
            Shape::Named {
                path,
                arguments,
                output,
            }
        }
        [b' ', b'=', b' ', ty @ ..] => Shape::Associated { name: path, ty },
        _ => Shape::Other,
    }
}

const fn function(ty: &[u8], is_unsafe: bool, is_extern: bool) -> Shape<'_> {
    let (params, output) = call(ty);
    Shape::Function {
        is_unsafe,
        is_extern,
        params,
        output,
    }
}

/// The parameters and return type of `…(A, B) -> C`.
const fn call(ty: &[u8]) -> (&[u8], &[u8]) {
    match split(split(ty, b'(').1, b')') {
        (params, [b'-', b'>', b' ', output @ ..]) => (params, output),
        (params, _) => (params, b"()"),
    }
}

const fn qualified(after_bracket: &[u8]) -> Shape<'_> {
    let (inside, [b':', b':', item @ ..]) = split(after_bracket, b'>') else {
        return Shape::Other;
    };
    let mut rest = inside;
    while !rest.is_empty() {
        rest = split(rest, b' ').1;
        if let [b'a', b's', b' ', as_trait @ ..] = rest {
            return Shape::Qualified {
                ty: slice(inside, 0, inside.len() - rest.len() - 1),
                as_trait,
                item,
            };
        }
    }
    Shape::Qualified {
        ty: inside,
        as_trait: b"",
        item,
    }
}

/// The index of the first `wanted` outside brackets, or the length.
const fn find(text: &[u8], wanted: u8) -> usize {
    let (mut at, mut depth, length) = (0, 0usize, text.len());
    while at < length {
        match text[at] {
            b'>' if at > 0 && text[at - 1] == b'-' => {}
            byte if byte == wanted && depth == 0 => break,
            b'(' | b'[' | b'<' | b'{' => depth += 1,
            b')' | b']' | b'>' | b'}' if depth > 0 => depth -= 1,
            _ => {}
        }
        at += 1;
    }
    at
}

/// What stands before and after the first `separator` outside brackets, without the spaces by it.
pub(super) const fn split(text: &[u8], separator: u8) -> (&[u8], &[u8]) {
    let (before, after) = text.split_at(find(text, separator));
    let before = match before {
        [before @ .., b' '] => before,
        _ => before,
    };
    match after {
        [_, b' ', after @ ..] | [_, after @ ..] => (before, after),
        [] => (before, after),
    }
}

pub(super) const fn count(mut list: &[u8]) -> usize {
    let mut count = 0;
    while let [_, ..] = list {
        (list, count) = (split(list, b',').1, count + 1);
    }
    count
}

/// Item `index` of a comma-separated list; empty past its end.
pub(super) const fn nth(mut list: &[u8], mut index: usize) -> &[u8] {
    while index > 0 {
        (list, index) = (split(list, b',').1, index - 1);
    }
    split(list, b',').0
}

pub(super) const fn last_segment(path: &[u8]) -> &[u8] {
    let mut start = path.len();
    while start > 0 && path[start - 1] != b':' {
        start -= 1;
    }
    path.split_at(start).1
}

pub(super) const fn slice(text: &[u8], start: usize, end: usize) -> &[u8] {
    text.split_at(end).0.split_at(start).1
}

pub(super) const fn equal(mut left: &[u8], mut right: &[u8]) -> bool {
    // From the end, where paths differ soonest.
    loop {
        match (left, right) {
            ([], []) => return true,
            ([left_rest @ .., a], [right_rest @ .., b]) if *a == *b => {
                (left, right) = (left_rest, right_rest)
            }
            _ => return false,
        }
    }
}

/// Whether the name is taken to be a built-in type, which hides no other.
pub(super) const fn is_primitive(name: &[u8]) -> bool {
    match name {
        [b'u' | b'i', width @ ..] => {
            matches!(width, b"8" | b"16" | b"32" | b"64" | b"128" | b"size")
        }
        _ => matches!(name, b"bool" | b"char" | b"str" | b"f32" | b"f64"),
    }
}
