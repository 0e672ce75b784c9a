//! The kitchen of the ALID paper (Listing 3). An instant is a millisecond.

dec_runtime::declare! {
    /// A pan of oil is overheating on the stove.
    #[warn(traps)]
    pub mod kitchen;

    const SECOND: Time = 1000;
    enum Thing { Pan, Fan, Cabinet }

    fluent Smoke;
    fluent Fire(thing: Thing);
    kinetic fluent LidOn;
    /// Water has hit burning oil.
    momentary fluent Splash;

    input event PutLid;
    input event TurnOnFan;
    input event Pour(onto: Thing);
    /// The dry chemical extinguisher is aimed at the fan.
    input event Spray;

    initially Smoke;
    at 5 * SECOND if Smoke, !LidOn => initiates Fire(Pan) after 0;

    on PutLid => initiates LidOn after SECOND;
    on PutLid if Fire(Pan) => terminates Fire(Pan) after SECOND;

    on TurnOnFan if Fire(Pan) => initiates Fire(Fan) after 5 * SECOND;
    on TurnOnFan if !Fire(Pan) => terminates Smoke after 3 * SECOND;

    on Spray if !Fire(Pan) => terminates Fire(Fan) after 10 * SECOND;
    on Pour(Fan) if !Fire(Pan) => terminates Fire(Fan) after 2 * SECOND;

    on Pour(Pan) if Fire(Pan) => initiates Splash after SECOND;
    on Pour(Fan) if Fire(Pan) => initiates Splash after 2 * SECOND;
    on Splash => initiates Fire(Cabinet) after 2 * SECOND;
}

/// Sends one of the trainee's actions.
pub type Action = fn(&mut kitchen::World);

/// What the trainee can do.
pub const ACTIONS: [(&str, Action); 5] = [
    ("put_lid", |world| world.happens(kitchen::PutLid)),
    ("turn_on_fan", |world| world.happens(kitchen::TurnOnFan)),
    ("pour_pan", |world| world.happens(kitchen::Pour(kitchen::Thing::Pan))),
    ("pour_fan", |world| world.happens(kitchen::Pour(kitchen::Thing::Fan))),
    ("drychem", |world| world.happens(kitchen::Spray)),
];
