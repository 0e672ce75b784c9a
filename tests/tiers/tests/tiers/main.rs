//! Generated code means what the interpreter means.

// A game may forbid these, and then an `allow` in generated code would be an error.
#![forbid(unsafe_code, unused_must_use, unused_mut, unused_parens)]

mod lockstep;
mod missing;
#[cfg(feature = "reload")]
mod reload;
mod seeded;

#[expect(deprecated, reason = "random rules get warnings")]
mod domains {
    include!(concat!(env!("OUT_DIR"), "/domains.rs"));
}

/// What the modules of `domains` need around them.
mod externs {
    pub use dec_random::engine::Routines;
    pub use dec_random::{Badge, GIVEN, Unit};
    use dec_runtime::kinds::Domain;

    pub use self::{
        uncalled as unit, uncalled as number, uncalled as badge, uncalled as around, uncalled as shout,
        uncalled as root, uncalled as is_even, uncalled as next, uncalled as mirror, uncalled as share,
    };

    /// The tests take only the routines of a module. They run them with the functions that the reference calls too.
    pub fn uncalled<Argument, Outcome>(_: Argument) -> Outcome {
        unreachable!("no world is made of these modules")
    }

    pub struct Terrain;

    pub fn altitude(cell: i32, _: &Terrain) -> i32 {
        uncalled(cell)
    }

    pub fn routines_of<D: Domain>() -> Routines {
        D::rules().routines()
    }
}
