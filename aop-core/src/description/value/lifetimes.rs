//! Telling from its name that a type holds no lifetime. Generic code cannot ask the compiler.
//!
//! A name shows every lifetime but two kinds. Those of closures and trait objects are easy to
//! spot. The other is that of a function in `impl<'a> Text`, whose name `app::Text::empty` could as
//! well be a struct's. The function holds no data, but a generic type could keep a field of its
//! return type. So any name that could be such a function's counts against a generic type, unless
//! that type is known to hold nothing but values of its arguments.
//!
//! Any crate can be named `std`, so known types go by their whole paths. A crate that copies one of
//! those paths exactly cannot be told from the real one.

use std::any::type_name;
use std::borrow::Cow;
use std::sync::atomic;
use std::{cell, collections, ffi, fs, io, marker, net, num, ops, path, pin, rc, sync, time};

/// Whether `$path` is the path of one of the types, whatever their arguments.
macro_rules! is_one_of {
    ($path:expr, $($ty:ty),* $(,)?) => {
        [$(type_name::<$ty>()),*].iter().any(|name| {
            name.strip_prefix($path).is_some_and(|rest| rest.is_empty() || rest.starts_with('<'))
        })
    };
}

/// Errs towards `false`, also under a compiler that leaves lifetimes out of type names.
pub(super) fn is_lifetime_free(name: &str) -> bool {
    let shows_lifetimes = type_name::<Cow<'static, str>>().contains('\'');
    if !shows_lifetimes || name.contains(['\'', '&', '{']) || name.contains("dyn ") {
        return false;
    }
    // How many of the open `<` there were when the outermost other generic type was entered.
    let (mut depth, mut opaque_from) = (0_usize, None);
    const ENDS: [char; 9] = ['<', '>', ',', ';', ' ', '(', ')', '[', ']'];
    for piece in name.split_inclusive(ENDS).filter(|it| *it != "->") {
        let path = piece.trim_end_matches(ENDS);
        if opaque_from.is_some() && may_be_method(path) {
            return false;
        }
        if piece.ends_with('<') {
            opaque_from = opaque_from.or((!is_container(path)).then_some(depth));
            depth += 1;
        } else if piece.ends_with('>') {
            depth -= 1;
            opaque_from = opaque_from.filter(|from| *from < depth);
        }
    }
    true
}

/// That takes a crate, a type and a name, or else follows `Text<u8>` or `<impl Text>`.
fn may_be_method(path: &str) -> bool {
    path.starts_with("::")
        || path.matches("::").count() >= 2 && !is_container(path) && !is_known_type(path)
}

/// Generic types that hold nothing but values of their arguments.
fn is_container(path: &str) -> bool {
    is_one_of!(
        path, sync::Arc<()>, Box<()>, Option<()>, Result<(), ()>, Vec<()>, rc::Rc<()>, rc::Weak<()>, sync::Weak<()>,
        sync::Mutex<()>, sync::RwLock<()>, sync::OnceLock<()>, cell::Cell<()>, cell::RefCell<()>, cell::OnceCell<()>,
        pin::Pin<()>, marker::PhantomData<()>, collections::BTreeMap<(), ()>, collections::BTreeSet<()>,
        collections::BinaryHeap<()>, collections::HashMap<(), ()>, collections::HashSet<()>,
        collections::LinkedList<()>, collections::VecDeque<()>, crate::Dyn<()>, crate::Proxy<(), (), ()>,
    )
}

/// Other paths that are known to be no function's.
fn is_known_type(path: &str) -> bool {
    is_one_of!(
        path,
        String,
        path::PathBuf,
        path::Path,
        ffi::OsString,
        ffi::CString,
        time::Duration,
        time::Instant,
        time::SystemTime,
        net::IpAddr,
        net::Ipv4Addr,
        net::Ipv6Addr,
        net::SocketAddr,
        net::TcpListener,
        net::TcpStream,
        net::UdpSocket,
        fs::File,
        io::Error,
        io::Stdin,
        io::Stdout,
        io::Stderr,
        io::Empty,
        io::Sink,
        io::Cursor<()>,
        io::BufReader<()>,
        io::BufWriter<io::Sink>,
        num::NonZero<u8>,
        ops::Range<()>,
        atomic::AtomicBool,
        atomic::AtomicI32,
        atomic::AtomicI64,
        atomic::AtomicU32,
        atomic::AtomicU64,
        atomic::AtomicUsize,
        sync::mpsc::Sender<()>,
        sync::mpsc::SyncSender<()>,
        sync::mpsc::Receiver<()>,
        std::convert::Infallible,
        std::hash::RandomState,
        std::fmt::Error,
        crate::AdviceError,
        crate::Weaver,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_types_and_standard_containers_of_them_pass() {
        for name in [
            "app::bank::Vault",
            "app::store::Table<u32, alloc::string::String>",
            "app::store::Table<app::User>",
            &type_name::<sync::Arc<sync::Mutex<u8>>>().replace("u8", "app::bank::Vault"),
            &format!(
                "app::Table<{}>",
                type_name::<Vec<(path::PathBuf, time::Duration)>>()
            ),
            "app::Text<u8>::run::Local",
            "(app::store::Table<fn(u8) -> u8>, [app::bank::Vault; 2])",
        ] {
            assert!(is_lifetime_free(name), "{name}");
        }
    }

    #[test]
    fn whatever_could_hide_a_lifetime_fails() {
        for name in [
            "app::View<'_>",
            "&str",
            "alloc::boxed::Box<dyn app::Bank>",
            "app::Setting<app::main::{{closure}}>",
            "app::Setting<app::Text::empty>",
            "app::Setting<app::text::Empty<u8>>",
            "app::Setting<fn() -> u8, alloc::vec::Vec<(u8, app::Text::empty)>>",
            "app::Setting<alloc::vec::Vec<u8>, app::Text::empty>",
            "app::Vec<app::Text::empty>",
            "app::Setting<app::Text<u8>::empty>",
            "app::Setting<app::m::<impl app::Plain>::empty>",
            "app::Setting<<app::Plain as app::Make>::empty>",
            "app::Setting<app::Text::\u{2118}>",
            "alloc::Setting<alloc::Text::empty>",
            "std::Vec<app::Text::empty>",
            "aop_core::Proxy<app::Text::empty>",
            "core::iter::Peekable<core::iter::FromFn<app::Text::empty>>",
        ] {
            assert!(!is_lifetime_free(name), "{name}");
        }
    }
}
