//! Despawning.

use super::World;
use super::kinds::Domain;
use crate::fault::{Fault, FaultKind};
use crate::value::Value;

/// # Despawning
impl<D: Domain> World<D> {
    /// Despawns an entity: at the next tick, the world loses every row, timer, trajectory and earlier input that has
    /// it.
    ///
    /// An entity is a value of an `extern type`.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod arena;
    ///     extern type Unit = u32;
    ///     fluent Health(Unit) -> i32;
    /// }
    ///
    /// let mut world = arena::World::builder().initially_set(arena::Health(7), 100).build()?;
    /// world.forget(7_u32)?;
    /// world.tick()?;
    /// assert_eq!(world.get(arena::Health(7)), None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Handlers hear the stops, but no `on stops` law fires for the entity. It stays within lists, unless its type is
    /// declared with `#[forget_in_lists]`.
    ///
    /// # Errors
    /// If no `extern type` of the rules is a `T`, or if several are. A bare `7` is an `i32`, so it would be an error
    /// above.
    pub fn forget<T: Value>(&mut self, entity: T) -> Result<(), Fault> {
        let mut types = D::rules().types_of::<T>();
        let reason = match (types.next(), types.next()) {
            (Some(ty), None) => {
                self.engine.forget(ty, |writer| writer.opaque(&entity));
                return Ok(());
            }
            (None, _) => "no `extern type` of the rules stands for it",
            _ => "several `extern type`s stand for it: give each a struct of its own",
        };
        let message = format!("`{}` cannot be forgotten, because {reason}", std::any::type_name::<T>());
        Err(Fault::plain(self.now(), FaultKind::BadInput, message))
    }
}
