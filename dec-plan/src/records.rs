//! Lays out the records of a program. `place` shows what one looks like.

use dec_program::{ByTable, Fold, Program, Role, Table, TableId, Trigger, ti_vec};

use crate::families::families;
use crate::place::{FLAGS_PER_TABLE, Family, FamilyId, IMPROVING_WORDS, Place, RECURSION_WORDS, SUM_WORDS};
use crate::upkeep::{self, Recheck, Upkeep};
use crate::variants::add_variants;

/// How the tables of a program are stored and kept up.
pub struct Records {
    pub families: Vec<Family>,
    pub places: ByTable<Place>,
    pub upkeep: ByTable<Upkeep>,
    /// The views to work out again when a row of the table changes.
    pub rechecks: ByTable<Vec<Recheck>>,
    /// Where among its extra words a row has the other value of a [`Trigger::Shift`], if a plan wants it.
    pub other_values: ByTable<Option<usize>>,
}

impl Records {
    /// Adds to the program the versions of its rules that follow from these choices.
    pub(crate) fn new(program: &mut Program) -> Records {
        let members = families(program);
        let mut places: ByTable<Place> = ti_vec![Place::default(); program.tables.len()];
        for (position, members) in members.iter().enumerate() {
            for &id in members {
                places[id].family = FamilyId(position as u32);
            }
        }
        let upkeep = upkeep::choose(program, &places);
        let rechecks = upkeep::add_rechecks(program, &upkeep);
        let reserved: ByTable<usize> =
            program.tables.iter().zip(&upkeep).map(|(table, &upkeep)| reserved_words(table, upkeep)).collect();
        add_variants(program, &reserved);

        let other_values = other_values(program, &reserved);
        let mut records = Records { families: Vec::new(), places, upkeep, rechecks, other_values };
        for members in members {
            records.lay_out(members, &program.tables, &reserved);
        }
        records
    }

    fn lay_out(&mut self, members: Vec<TableId>, tables: &ByTable<Table>, reserved: &ByTable<usize>) {
        let key_width = tables[members[0]].key_width;
        let mut next = 1 + key_width;
        // The lowest bits belong to the record itself.
        for (position, &id) in (1..).zip(&members) {
            debug_assert!((position + 1) * FLAGS_PER_TABLE <= u64::BITS);
            debug_assert_eq!(tables[id].key_width, key_width);
            let place = &mut self.places[id];
            place.shift = position * FLAGS_PER_TABLE;
            place.key_width = key_width;
            place.value = next;
            place.value_width = tables[id].value_width();
            let other_value_width = if self.other_values[id].is_some() { place.value_width } else { 0 };
            place.extra_words = reserved[id] + other_value_width;
            next += place.value_width + place.extra_words;
        }
        let first_number = next;
        for &id in members.iter().filter(|&&id| self.upkeep[id].counts()) {
            self.places[id].number = next;
            next += 1;
        }
        self.families.push(Family { members, key_width, stride: next, first_number });
    }

    /// Adds a table that is not the program's, with records of its own.
    pub fn add_table(&mut self, key_width: usize, width: usize, has_number: bool) {
        let (place, family) = Place::alone(key_width, width, has_number);
        let place = Place { family: FamilyId(self.families.len() as u32), ..place };
        let id = self.places.push_and_get_key(place);
        self.families.push(Family { members: vec![id], ..family });
    }
}

/// See [`Records::other_values`]. The other value follows the words that are `reserved`.
fn other_values(program: &Program, reserved: &ByTable<usize>) -> ByTable<Option<usize>> {
    let mut other_values: ByTable<Option<usize>> = ti_vec![None; reserved.len()];
    for rule in &program.plans.rules {
        for start in rule.starts.iter().filter(|start| start.trigger == Trigger::Shift) {
            if let Some(atom) = rule.body[start.literal].atom() {
                other_values[atom.table] = Some(reserved[atom.table]);
            }
        }
    }
    other_values
}

/// The extra words that a table needs for its own upkeep.
fn reserved_words(table: &Table, upkeep: Upkeep) -> usize {
    let value_width = table.value_width();
    match (upkeep, &table.role) {
        (Upkeep::Improving, _) => IMPROVING_WORDS + value_width,
        (Upkeep::Recursive, _) => RECURSION_WORDS,
        (Upkeep::OneItem, _) => value_width,
        (_, Role::Fold(Fold::Sum(num))) if !num.is_float() => SUM_WORDS,
        _ => 0,
    }
}
