//! The engine of the playground. The page sends a request in JSON, and gets a reply.
//!
//! Facts travel as a rule would write them, such as `Fire(Pan)` or `Gold = 3`.

mod domain;
#[cfg(target_family = "wasm")]
mod exports;
mod fact;
mod history;
mod run;
mod rust_test;
mod session;
mod view;

pub use session::Session;
