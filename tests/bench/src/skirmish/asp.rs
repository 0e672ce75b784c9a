//! Skirmish on clingo, from a program written by hand. Facts go in and answers come out by the quickest way that clingo
//! has: nothing is parsed but the rules, and nothing is solved.

use std::collections::VecDeque;

use clingo::{Backend, ClingoError, Part, Signature, Symbol};
use dec_runtime::Time;

use super::Inputs;
use super::workload::{Checksum, Input, Kind, Size};
use crate::measure::{Run, Stopwatch};

const PROGRAM: &str = include_str!("step.lp");
const KINDS: [Kind; 6] = [Kind::Alive, Kind::Armed, Kind::Zone, Kind::Health, Kind::Threatened, Kind::Fleeing];

struct Unit {
    team: i32,
    /// By kind.
    fields: [i32; 6],
    /// Its fact, unless it has changed since that was made.
    atom: Option<Symbol>,
}

struct Battle {
    units: Vec<Unit>,
    revivals: VecDeque<(Time, i32)>,
    checksum: Checksum,
}

fn atom(name: &str, arguments: &[i32]) -> Result<Symbol, ClingoError> {
    // The step, which is 0, follows the arguments.
    let mut symbols = [Symbol::create_number(0); 8];
    for (symbol, &number) in symbols.iter_mut().zip(arguments) {
        *symbol = Symbol::create_number(number);
    }
    Symbol::create_function(name, &symbols[..=arguments.len()], true)
}

fn fact(backend: &mut Backend<'_>, symbol: Symbol) -> Result<(), ClingoError> {
    let atom = backend.add_atom(Some(symbol))?;
    backend.rule(false, &[atom], &[])
}

impl Battle {
    fn new(size: &Size) -> Battle {
        let unit = |id: u32| {
            let recruit = size.recruit(id);
            Unit {
                team: recruit.team as i32,
                fields: [1, recruit.armed.into(), recruit.zone as i32, recruit.health, 0, 0],
                atom: None,
            }
        };
        Battle { units: (0..size.units).map(unit).collect(), revivals: VecDeque::new(), checksum: Checksum::default() }
    }

    fn state(&mut self, now: Time, inputs: &[Input], backend: &mut Backend<'_>) -> Result<(), ClingoError> {
        for (id, unit) in (0..).zip(&mut self.units) {
            let [alive, armed, zone, health, threatened, fleeing] = unit.fields;
            let symbol = match unit.atom {
                Some(symbol) => symbol,
                None => atom("unit", &[id, 2 * zone + unit.team, health, alive, armed, threatened, fleeing])?,
            };
            fact(backend, *unit.atom.insert(symbol))?;
        }
        for input in inputs {
            match *input {
                Input::Move(id, zone) => fact(backend, atom("move", &[id as i32, zone as i32])?)?,
                Input::Draw(id) => fact(backend, atom("draw", &[id as i32])?)?,
                Input::Sheathe(id) => fact(backend, atom("sheathe", &[id as i32])?)?,
                Input::Attack(id) => fact(backend, atom("attack", &[id as i32])?)?,
            }
        }
        while let Some((_, id)) = self.revivals.pop_front_if(|(due, _)| *due == now) {
            fact(backend, atom("revive", &[id])?)?;
        }
        Ok(())
    }

    fn step(&mut self, now: Time, inputs: &[Input]) -> Result<(), ClingoError> {
        let mut control = clingo::control(vec!["--warn=none".to_owned()])?;
        control.add("base", &[], "#show.")?;
        self.state(now, inputs, &mut control.backend()?)?;
        control.add("base", &[], PROGRAM)?;
        control.ground(&[Part::new("step", vec![Symbol::create_number(0)])?])?;
        for atom in control.symbolic_atoms()?.iter_with_signature(Signature::new("change", 4, true)?)? {
            let arguments = atom.symbol()?.arguments()?;
            let (kind, id, value) = (arguments[0].number()? as usize, arguments[1].number()?, arguments[2].number()?);
            self.units[id as usize].fields[kind] = value;
            self.units[id as usize].atom = None;
            self.checksum.add(now + 1, KINDS[kind], id as u32, value.into());
            if matches!(KINDS[kind], Kind::Alive) && value == 0 {
                self.revivals.push_back((now + 30, id));
            }
        }
        Ok(())
    }
}

pub fn by_hand(size: &Size, inputs: &Inputs) -> Run<Checksum> {
    let mut battle = Battle::new(size);
    battle.step(-1, &[]).expect("clingo finds who is threatened at the start");
    let mut watch = Stopwatch::default();
    for (now, inputs) in (0..).zip(inputs) {
        watch.frame(|| battle.step(now, inputs).expect("clingo takes the program"));
    }
    watch.finish(battle.checksum)
}
