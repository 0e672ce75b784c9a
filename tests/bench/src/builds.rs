//! Times cargo on a game whose `main.rs` has one `declare!`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use crate::dialogue;

/// No two have the same steps.
const CONDITIONS: [&str; 10] = [
    "Knows(n, t)",
    "!Has(n, t)",
    "Mood(n) > 3",
    "Topic(n) == t",
    "Place(n) + t < 40",
    "Stage(t) != Mood(n)",
    "!Done(t)",
    "Has(n, t + 1)",
    "Mood(n) * 2 <= Topic(n)",
    "t % 3 == 1",
];

const EFFECTS: [&str; 4] =
    ["happens Say(n, t)", "initiates Knows(n, t)", "Mood(n) += t", "Stage(t) = n, happens Say(n, 1) after 2"];

/// Each law has four conditions, which the digits of its number choose.
fn unlike_laws(laws: usize) -> String {
    let mut text = format!("#[allow(impossible_fluent)] {}", dialogue::DECLARATIONS);
    for law in 0..laws {
        // A factor that is coprime to 10,000 keeps the numbers apart, and makes all their digits vary.
        let number = law * 3571 % 10_000;
        let conditions = [1, 10, 100, 1000].map(|place| CONDITIONS[number / place % 10]).join(", ");
        let effects = EFFECTS[law / 10 % EFFECTS.len()];
        text += &format!("\non Ask(n, t) if {conditions} => {effects};");
    }
    text
}

struct Game {
    root: PathBuf,
}

impl Game {
    /// An empty crate, of which nothing is built.
    fn new() -> std::io::Result<Game> {
        let here = Path::new(env!("CARGO_MANIFEST_DIR"));
        let root = here.join("target/game");
        if root.exists() {
            std::fs::remove_dir_all(&root)?;
        }
        std::fs::create_dir_all(root.join("src"))?;
        let runtime = here.join("../../dec-runtime");
        let package = "[package]\nname = \"game\"\nedition = \"2024\"\n[workspace]";
        let manifest = format!("{package}\n[dependencies]\ndec-runtime = {{ path = {runtime:?} }}\n");
        std::fs::write(root.join("Cargo.toml"), manifest)?;
        Ok(Game { root })
    }

    fn seconds_to_build(&self, profile: &str) -> f64 {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--quiet", "--target-dir", "target", "--profile", profile]).current_dir(&self.root);
        let start = Instant::now();
        assert!(cargo.status().is_ok_and(|status| status.success()), "the game should build");
        start.elapsed().as_secs_f64()
    }

    fn report(&self, name: &str, domain: &str) {
        let main = "fn main() { dialogue::World::new().tick().unwrap(); }";
        let text = format!("dec_runtime::declare! {{\n{domain}\n}}\n{main}");
        std::fs::write(self.root.join("src/main.rs"), text).expect("the target folder can be written");
        let dev = self.seconds_to_build("dev");
        let release = self.seconds_to_build("release");
        println!("{name:32}{dev:12.2}{release:12.2}");
    }
}

pub fn run() {
    let game = Game::new().expect("the target folder can be written");
    println!("\nbuilding a game\n{:32}{:>12}{:>12}", "", "dev s", "release s");
    game.report("dec itself, once", &unlike_laws(2));
    game.report("1 law", &unlike_laws(1));
    for laws in dialogue::SIZES {
        game.report(&format!("{laws} laws of 20 shapes"), &dialogue::domain(laws));
    }
    for laws in [150, 10_000] {
        game.report(&format!("{laws} unlike laws"), &unlike_laws(laws));
    }
}
