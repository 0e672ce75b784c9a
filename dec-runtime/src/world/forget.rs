//! Despawning.

use std::any::TypeId;

use super::World;
use super::kinds::Domain;
use crate::fault::{Fault, FaultKind};
use crate::value::Value;

impl<D: Domain> World<D> {
    /// Forgets a value of an `extern type` at the next tick: every row, timer, trajectory and earlier input that has
    /// it, except within a list. Handlers hear the stops, but no `on stops` law fires for it.
    ///
    /// # Errors
    /// Unless just one `extern type` of the rules is a `T`. With two, it could not tell which is meant.
    pub fn forget<T: Value>(&mut self, entity: T) -> Result<(), Fault> {
        let reason = match Self::extern_types::<T>().count() {
            1 => {
                self.forget_in_every_type(&entity);
                return Ok(());
            }
            0 => "no `extern type` of the rules stands for it",
            _ => "several `extern type`s stand for it: give each a struct of its own",
        };
        let message = format!("`{}` cannot be forgotten, because {reason}", std::any::type_name::<T>());
        Err(Fault::plain(self.now(), FaultKind::BadInput, message))
    }

    pub(crate) fn forget_in_every_type<T: Value>(&mut self, entity: &T) {
        for ty in Self::extern_types::<T>() {
            self.engine.forget(ty, |writer| writer.opaque(entity));
        }
    }

    fn extern_types<T: Value>() -> impl Iterator<Item = usize> {
        (0..D::rules().types.len()).filter(|&ty| D::rules().types[ty].id == TypeId::of::<T>())
    }
}
