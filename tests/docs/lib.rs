//! Each page of the manual that has Rust in it, as a doctest.
#![cfg(doctest)]

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {
        $(
            #[doc = include_str!(concat!("../../", $path))]
            struct $name;
        )*
    };
}

pages! {
    Readme: "README.md",
    Architecture: "docs/architecture.md",
    Asking: "docs/asking.md",
    Belief: "docs/belief.md",
    Chance: "docs/chance.md",
    Conditions: "docs/conditions.md",
    Despawning: "docs/despawning.md",
    Effects: "docs/effects.md",
    Errors: "docs/errors.md",
    Events: "docs/events.md",
    Externs: "docs/externs.md",
    Faults: "docs/faults.md",
    Lists: "docs/lists.md",
    Patterns: "docs/patterns.md",
    Recursion: "docs/recursion.md",
    Rollback: "docs/rollback.md",
    State: "docs/state.md",
    Testing: "docs/testing.md",
    Tick: "docs/tick.md",
    Time: "docs/time.md",
    Tutorial: "docs/tutorial.md",
    Values: "docs/values.md",
    Why: "docs/why.md",
}

#[cfg(feature = "shipping")]
pages! {
    Bevy: "docs/bevy.md",
    BevyShipping: "docs/bevy-shipping.md",
    FastRules: "docs/fast-rules.md",
    OldSaves: "docs/old-saves.md",
    Opponents: "docs/opponents.md",
    Reload: "docs/reload.md",
    Saves: "docs/saves.md",
    Types: "docs/types.md",
}

#[cfg(feature = "clingo")]
pages! {
    Clingo: "docs/clingo.md",
    Search: "docs/search.md",
}
