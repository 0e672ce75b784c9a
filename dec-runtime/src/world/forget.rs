//! Despawning.

use super::World;
use super::kinds::Domain;
use crate::fault::{Fault, FaultKind};
use crate::value::Value;

impl<D: Domain> World<D> {
    /// Forgets a value of an `extern type` at the next tick: every row, timer, trajectory and earlier input that has
    /// it. Handlers hear the stops, but no `on stops` law fires for it.
    ///
    /// It stays within lists, unless its type is declared with `#[forget_in_lists]`.
    ///
    /// # Errors
    /// Unless just one `extern type` of the rules is a `T`. With two, it could not tell which is meant.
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
