//! The types that the checker finds for single tokens. Only an editor wants them.

use std::cell::RefCell;
use std::collections::HashMap;

use dec_program::Type;

use crate::parse::ast::Name;

/// What is known of a token.
#[derive(Clone)]
pub(super) enum Note {
    /// It is a variable that gets its value here.
    Bound(Type),
    /// It is a variable that is read here.
    Read(Type),
    /// It is a field or a variant of this type.
    MemberOf(Type),
}

/// By default it keeps nothing.
#[derive(Default)]
pub(crate) struct Notes(Option<RefCell<HashMap<usize, Note>>>);

impl Notes {
    pub fn kept() -> Notes {
        Notes(Some(RefCell::default()))
    }

    /// A condition may be checked several times, and the last note is from the attempt that is kept.
    pub(super) fn add(&self, name: &Name, note: fn(Type) -> Note, ty: &Type) {
        if let Some(notes) = &self.0 {
            notes.borrow_mut().insert(name.span.first as usize, note(ty.clone()));
        }
    }

    pub(super) fn of(&self, token: usize) -> Option<Note> {
        self.0.as_ref()?.borrow().get(&token).cloned()
    }
}
