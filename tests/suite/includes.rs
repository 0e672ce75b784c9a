//! Rule files as editors save them, and domains at the limits of size.

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use dec_compiler::{Compiled, Files, compile_text};

struct OneFile(Vec<u8>);

impl Files for OneFile {
    fn read(&self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        Ok((path.to_owned(), self.0.clone()))
    }
}

fn include(bytes: Vec<u8>) -> Compiled {
    compile_text("game.rs", "mod game; include \"rules.dec\";", &OneFile(bytes))
}

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{FEFF}{windows}");
    vec![
        ("a byte-order mark", format!("\u{FEFF}{text}").into()),
        ("CRLF", windows.clone().into()),
        ("CR", text.replace('\n', "\r").into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16LE with no mark", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("Latin-1", text.chars().map(|letter| letter as u8).collect()),
    ]
}

const RULES: &str = "// Règles du café\nfluent Open -> String; // où ?\n/* a /* nested */ comment */\ninitially Open = r#\"two\nlines\"#;\nat 1_0 => terminates Open;";

#[test]
fn every_encoding_reads_like_the_clean_file() {
    let program = |compiled: Compiled| compiled.output.map(|(program, asp)| (program.to_bytes(), asp));
    let clean = program(include(RULES.into()));
    assert!(clean.is_some());
    for (name, bytes) in encodings(RULES) {
        assert!(program(include(bytes)) == clean, "{name}");
    }
}

#[test]
fn an_error_has_the_same_line_and_column_in_every_encoding() {
    for (name, bytes) in encodings(&RULES.replace("terminates Open", "terminates Opne")) {
        let compiled = include(bytes);
        let location = compiled.tokens.locate(compiled.diagnostics[0].span);
        assert_eq!((location.file.as_str(), location.line, location.column), ("rules.dec", 6, 22), "{name}");
    }
}

fn first_error(bytes: impl Into<Vec<u8>>) -> String {
    include(bytes.into()).diagnostics[0].message.lines().next().unwrap().to_owned()
}

#[test]
fn text_that_cannot_be_read_for_certain_is_refused() {
    assert_eq!(
        first_error(*b"fluent Name -> String;\ninitially Name = \"caf\xE9\";"),
        "cannot read `rules.dec`: line 2 is neither UTF-8 nor UTF-16"
    );
    assert_eq!(first_error(*b"\xFF\xFEf\0l"), "cannot read `rules.dec`: its UTF-16 is damaged or cut short");
    assert_eq!(
        first_error("fluent Name -> String; initially Name = “x”;"),
        "the character '“' has no meaning in a rule"
    );
    let folder = compile_text("game.rs", "mod game; include \".\";", &dec_compiler::Disk);
    assert_eq!(folder.diagnostics[0].message, "cannot read `.`: it is not a file");
}

#[test]
fn what_passes_a_limit_is_refused_without_a_crash() {
    let chain: String = (0..500).map(|level| format!("struct S{level}(S{});", level + 1)).collect();
    let doubling: String = (0..60).map(|level| format!("type T{level} = (Vec<T{0}>, Vec<T{0}>);", level + 1)).collect();
    let cases = [
        ("(".repeat(100_000), "brackets nest deeper"),
        (format!("const A: bool = {}true;", "!".repeat(100_000)), "nests deeper"),
        (format!("const A: i32 = 1{};", " + 1".repeat(100_000)), "nests deeper"),
        (format!("fluent A({}i32);", "Vec<".repeat(100_000)), "nests deeper"),
        (format!("{chain} struct S500(i32);"), "limit of 100 levels"),
        (format!("{doubling} type T60 = i32;"), "limit of 1024 parts"),
        (format!("relation A(i32); A(x) if x in [{}];", "1, ".repeat(5000)), "limit of 4000 tokens"),
        (
            format!(
                "type P = (u8, u8, u8, u8, u8, u8, u8, u8); relation A(P, P, P, P); never {} true;",
                "A(_, _, _, _), ".repeat(50)
            ),
            "limit of 1024 values",
        ),
    ];
    for (text, expected) in cases {
        let error = first_error(text);
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn editing_an_included_file_rebuilds_the_crate() {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rebuild");
    std::fs::create_dir_all(root.join("src")).unwrap();
    let runtime = Path::new(env!("CARGO_MANIFEST_DIR")).join("dec-runtime");
    let manifest = format!(
        "[package]\nname = \"game\"\nedition = \"2024\"\n[dependencies]\ndec-runtime = {{ path = {runtime:?} }}\n[workspace]\n"
    );
    let main = "dec_runtime::declare! { mod game; include \"rules.dec\"; }\nfn main() { print!(\"{:?}\", game::World::new().tick()); }";
    std::fs::write(root.join("Cargo.toml"), manifest).unwrap();
    std::fs::copy(runtime.with_file_name("Cargo.lock"), root.join("Cargo.lock")).unwrap();
    std::fs::write(root.join("src/main.rs"), main).unwrap();
    for gold in [1, 2] {
        std::fs::write(root.join("src/rules.dec"), format!("fluent Gold -> i32; initially Gold = {gold};")).unwrap();
        let output =
            Command::new(env!("CARGO")).args(["run", "--quiet", "--offline"]).current_dir(&root).output().unwrap();
        assert_eq!(
            String::from_utf8_lossy(&output.stdout),
            format!("Ok([Gold: unset -> {gold} @0])"),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}
