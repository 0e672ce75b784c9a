//! How generated code lists a domain's types to a game engine's plugin.
//!
//! A plugin needs a message type for each event and fluent, but it is written before any domain is. So the generated
//! code calls the plugin back once for each type, and the type's *role* chooses the plugin's `impl`:
//!
//! ```text
//! impl<H: Register<Push, InputRole> + Register<Open, PlainRole>> RegisterTypes<H> for Domain { .. }
//! ```
//!
//! The generated code names no engine, so it is the same with and without the feature `bevy`.

/// A domain that can list its types to the host `H`.
pub trait RegisterTypes<H> {
    /// Calls [`Register::register`] for each type that has a role.
    fn register_all(host: &mut H);
}

/// A host that can set itself up for the type `A`, which has the role `R`.
pub trait Register<A, R> {
    /// Sets the host up for `A`.
    fn register(&mut self);
}

/// The role of an input event.
pub enum InputRole {}
/// The role of an output or sensed event.
pub enum OutputRole {}
/// The role of a reported fluent with no value.
pub enum PlainRole {}
/// The role of a reported fluent with a value.
pub enum ValuedRole {}
