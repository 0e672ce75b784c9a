//! Despawning.

use std::any::TypeId;

use super::World;
use super::kinds::Domain;
use crate::engine::Action;
use crate::fault::{Fault, FaultKind};
use crate::value::Value;

impl<D: Domain> World<D> {
    /// Forgets a value of an `extern type` at the next tick: every row, timer, trajectory and earlier input that has
    /// it, except within a list. Handlers hear the stops, but no `on stops` law fires for it.
    ///
    /// # Errors
    /// If no `extern type` of the rules is a `T`.
    pub fn forget<T: Value>(&mut self, entity: T) -> Result<(), Fault> {
        let rules = D::rules();
        let mut types = (0..rules.types.len()).filter(|&ty| rules.types[ty].id == TypeId::of::<T>()).peekable();
        if types.peek().is_none() {
            let message = format!(
                "`{}` cannot be forgotten, because no `extern type` of the rules stands for it",
                std::any::type_name::<T>()
            );
            return Err(Fault::plain(self.now(), FaultKind::BadInput, message));
        }
        for ty in types {
            self.engine.queue.push(rules.program.entities[ty], Action::Forget, |writer| writer.opaque(&entity));
            self.engine.queue.drop_mentions(rules, ty);
        }
        Ok(())
    }
}
