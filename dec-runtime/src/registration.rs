//! How generated code lists a domain's types to a game engine's plugin.

/// A domain that can list its types to the host `H`.
pub trait RegisterTypes<H> {
    /// Calls [`Register::register`] for each.
    fn register_all(host: &mut H);
}

/// A host that can set itself up for the type `A`, which has the role `R`.
pub trait Register<A, R> {
    /// Does so.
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
