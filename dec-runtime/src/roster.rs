//! How generated code lists a domain's types to a game engine's plugin.

/// A domain that can list its types to the host `H`.
pub trait Roster<H> {
    /// Calls [`Enrol::enrol`] for each.
    fn enrol_all(host: &mut H);
}

/// A host that can set itself up for the type `A`, which has the role `R`.
pub trait Enrol<A, R> {
    /// Does so.
    fn enrol(&mut self);
}

/// The role of an input event.
pub enum Sent {}
/// The role of an output or sensed event.
pub enum Delivered {}
/// The role of a reported fluent with no value.
pub enum Switched {}
/// The role of a reported fluent with a value.
pub enum Measured {}
