//! A world's state by names, so that other rules can take it up: those of a later build, or reloaded ones.
//!
//! Saving *describes* each table, with a path and a type for each column, and then lists rows as words. Loading
//! *matches* each saved table with one of today's, *maps* its columns by their paths, and *reads* the rows through that
//! mapping. Whatever has no certain counterpart is an error that says so, and a game can *mend* the save first.
//!
//! ```text
//! saved    fluent Carries(hero: u32, item: Item) -> i32     enum Item { Rope, Torch }          row [7, 1, 3]
//! today    fluent Carries(item: Item, hero: u32) -> i32     enum Item { Axe, Rope, Torch }     row [2, 7, 3]
//! ```
//!
//! | to | see |
//! |---|---|
//! | know the format | `format`, `cell`, `path` and `envelope`. `format1` and `upgrade` read the one before. |
//! | save | `describe` and `write` |
//! | load | `matching`, `mapping`, `externs`, `read` and `pending`. `windows` and `new_state` fill in the rest. |
//! | load what `ago` and its kin remember | `memories`, `conditions` and `records` |
//! | mend | `mend` for names, `convert` and `convert_memory` for one declaration, and `retype` for one type |
//! | reload | `parked` |

mod cell;
#[cfg(feature = "serde")]
mod checksum;
mod conditions;
#[cfg(feature = "serde")]
mod convert;
#[cfg(feature = "serde")]
mod convert_memory;
mod describe;
#[cfg(feature = "serde")]
mod envelope;
mod error;
mod externs;
mod format;
#[cfg(feature = "serde")]
mod format1;
mod mapping;
mod matching;
mod memories;
#[cfg(feature = "serde")]
mod mend;
mod new_state;
#[cfg(feature = "reload")]
mod parked;
mod path;
mod pending;
mod read;
mod records;
#[cfg(feature = "serde")]
mod retype;
#[cfg(feature = "serde")]
mod upgrade;
mod windows;
mod write;

#[cfg(feature = "serde")]
pub(crate) use convert::Declaration;
#[cfg(feature = "serde")]
pub(crate) use envelope::Envelope;
pub use error::LoadError;
pub(crate) use format::{BelievedState, Contents, Row};
pub(crate) use matching::Leniency;
#[cfg(feature = "reload")]
pub(crate) use matching::have_arguments_moved;
pub(crate) use new_state::NewState;
#[cfg(feature = "reload")]
pub(crate) use parked::Parked;
pub(crate) use read::SaveReader;
pub(crate) use write::SaveWriter;
