//! Why a save does not load.

use std::fmt;

use super::cell::DAMAGED;
use crate::fault::Fault;

/// Why a save does not fit the rules.
#[derive(Clone, PartialEq, Eq)]
pub struct LoadError {
    name: Option<String>,
    message: String,
}

impl LoadError {
    pub(super) fn about(name: &str, problem: impl fmt::Display) -> LoadError {
        LoadError { name: Some(name.to_owned()), message: format!("`{name}` in the save {problem}") }
    }

    pub(super) fn plain(message: String) -> LoadError {
        LoadError { name: None, message }
    }

    /// The timer or trajectory of the rule that stood at `place` cannot go on.
    pub(super) fn of_rule(place: &str, problem: &str) -> LoadError {
        LoadError::plain(format!(
            "the save has a timer or trajectory running for the rule that stood at {place}, which {problem}; `Save::drop_changed_rules` lets it go"
        ))
    }

    #[cfg(feature = "serde")]
    pub(crate) fn of_kind(is_belief: bool) -> LoadError {
        let (found, wanted) = if is_belief { ("a belief", "a world") } else { ("a world", "a belief") };
        LoadError::plain(format!("the save is of {found}, and not of {wanted}"))
    }

    /// The fluent, relation or event that does not fit, if it is one of those.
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

pub(super) fn damaged() -> LoadError {
    LoadError::plain(format!("the save {DAMAGED}"))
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
