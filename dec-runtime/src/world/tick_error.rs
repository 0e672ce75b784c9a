//! What a failed tick gives back.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::{Frame, Inputs};
use crate::fault::Fault;
use crate::frame::RawFrame;
use crate::tick::Failure;

/// A tick has failed, and has been undone. The world can tick again.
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
/// assert_eq!(error.fault().subject(), "Lit");
/// assert_eq!(world.now(), 0);
///
/// // The error has taken the inputs, so the next tick works.
/// world.tick()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// If no input is to blame, the next tick fails in the same way. [`World::set_lenient`](crate::World::set_lenient) gets
/// past most such faults.
///
/// The error prints as its [`Fault`] does.
pub struct TickError<D> {
    /// Boxed, so that the `Result` of a tick that works stays small.
    parts: Box<Parts<D>>,
}

struct Parts<D> {
    fault: Fault,
    frame: Frame<D>,
    inputs: Inputs<D>,
}

impl<D> TickError<D> {
    /// Why the tick failed.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod lamp; fluent Lit; input event Light; input event Douse; on Light => initiates Lit;
    /// #     on Douse => terminates Lit;
    /// # }
    /// # let mut world = lamp::World::new();
    /// world.happens(lamp::Light);
    /// world.happens(lamp::Douse);
    /// assert_eq!(world.tick().unwrap_err().fault().kind(), dec_runtime::FaultKind::Conflict);
    /// ```
    pub fn fault(&self) -> &Fault {
        &self.parts.fault
    }

    /// The ticks of an `advance` that came before the failed one. The world has kept them, so dispatch this frame as
    /// any other.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod siege;
    ///     fluent Alarm;
    ///     fluent Breached;
    ///     at 1 => initiates Alarm;
    ///     at 5 => initiates Breached;
    ///     never Breached;
    /// }
    ///
    /// let error = siege::World::new().advance(10).unwrap_err();
    /// assert_eq!(format!("{:?}", error.frame()), "[+Alarm @2]");
    /// ```
    pub fn frame(&self) -> &Frame<D> {
        &self.parts.frame
    }

    /// The inputs that the failed tick was given. The world no longer has them.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod lamp; fluent Lit; input event Light; input event Douse; on Light => initiates Lit;
    /// #     on Douse => terminates Lit;
    /// # }
    /// # let mut world = lamp::World::new();
    /// world.happens(lamp::Light);
    /// world.happens(lamp::Douse);
    /// assert_eq!(format!("{:?}", world.tick().unwrap_err().inputs()), "[Light, Douse]");
    /// ```
    pub fn inputs(&self) -> &Inputs<D> {
        &self.parts.inputs
    }

    /// Takes those inputs, to change them and pass them to [`World::resend`](crate::World::resend).
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod lamp; fluent Lit; input event Light; input event Douse; on Light => initiates Lit;
    /// #     on Douse => terminates Lit;
    /// # }
    /// # let mut world = lamp::World::new();
    /// world.happens(lamp::Light);
    /// world.happens(lamp::Douse);
    /// let mut inputs = world.tick().unwrap_err().into_inputs();
    /// inputs.retain_events(|_: &lamp::Douse| false);
    /// world.resend(&inputs);
    /// assert!(world.tick().is_ok());
    /// ```
    pub fn into_inputs(self) -> Inputs<D> {
        self.parts.inputs
    }
}

impl<D> fmt::Display for TickError<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fault().fmt(formatter)
    }
}

/// Reads as the message does, since this is what `?` in `main` prints.
impl<D> fmt::Debug for TickError<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl<D> std::error::Error for TickError<D> {}

/// Gives the outcome of some ticks the type of its domain.
pub(super) fn typed<D>(outcome: Result<Arc<RawFrame>, Box<Failure>>) -> Result<Frame<D>, TickError<D>> {
    match outcome {
        Ok(frame) => Ok(Frame { frame, domain: PhantomData }),
        Err(failure) => {
            let Failure { fault, frame, inputs } = *failure;
            let frame = Frame { frame, domain: PhantomData };
            let inputs = Inputs { queue: inputs, domain: PhantomData };
            Err(TickError { parts: Box::new(Parts { fault, frame, inputs }) })
        }
    }
}
