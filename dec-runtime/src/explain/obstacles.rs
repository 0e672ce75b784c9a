//! The answer to a "why not?".

use std::fmt;
use std::ops::Deref;

use crate::Time;
use crate::fault::Location;

/// What kept one rule from giving a fact. [`World::why_not`](crate::World::why_not) gives one for each rule.
///
/// ```
/// dec_runtime::declare! {
///     mod house;
///     fluent Burning;
///     input fluent Wet;
///     derived fluent Danger;
///     input event Strike;
///     on Strike if !Wet => initiates Burning;
///     Danger if Burning;
/// }
///
/// let mut world = house::World::new();
/// world.record(600);
/// world.insert(house::Wet);
/// world.happens(house::Strike);
/// world.advance(5)?;
///
/// let obstacle = &world.why_not(house::Burning)[0];
/// assert_eq!(obstacle.at, 0);
/// assert_eq!(obstacle.condition.as_deref(), Some("!Wet"));
/// assert_eq!(obstacle.given, ["Strike"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Obstacle {
    /// The file and line of the rule.
    pub rule: Location,
    /// The instant at which it was tried.
    pub at: Time,
    /// The condition that failed, as it was written, for the binding that got furthest. Nothing if none did: the rule
    /// fired, and its effect has yet to land, was called off, or gave way to another.
    pub condition: Option<String>,
    /// The facts that the conditions before it had matched, and the value, or lack of one, that it found.
    pub given: Vec<String>,
    /// If the condition is a derived fluent, a computed relation or a rejected event, what stops that in turn.
    pub causes: Obstacles,
    /// Whether it lacked its very trigger, so that an earlier instant may say more.
    pub(super) lacks_trigger: bool,
}

/// What kept each rule from giving a fact. It dereferences to a slice of [`Obstacle`].
///
/// ```
/// # dec_runtime::declare! {
/// #     mod house;
/// #     fluent Burning;
/// #     input fluent Wet;
/// #     derived fluent Danger;
/// #     input event Strike;
/// #     on Strike if !Wet => initiates Burning;
/// #     Danger if Burning;
/// # }
/// # let mut world = house::World::new();
/// # world.record(600);
/// # world.insert(house::Wet);
/// # world.happens(house::Strike);
/// # world.advance(5)?;
/// // Danger if Burning;
/// let obstacles = world.why_not(house::Danger);
/// assert_eq!(obstacles.len(), 1);
/// assert!(obstacles.to_string().ends_with("at 5, `Burning` fails"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// It prints a line for each rule, with the [`causes`](Obstacle::causes) of that indented below it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Obstacles(pub(super) Vec<Obstacle>);

impl Deref for Obstacles {
    type Target = [Obstacle];

    fn deref(&self) -> &[Obstacle] {
        &self.0
    }
}

impl<'a> IntoIterator for &'a Obstacles {
    type Item = &'a Obstacle;
    type IntoIter = std::slice::Iter<'a, Obstacle>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl fmt::Display for Obstacles {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.iter().map(Obstacle::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.condition {
            Some(condition) => write!(formatter, "{}: at {}, `{condition}` fails", self.rule, self.at)?,
            None => write!(formatter, "{}: at {}, it fires", self.rule, self.at)?,
        }
        if !self.given.is_empty() {
            write!(formatter, ", given {}", self.given.join(", "))?;
        }
        for line in self.causes.to_string().lines() {
            write!(formatter, "\n  {line}")?;
        }
        Ok(())
    }
}
