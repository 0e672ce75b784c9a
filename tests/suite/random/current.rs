//! A typed world for rules that are compiled while the test runs.

use std::cell::Cell;
use std::sync::Arc;

use dec_random::engine::{Reader, Rules, TableId, Writer};
use dec_runtime::kinds::{Atom, Event, InputEvent};

thread_local!(pub static RULES: Cell<Option<&'static Arc<Rules>>> = const { Cell::new(None) });

/// Stands for whichever domain this thread is testing.
pub enum Current {}

impl dec_runtime::kinds::Domain for Current {
    fn rules() -> &'static Arc<Rules> {
        RULES.get().unwrap()
    }
}

pub type World = dec_runtime::World<Current>;

/// The declaration with this position, which has no arguments.
#[derive(Clone, Debug)]
pub struct Bare<const TABLE: usize>;

impl<const TABLE: usize> Atom for Bare<TABLE> {
    type Domain = Current;
    const TABLE: TableId = TableId::new(TABLE);
    fn encode(&self, _: &mut Writer<'_>) {}
    fn decode(_: &mut Reader<'_>) -> Self {
        Bare
    }
}

impl<const TABLE: usize> Event for Bare<TABLE> {}
impl<const TABLE: usize> InputEvent for Bare<TABLE> {}

pub fn compile(text: &str) -> Option<&'static Arc<Rules>> {
    let compiled = dec_random::engine::compile(text).ok()?;
    Some(Box::leak(Box::new(compiled.rules)))
}
