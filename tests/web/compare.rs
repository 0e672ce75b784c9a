//! Builds this package for wasm32-unknown-unknown, plays its scenes in node, and compares them with the native ones.

use std::io::Write;
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

const FOLDER: &str = env!("CARGO_MANIFEST_DIR");

static MODULE: LazyLock<String> = LazyLock::new(|| {
    let output = Command::new(format!("{FOLDER}/build")).output().expect("the build script can be run");
    printed(output).trim_end().to_owned()
});

fn printed(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn native(scene: &str, input: &str) -> String {
    dec_web_tests::answer(&format!("{scene}\n{input}"))
}

fn web(scene: &str, input: &str) -> String {
    let mut node = Command::new("node")
        .arg(format!("{FOLDER}/call.mjs"))
        .arg(&*MODULE)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .expect("node is installed, as tests/setup sees to");
    // If node has ended early, what it printed says more than the broken pipe does.
    let _ = write!(node.stdin.take().unwrap(), "{scene}\n{input}");
    printed(node.wait_with_output().unwrap())
}

/// What the scene gives on both sides. It fails at the first line that differs.
fn agreed(scene: &str, input: &str) -> String {
    let native = native(scene, input);
    let web = web(scene, input);
    for (native_line, web_line) in native.lines().zip(web.lines()) {
        assert_eq!(native_line, web_line);
    }
    assert_eq!(native.len(), web.len());
    native
}

/// The story from the turn at which it is saved.
fn second_half() -> String {
    let story = native("story", "");
    story[story.find("turn 20:").unwrap()..].to_owned()
}

#[test]
fn a_story_has_the_native_frames_and_checksums() {
    let story = agreed("story", "");
    // Each of these shows that a part of the rules has really run.
    for part in ["Spot { x: 0.", "Tide: 0.", "STRASSE №", "Fish(", "Letter", "Wreck(", "+Overdue", "+Beacon", "Noise"]
    {
        assert!(story.contains(part), "no `{part}` in\n{story}");
    }
}

#[test]
fn a_save_is_the_same_and_opens_on_the_other_side() {
    let native_save = native("save", "");
    let web_save = web("save", "");
    assert_eq!(web("resume", &native_save), second_half());
    assert_eq!(native("resume", &web_save), second_half());
    assert_eq!(native_save, web_save);
}

#[test]
fn explanations_forecasts_belief_and_rollback_are_the_native_ones() {
    let answers = agreed("questions", "");
    assert!(answers.contains("by story.dec:"), "{answers}");
}

#[test]
fn a_profile_has_the_native_rows_and_no_times() {
    /// The rows and place of each rule that went through any.
    fn rows(profile: &str) -> Vec<(u64, &str)> {
        let mut rules = Vec::new();
        for line in profile.lines() {
            let fields: Vec<&str> = line.split(' ').collect();
            rules.push((fields[0].parse().unwrap(), fields[1]));
        }
        rules.retain(|&(rows, _)| rows > 0);
        rules
    }

    let web_profile = web("profile", "");
    assert!(web_profile.lines().all(|line| line.ends_with(" 0")), "{web_profile}");
    let mut web_rows = rows(&web_profile);
    assert!(web_rows.len() > 5 && web_rows.is_sorted_by(|a, b| a.0 >= b.0), "{web_profile}");

    let native_profile = native("profile", "");
    let mut native_rows = rows(&native_profile);
    native_rows.sort();
    web_rows.sort();
    assert_eq!(native_rows, web_rows);
}

#[test]
fn a_reload_says_once_that_there_are_no_files_and_the_game_goes_on() {
    let reply = web("reload", "");
    let (first, rest) = reply.split_once("\nOk(None)\n").expect("the second reload finds nothing new");
    assert!(first.starts_with("Err(error: cannot read `story.dec`: this platform has no files"), "{first}");
    assert_eq!(rest, second_half());
}

#[test]
fn a_mod_is_compiled_and_an_opponent_makes_the_native_moves() {
    let moves = agreed("mod", "Take(taken) requires taken != 2;");
    assert!(moves.contains("Take(1)") && moves.contains("Take(3)") && !moves.contains("Take(2)"), "{moves}");
}

#[test]
fn a_usize_has_64_bits_in_rules_and_the_game_reads_the_nearest_that_fits() {
    let native = native("sizes", "");
    let web = web("sizes", "");
    let native: Vec<&str> = native.lines().collect();
    let web: Vec<&str> = web.lines().collect();
    assert_eq!(web[0], native[0]);
    assert_eq!(native[1..], ["(4294967301, 5, -4294967301, 4294967301)", "(4294967301, -4294967301)"]);
    assert_eq!(web[1..], ["(4294967295, 5, -2147483648, 2147483647)", "(4294967295, -2147483648)"]);
}

#[test]
fn the_compiler_gives_the_native_program() {
    let reply = agreed("playground", concat!("mod river;", include_str!("../suite/data/river.dec")));
    assert!(reply.contains("Count(Missionary, Near) = 3"), "{reply}");
}

#[test]
fn the_compiler_refuses_to_list_a_type_with_just_2_to_the_32_values() {
    let one_range = "type All = -2147483648..=2147483647; struct Wide(All);";
    let two_ranges = "type Half = 0..=65535; struct Wide(Half, Half);";
    for types in [one_range, two_ranges] {
        let reply = agreed("playground", &format!("mod m; {types} fluent F(Wide); initially F(x) if x in Wide;"));
        assert!(reply.contains("65,536") || reply.contains("65536"), "{reply}");
    }
}

/// A module has 1 MiB of stack unless it asks for more, and a native thread at least 2.
#[test]
fn rules_at_the_limits_of_the_language_fit_the_stack() {
    let sum = vec!["x"; 95].join(" + ");
    let brackets = format!("{}x{}", "(1 + ".repeat(30), ")".repeat(30));
    let chain: Vec<String> = (0..98).map(|step| format!("Next(x{step}, x{})", step + 1)).collect();
    let text = format!(
        "mod m; fluent Next(i32, i32); fluent Sum -> i32; fluent Nested -> i32; fluent Far(i32);
        initially Next(x, x + 1) if x in 0..=97;
        at 1 if Next(x, 2) => Sum = {sum}, Nested = {brackets};
        at 1 if x0 == 0, {} => initiates Far(x98);",
        chain.join(", ")
    );
    let reply = agreed("playground", &text);
    assert!(reply.ends_with("Sum = 95\nNested = 31\nFar(98)"), "{reply}");
}
