//! Building messages in a `const fn`, so that one text serves compile errors and run-time ones.

const CAPACITY: usize = 1024;

/// Cuts off what does not fit.
pub(crate) struct Text {
    bytes: [u8; CAPACITY],
    len: usize,
}

impl Text {
    pub(crate) const fn of(parts: &[&str]) -> Self {
        let mut text = Self {
            bytes: [0; CAPACITY],
            len: 0,
        };
        text.push(parts);
        text
    }

    pub(crate) const fn push(&mut self, mut parts: &[&str]) {
        while let [part, rest @ ..] = parts {
            let fits = part.floor_char_boundary(CAPACITY - self.len);
            let free = self.bytes.split_at_mut(self.len).1;
            free.split_at_mut(fits)
                .0
                .copy_from_slice(part.as_bytes().split_at(fits).0);
            self.len += fits;
            parts = rest;
        }
    }

    pub(crate) const fn as_str(&self) -> &str {
        match str::from_utf8(self.bytes.split_at(self.len).0) {
            Ok(text) => text,
            Err(_) => unreachable!(),
        }
    }
}

pub(crate) const fn same(left: &str, right: &str) -> bool {
    let (mut left, mut right) = (left.as_bytes(), right.as_bytes());
    while let ([a, left_rest @ ..], [b, right_rest @ ..]) = (left, right) {
        if *a != *b {
            return false;
        }
        (left, right) = (left_rest, right_rest);
    }
    left.is_empty() && right.is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlong_text_is_cut_between_characters() {
        let text = Text::of(&["x", &"é".repeat(CAPACITY)]);
        assert_eq!(text.as_str(), format!("x{}", "é".repeat(CAPACITY / 2 - 1)));
    }
}
