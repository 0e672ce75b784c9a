//! What can go wrong in a tick.

use std::fmt;

use dec_program::{Program, SourceId};

use crate::Time;

/// Something that the rules cannot give a meaning to, or that they forbid: two laws that disagree, a division by zero,
/// a broken `never`.
///
/// It prints as a sentence that names the instant, the fluent and the rules.
///
/// ```
/// dec_runtime::declare! {
///     mod lamp;
///     fluent Lit;
///     input event Light;
///     input event Douse;
///     on Light => initiates Lit;
///     on Douse => terminates Lit;
/// }
///
/// let mut world = lamp::World::new();
/// world.happens(lamp::Light);
/// world.happens(lamp::Douse);
/// let error = world.tick().unwrap_err();
///
/// let fault = error.fault();
/// assert_eq!(fault.kind(), dec_runtime::FaultKind::Conflict);
/// assert!(fault.to_string().starts_with("at instant 1, "));
/// ```
///
/// A tick with a fault is undone, unless the world is [lenient](crate::World::set_lenient). Faults are ordered by
/// instant and kind, and a tick with several reports the first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    at: Time,
    kind: FaultKind,
    /// Boxed, so that a `Result` with a fault stays small.
    pub(crate) details: Box<Details>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Details {
    pub subject: String,
    pub rules: Vec<Location>,
    pub message: String,
}

/// The kinds of [`Fault`].
///
/// ```
/// dec_runtime::declare! {
///     mod loot;
///     fluent Share -> i32;
///     input event Split(players: i32);
///     on Split(players) => Share = 100 / players;
/// }
///
/// let mut world = loot::World::new();
/// world.happens(loot::Split(0));
/// assert_eq!(world.tick().unwrap_err().fault().kind(), dec_runtime::FaultKind::Undefined);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum FaultKind {
    /// The game passed NaN or a value outside its range type. Or it made a call that cannot be done, such as a rollback
    /// to a lost checkpoint or a forecast with an instant that is past.
    BadInput,
    /// The tick took more steps than its [budget](crate::Builder::budget). Even a lenient world stops for this.
    Budget,
    /// An extern function panicked. Even a lenient world stops for this.
    Panic,
    /// A belief has more possible states than its [limit](crate::Builder::belief_states). Even a lenient world stops
    /// for this.
    TooManyStates,
    /// An agent observed what it held to be impossible.
    Surprise,
    /// The solver clingo failed. Only the feature `clingo` brings it in.
    Solver,
    /// An effect needs a value that does not exist: it is unset, overflows, divides by zero or is NaN.
    Undefined,
    /// A rule gave a value that its type cannot hold.
    OutOfRange,
    /// A key got opposite effects, two values, or `=` beside `+=`, at one instant. `#[on_conflict(..)]` on the fluent
    /// can settle that.
    Conflict,
    /// The conditions of a `never` hold.
    Never,
}

/// The file and line of a rule. It prints as `src/rules.rs:12`.
///
/// ```
/// # dec_runtime::declare! {
/// #     mod lamp; fluent Lit; input event Light; input event Douse; on Light => initiates Lit;
/// #     on Douse => terminates Lit;
/// # }
/// # let mut world = lamp::World::new();
/// world.happens(lamp::Light);
/// world.happens(lamp::Douse);
/// let error = world.tick().unwrap_err();
/// let rule = &error.fault().rules()[0];
/// assert_eq!(rule.to_string(), format!("{}:{}", rule.file(), rule.line()));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub(crate) file: String,
    pub(crate) line: u32,
}

impl Location {
    pub(crate) fn of(program: &Program, source: SourceId) -> Option<Location> {
        let source = program.sources.get(source)?;
        Some(Location { file: program.files[source.file].clone(), line: source.line })
    }

    /// The file, as the compiler named it. For a rule in an included file, it is that file.
    ///
    /// ```
    /// # dec_runtime::declare! { mod lamp; fluent Lit; initially Lit; never Lit; }
    /// let fault = lamp::World::builder().build().unwrap_err();
    /// let rule = &fault.rules()[0];
    /// assert!(rule.to_string().starts_with(rule.file()));
    /// ```
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The rule's first line, counted from 1.
    ///
    /// ```
    /// # dec_runtime::declare! { mod lamp; fluent Lit; initially Lit; never Lit; }
    /// let fault = lamp::World::builder().build().unwrap_err();
    /// let rule = &fault.rules()[0];
    /// assert!(rule.to_string().ends_with(&format!(":{}", rule.line())));
    /// ```
    pub fn line(&self) -> u32 {
        self.line
    }
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.file, self.line)
    }
}

impl Fault {
    /// The instant that it concerns. For a conflict that is when the effects would land, which may lie ahead.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod lamp; fluent Lit; input event Light; input event Douse; on Light => initiates Lit;
    /// #     on Douse => terminates Lit;
    /// # }
    /// # let mut world = lamp::World::new();
    /// world.happens(lamp::Light);
    /// world.happens(lamp::Douse);
    /// let error = world.tick().unwrap_err();
    /// assert_eq!(error.fault().at(), world.now() + 1);
    /// ```
    pub fn at(&self) -> Time {
        self.at
    }

    /// What kind of thing has gone wrong.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod lamp; fluent Lit; input event Light; input event Douse; on Light => initiates Lit;
    /// #     on Douse => terminates Lit;
    /// # }
    /// # let mut world = lamp::World::new();
    /// world.happens(lamp::Light);
    /// world.happens(lamp::Douse);
    /// let error = world.tick().unwrap_err();
    /// assert_eq!(error.fault().kind(), dec_runtime::FaultKind::Conflict);
    /// ```
    pub fn kind(&self) -> FaultKind {
        self.kind
    }

    /// The fluent or event as a rule would write it, such as `Fire(Pan)`. For a `never`, its variables. It is empty if
    /// the fault concerns neither.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod lamp; fluent Lit; input event Light; input event Douse; on Light => initiates Lit;
    /// #     on Douse => terminates Lit;
    /// # }
    /// # let mut world = lamp::World::new();
    /// world.happens(lamp::Light);
    /// world.happens(lamp::Douse);
    /// let error = world.tick().unwrap_err();
    /// assert_eq!(error.fault().subject(), "Lit");
    /// ```
    pub fn subject(&self) -> &str {
        &self.details.subject
    }

    /// Where to find the rules that take part. A fault that only the game has caused has none.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod lamp;
    ///     fluent Lit;
    ///     input event Light;
    ///     input event Douse;
    ///     on Light => initiates Lit;
    ///     on Douse => terminates Lit;
    /// }
    ///
    /// # let mut world = lamp::World::new();
    /// world.happens(lamp::Light);
    /// world.happens(lamp::Douse);
    /// assert_eq!(world.tick().unwrap_err().fault().rules().len(), 2);
    /// ```
    pub fn rules(&self) -> &[Location] {
        &self.details.rules
    }

    /// The same fault at another instant.
    pub(crate) fn shifted(self, instants: Time) -> Fault {
        Fault { at: self.at.saturating_add(instants), ..self }
    }

    /// A fault in which no fluent and no rule takes part.
    pub(crate) fn plain(at: Time, kind: FaultKind, message: String) -> Fault {
        Fault::new(at, kind, Details { subject: String::new(), rules: Vec::new(), message })
    }

    pub(crate) fn new(at: Time, kind: FaultKind, details: Details) -> Fault {
        Fault { at, kind, details: Box::new(details) }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "at instant {}, {}", self.at, self.details.message)?;
        match self.rules() {
            [] => {}
            [only] => write!(formatter, " (the rule at {only})")?,
            [first, others @ ..] => {
                write!(formatter, " (the rules at {first}")?;
                for rule in others {
                    write!(formatter, ", {rule}")?;
                }
                formatter.write_str(")")?;
            }
        }
        if self.kind == FaultKind::Conflict {
            formatter.write_str("; `#[on_conflict(..)]` on its declaration can settle that")?;
        }
        Ok(())
    }
}

impl std::error::Error for Fault {}
