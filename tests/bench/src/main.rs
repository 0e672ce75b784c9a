//! Runs every engine on each workload in one process, checks that they agree, and prints their ratios.
//!
//! Arguments choose workloads by name. With none, all run.

mod belief;
#[cfg(feature = "bevy")]
mod bevy;
mod builds;
mod cliffs;
mod costs;
mod dialogue;
mod herd;
mod idle;
mod measure;
mod motion;
mod playouts;
mod questions;
mod raid;
mod rooms;
#[cfg(feature = "clingo")]
mod search;
mod skirmish;

use std::process::ExitCode;

const WORKLOADS: &[(&str, fn())] = &[
    // First, because what the others have freed would hide any growth.
    #[cfg(feature = "clingo")]
    ("memory", search::memory),
    ("skirmish", skirmish::run),
    #[cfg(feature = "clingo")]
    ("asp", skirmish::on_clingo),
    ("rollback", skirmish::rollback::run),
    ("dialogue", dialogue::run),
    ("build", builds::run),
    ("rooms", rooms::run),
    ("motion", motion::run),
    ("herd", herd::run),
    ("raid", raid::run),
    ("costs", costs::run),
    ("cliffs", cliffs::run),
    ("idle", idle::run),
    #[cfg(feature = "bevy")]
    ("bevy", bevy::run),
    ("questions", questions::run),
    ("playouts", playouts::run),
    ("belief", belief::run),
    #[cfg(feature = "clingo")]
    ("pacman", search::pacman),
    #[cfg(feature = "clingo")]
    ("arcade", search::arcade),
    #[cfg(feature = "clingo")]
    ("blocks", search::blocks),
];

fn main() -> ExitCode {
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    if let Some(unknown) = chosen.iter().find(|name| WORKLOADS.iter().all(|(known, _)| known != name)) {
        eprintln!(
            "`{unknown}` is not a workload. They are {}.",
            WORKLOADS.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
        );
        return ExitCode::FAILURE;
    }
    WORKLOADS
        .iter()
        .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|own| own == name))
        .for_each(|(_, run)| run());
    ExitCode::SUCCESS
}
