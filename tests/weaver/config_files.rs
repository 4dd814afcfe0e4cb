//! Configuration files as editors save them.

use std::fs;

use aop_core::Weaver;
use aop_core::config::{Config, ConfigErrorKind, Registry};

use crate::fixtures::*;

const SAMPLE: &str =
    "# Zürich 🦀\n[aspects.trace]\nat = '''\nwithin(billing)\n|| bean(zürich)'''\nenabled = true\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// With and without a byte-order mark and CRLF, in UTF-8 and both kinds of UTF-16.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let endings = [text.to_owned(), text.replace('\n', "\r\n")].into_iter();
    let marked = endings.flat_map(|text| [format!("\u{FEFF}{text}"), text]);
    marked
        .flat_map(|text| {
            [
                utf16(&text, u16::to_le_bytes),
                utf16(&text, u16::to_be_bytes),
                text.into(),
            ]
        })
        .collect()
}

#[test]
fn every_encoding_loads_the_same() {
    let expected = Config::from_toml(SAMPLE).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in as_saved(SAMPLE) {
        assert_eq!(Config::from_toml(&bytes).unwrap(), expected);
        fs::write(&file, bytes).unwrap();
        let weaver = Weaver::new();
        Registry::new(&weaver)
            .register("trace", Tag("t"))
            .load(&file)
            .unwrap();
        assert_eq!(
            charged(&BillingProxy::weave(Shop, &weaver).unwrap()),
            "t( )t"
        );
    }
}

#[test]
fn an_error_names_the_file_and_the_same_line_in_every_encoding() {
    let registry = Registry::new(&Weaver::new()).register("trace", Tag("t"));
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in as_saved(&SAMPLE.replace("bean", "baen")) {
        fs::write(&file, bytes).unwrap();
        let error = registry.load(&file).unwrap_err().to_string();
        assert!(
            error.starts_with(&format!("{}, line 5: ", file.path().display())),
            "{error}"
        );
    }
}

#[test]
fn other_encodings_are_refused_by_name() {
    let utf32 =
        |bytes: fn(u32) -> [u8; 4]| Vec::from_iter(SAMPLE.chars().map(u32::from).flat_map(bytes));
    for (bytes, expected) in [
        (
            b"\n# Z\xFCrich".to_vec(),
            "line 2: the byte 0xFC is not UTF-8",
        ),
        (
            b"\xFF\xFE\n\0#".to_vec(),
            "line 2: the UTF-16 text ends within a character",
        ),
        (
            b"\xFF\xFE#\0\0\xD8#\0".to_vec(),
            "line 1: the text is not valid UTF-16",
        ),
        (utf32(u32::to_le_bytes), "line 1: the text is UTF-32"),
        (utf32(u32::to_be_bytes), "line 1: the text is UTF-32"),
    ] {
        let error = Config::from_toml(bytes).unwrap_err();
        assert_eq!(
            error.to_string(),
            format!("{expected}; save the file as UTF-8")
        );
    }
}

#[test]
fn a_missing_file_is_an_error_that_names_it() {
    let folder = tempfile::tempdir().unwrap();
    let error = Registry::new(&Weaver::new())
        .load(folder.path().join("absent.toml"))
        .unwrap_err();
    assert_eq!(error.kind(), ConfigErrorKind::Io);
    assert!(error.to_string().contains("absent.toml: "), "{error}");
}
