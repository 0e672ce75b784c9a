//! The hotel theft of the EPEC paper (Example 1.1), with its instants -2 to 3 moved to 0 to 5.

use dec_runtime::{Analysis, Fault, Narrative};
use rules::{BiggsIsThief, Domain, World};

dec_runtime::declare! {
    #[warn(traps)]
    pub mod rules;

    fluent MoneyInBag;
    fluent BiggsPrints;
    fluent BiggsIsThief;
    fluent OtherIsThief;
    event BiggsSteals;
    event OtherSteals;
    output event Dust;
    output event Parade;
    output event Charge;
    sensed event Match(bool);
    sensed event Identified(bool);

    initially one_of { 0.8991 => MoneyInBag, OtherIsThief; 0.0009 => MoneyInBag, BiggsIsThief; };
    at 0 if BiggsIsThief => happens BiggsSteals;
    at 0 if OtherIsThief => happens OtherSteals;
    on BiggsSteals => terminates MoneyInBag, one_of { 0.7 => initiates BiggsPrints; };
    on OtherSteals => terminates MoneyInBag;

    on Dust => senses BiggsPrints as Match with [[0.999, 0.001], [0.05, 0.95]];
    on Parade => senses BiggsIsThief as Identified with [[0.9, 0.1], [0.15, 0.85]];

    at 1 => happens Dust;
    at 3 if believes(BiggsIsThief) > 0.33 => happens Parade;
    at 4 if believes(BiggsIsThief) > 0.8 => happens Charge;
}

/// What the detective may come to believe by the end, about who was the thief at the start.
pub fn analysis() -> Result<Analysis<Domain>, Fault> {
    World::builder().belief()?.analyse(&Narrative::new(), 5, &[(0, &|state| state.holds(BiggsIsThief))])
}
