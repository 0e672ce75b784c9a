//! Writes a `declare!` for each seed. `DEC_TIER_SEEDS=0..500` chooses others.

#[path = "tests/tiers/seeded.rs"]
mod seeded;

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=tests/tiers/seeded.rs");
    println!("cargo::rerun-if-env-changed=DEC_TIER_SEEDS");
    let range = std::env::var("DEC_TIER_SEEDS").unwrap_or_else(|_| "0..48".to_owned());
    let (first, end) = range.split_once("..").ok_or("DEC_TIER_SEEDS should be a range such as `0..500`")?;

    let mut modules = String::new();
    let mut entries = String::new();
    for seed in first.parse::<u64>()?..end.parse()? {
        let text = seeded::domain(seed).text();
        writeln!(modules, "pub mod seed_{seed} {{ use crate::externs::*; dec_runtime::declare! {{ {text} }}")?;
        writeln!(modules, "pub fn routines() -> Routines {{ routines_of::<random::Domain>() }} }}")?;
        writeln!(entries, "({seed}, seed_{seed}::routines()),")?;
    }
    let list = format!("pub fn all() -> Vec<(u64, crate::externs::Routines)> {{ vec![{entries}] }}");

    let folder = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(folder.join("domains.rs"), modules + &list)?;
    std::fs::write(folder.join("prelude.dec"), include_str!("../random/src/prelude.dec"))?;
    Ok(())
}
