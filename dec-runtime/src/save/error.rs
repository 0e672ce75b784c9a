//! Why a save does not load.

use std::fmt;

use dec_program::Word;

use super::conditions;
use super::format::{Kind, Schema};
use crate::fault::Fault;

/// Why a save does not fit today's rules. Its message says what does not fit, and which method of
/// [`Save`](crate::Save) mends that. Needs the feature `serde`.
///
/// ```
/// dec_runtime::declare! {
///     mod old;
///     fluent Health(u32) -> i32;
///     initially Health(1) = 50;
/// }
/// dec_runtime::declare! {
///     mod game;
///     fluent Life(u32) -> i32;
///     input event Hurt(u32);
///     on Hurt(unit) => Life(unit) -= 10;
/// }
///
/// let save = old::World::new().save()?;
/// let error = game::World::load(&save).unwrap_err();
/// assert!(error.to_string().contains("`Save::rename`"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct LoadError {
    name: Option<String>,
    message: String,
}

/// Why one table or row of a save does not fit. It prints as what follows the table's name.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Mismatch {
    Damaged,
    /// Its extern type is none of today's.
    Gone,
    LostVariant(String),
    OutOfRange(Word),
    /// With what has changed.
    Retyped(String),
    /// With all that there is to say.
    Other(String),
}

impl fmt::Display for Mismatch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Mismatch::Damaged => write!(formatter, "is damaged"),
            Mismatch::Gone => write!(formatter, "these rules have no extern type of that name"),
            Mismatch::LostVariant(name) => write!(formatter, "holds the variant `{name}`, which is gone"),
            Mismatch::OutOfRange(value) => write!(formatter, "holds {value}, which is outside its range type"),
            Mismatch::Retyped(change) => write!(formatter, "has changed its type: {change}"),
            Mismatch::Other(problem) => write!(formatter, "{problem}"),
        }
    }
}

impl Mismatch {
    /// The methods that mend it in a table of this kind, and keep the state.
    fn remedy(&self, kind: &Kind) -> &'static str {
        match (self, kind) {
            (Mismatch::Gone, _) => "`Save::rename`",
            (Mismatch::LostVariant(_), _) => "`Save::rename_variant` or `Save::map_values`",
            (Mismatch::OutOfRange(_) | Mismatch::Retyped(_), Kind::Rule { .. } | Kind::Entities) => {
                "`Save::map_values`"
            }
            (_, Kind::Rule { .. }) => "`Save::rename_rule`",
            (Mismatch::Other(_), _) => "`Save::rename`, `Save::convert` or `Save::convert_events`",
            _ => "`Save::map_values`, `Save::convert` or `Save::convert_events`",
        }
    }
}

impl LoadError {
    pub(super) fn about(name: &str, problem: impl fmt::Display) -> LoadError {
        LoadError { name: Some(name.to_owned()), message: format!("`{name}` in the save {problem}") }
    }

    pub(crate) fn plain(message: String) -> LoadError {
        LoadError { name: None, message }
    }

    pub(crate) fn damaged() -> LoadError {
        LoadError::plain(format!("the save {}", Mismatch::Damaged))
    }

    /// Says what does not fit, and how to mend it.
    pub(super) fn of_table(table: &Schema, mismatch: &Mismatch) -> LoadError {
        let remedy = mismatch.remedy(&table.kind);
        let ways = format!("`Save::drop_changed_rules` lets it go, and {remedy} can keep it");
        match &table.kind {
            kind if *mismatch == Mismatch::Damaged && !kind.is_declared() => LoadError::damaged(),
            _ if *mismatch == Mismatch::Damaged => LoadError::about(&table.name, mismatch),
            Kind::Rule { rule, .. } => LoadError::plain(format!(
                "the save has a timer or trajectory running for the rule that stood at {}, known as \"#{rule:x}\", \
                 which {mismatch}; {ways}",
                table.rule_location
            )),
            kind if kind.is_lasting() => {
                LoadError::about(&table.name, format!("has a `for` running that {mismatch}; {ways}"))
            }
            Kind::Memory { .. } if table.name.is_empty() => {
                let conditions = conditions::show(table.kind.conditions());
                LoadError::plain(format!("the save has the past of `{conditions}`, which {mismatch}; {ways}"))
            }
            Kind::Previous | Kind::Window { .. } | Kind::Memory { .. } => {
                LoadError::about(&table.name, format!("has a past that {mismatch}; {ways}"))
            }
            Kind::Released => LoadError::about(&table.name, format!("has a released key that {mismatch}; {ways}")),
            Kind::Entities => LoadError::about(&table.name, format!("is to be forgotten, and {mismatch}; {ways}")),
            _ => {
                LoadError::about(&table.name, format!("{mismatch}; {remedy} can mend it, and `Save::remove` drops it"))
            }
        }
    }

    /// For a world that is loaded as a belief, or the other way round. `is_belief` says what the save is.
    #[cfg(feature = "serde")]
    pub(crate) fn of_kind(is_belief: bool) -> LoadError {
        let message = if is_belief {
            "the save is of a belief, and not of a world"
        } else {
            "the save is of a world, and not of a belief"
        };
        LoadError::plain(message.to_owned())
    }

    /// The fluent, relation or event that does not fit. Nothing if the problem is another, such as the timer of a rule.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod old;
    /// #     fluent Health(u32) -> i32;
    /// #     initially Health(1) = 50;
    /// # }
    /// # dec_runtime::declare! {
    /// #     mod game;
    /// #     fluent Life(u32) -> i32;
    /// #     input event Hurt(u32);
    /// #     on Hurt(unit) => Life(unit) -= 10;
    /// # }
    /// # let save = old::World::new().save()?;
    /// // `Health` has become `Life`.
    /// assert_eq!(game::World::load(&save).unwrap_err().name(), Some("Health"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "serde")]
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }
}

impl From<Fault> for LoadError {
    fn from(fault: Fault) -> LoadError {
        LoadError::plain(format!("the saved state cannot be set up: {fault}"))
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

/// Reads as the message does, since this is what `?` in `main` prints.
impl fmt::Debug for LoadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for LoadError {}
