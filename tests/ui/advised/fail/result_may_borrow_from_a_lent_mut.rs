use aop_core::prelude::*;

trait Parser<'a> {
    type Token;
    fn parse(text: &'a str) -> Self::Token;
}

// No bound on the function shows that `Parser` takes a lifetime.
trait AnyParser: for<'a> Parser<'a> {}

static ASPECTS: () = ();

#[advised(with = ASPECTS)]
fn next<P: AnyParser>(line: &mut String) -> <P as Parser>::Token {
    P::parse(line)
}

fn main() {}
