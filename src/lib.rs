//! Compiles the README and the pages under `docs/` as doctests.
