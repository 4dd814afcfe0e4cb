//! Files as people save them, and files that are refused.

use crate::settings::{Db, db, with_files};
use crate::support::*;

const YAML: &str =
    "# Zürich\ndb:\n  url: \"é\"\n  max: '7'\n  replicas:\n    - |\n      a\n      b\n";
const TOML: &str = "# Zürich\n[db]\nurl = \"é\"\nmax = \"7\"\nreplicas = ['''\na\nb\n''']\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[tokio::test]
async fn every_way_to_save_a_file_loads_the_same() {
    let expected = Db {
        url: "é".into(),
        max: 7,
        replicas: vec!["a\nb\n".into()],
        ..Db::default()
    };
    for (name, text) in [("app.yaml", YAML), ("APP.YML", YAML), ("app.toml", TOML)] {
        let windows = text.replace('\n', "\r\n");
        for text in [
            text.to_owned(),
            text.replace('\n', "\r"),
            format!("\u{FEFF}{windows}"),
            windows,
        ] {
            for bytes in [
                utf16(&text, u16::to_le_bytes),
                utf16(&text, u16::to_be_bytes),
                text.into_bytes(),
            ] {
                let (app, _folder) = with_files(&[(name, bytes)]);
                assert_eq!(*db(app).await, expected);
            }
        }
    }
}

#[tokio::test]
async fn anchors_merges_and_empty_parts_are_read() {
    let text = "---\nbase: &base { url: shared, max: 1 }\ndb:\n  <<: *base\n  max: 0x10\n  replicas:\n  tls: ~\n...\n---\n";
    let (app, _folder) = with_files(&[("app.yaml", text), ("app-x.yaml", "db:\n  # max: 3")]);
    assert_eq!(
        *db(app.profile("x")).await,
        Db {
            url: "shared".into(),
            max: 16,
            ..Db::default()
        }
    );
    for name in ["empty.yaml", "empty.toml"] {
        let (app, _folder) = with_files(&[(name, "# nothing\n")]);
        assert_eq!(*db(app).await, Db::default());
    }
}

#[tokio::test]
async fn a_bad_file_gets_its_name_line_and_cause() {
    let level = |it: u8| {
        format!(
            "l{}: &l{0} [{}]\n",
            it + 1,
            vec![format!("*l{it}"); 9].join(",")
        )
    };
    let bomb = format!("l0: &l0 lol\n{}", String::from_iter((0..12).map(level)));
    let tower = String::from_iter((0..40).map(|it| format!("l{}: &l{0} [*l{it}]\n", it + 1)));
    let files: Vec<(&str, Vec<u8>)> = vec![
        ("app.json", "{}".into()),
        ("large.yaml", "#".repeat((1 << 20) + 1).into()),
        ("bomb.yaml", bomb.into()),
        ("tower.yaml", format!("l0: &l0 x\n{tower}").into()),
        (
            "anchors.yaml",
            format!(
                "db: {}{}{}",
                "&a [".repeat(30),
                "x,".repeat(20_000),
                "]".repeat(30)
            )
            .into(),
        ),
        ("own.yaml", "db: &db { url: *db }".into()),
        ("deep.yaml", format!("db: {}", "[".repeat(100_000)).into()),
        (
            "dashes.yaml",
            format!("db:\n{}x", "- ".repeat(100_000)).into(),
        ),
        ("deep.toml", format!("db = {}", "[".repeat(100_000)).into()),
        ("dots.toml", format!("{}a = 1", "a.".repeat(100_000)).into()),
        ("nested.toml", format!("{}a = 1", "a.".repeat(40)).into()),
        ("latin1.yaml", b"db:\n  url: caf\xE9".into()),
        ("utf32.toml", b"\xFF\xFE\0\0a\0\0\0".into()),
        ("cut.yaml", "db:\n  url: a\n\0\0\0  max: 3".into()),
        ("pasted.toml", "[db]\nurl =\u{A0}'a'".into()),
        ("tabs.yaml", "db:\n\turl: a".into()),
        ("twice.yaml", "db:\n  url: a\n  url: b".into()),
        ("twice.toml", "[db]\nurl = 'a'\nurl = 'b'".into()),
        ("two.yaml", "db: {}\n---\ndb: {}".into()),
        ("toml.yaml", "url = 'a'".into()),
        ("yaml.toml", "db:\n  url: a".into()),
        ("tag.yaml", "db:\n  url: !env URL".into()),
        ("dotted.yaml", "db.url: a".into()),
        ("table.yaml", "dv:\n  url: a".into()),
        (
            "keys.yaml",
            "db:\n  ulr: a\n  maxSize: 1\n  colour: red".into(),
        ),
        (
            "values.yaml",
            "db:\n  max: 300\n  url:\n  replicas: [a, [b]]\n  tls: {}".into(),
        ),
        (
            "values.toml",
            "[db]\nmax = 1.5\nweights.eu = 'much'\n[db.tls]\nverify = 2\nmode = 'lax'".into(),
        ),
    ];
    let mut report = String::new();
    for (name, content) in files {
        let (app, folder) = with_files(&[(name, content)]);
        let error = failure(app).await;
        assert!(error.problems().all(|it| it.0 == ErrorKind::Settings));
        let folder = format!("{}{}", folder.path().display(), std::path::MAIN_SEPARATOR);
        report += &format!("{}\n\n", error.to_string().replace(&folder, ""));
    }
    expect_test::expect_file!["snapshots/settings_files.txt"].assert_eq(&report);

    let error = failure(
        Container::builder()
            .file("nowhere.toml")
            .file("nowhere.yaml"),
    )
    .await;
    assert_says(error, "2. nowhere.yaml: cannot be read: ");
}
