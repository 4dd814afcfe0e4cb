use aop_core::prelude::*;
use std::rc::Rc;

trait Backend {
    type Error: std::fmt::Debug + 'static;
    fn fail() -> Self::Error;
}

// The probes try `BackendResult` on a reference, and so find an error that is `Send`.
impl<T: ?Sized> Backend for &T {
    type Error = ();
    fn fail() {}
}

struct Local;

impl Backend for Local {
    type Error = Rc<u8>;
    fn fail() -> Rc<u8> {
        Rc::new(0)
    }
}

type BackendResult<T, B> = Result<T, <B as Backend>::Error>;

static ASPECTS: () = ();

#[advised(with = ASPECTS)]
async fn load<B: Backend>() -> BackendResult<(), B> {
    Err(B::fail())
}

fn main() {
    let future = load::<Local>();
    std::thread::spawn(move || drop(future));
}
