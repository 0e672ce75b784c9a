//! `#[counted]` events.
//!
//! Such an event has one more column, in which equal occurrences are numbered from 0. The engine numbers those that
//! the game sends. Those that laws cause come with an id for their binding and instant in that column, and are numbered
//! here. So what happens depends only on how many there are, and not on where they came from.
//!
//! ```text
//! when Aims(tower) == target => happens Damage(target, 5);
//! ```
//!
//! becomes
//!
//! ```text
//! Damage'tried(target, 5, id) :- Aims(tower, target), id = fresh().
//! count occurrences(u, n) :- Damage'tried(u, n, id).
//! Damage(u, n, i) :- occurrences(u, n, count), i in 0..=count - 1.
//! ```

use dec_program::{Expr, Fold, Math, Num, Op, Role, Scalar, TableId};

use super::Lowerer;
use crate::logic::{Atom, Literal, Term};

impl Lowerer<'_> {
    /// Gives the event of `row` one row for each row of `admitted`.
    pub(super) fn number_occurrences(&mut self, row: &Atom, admitted: TableId) {
        let (&occurrence, arguments) = row.terms.split_last().expect("a counted event has a column for that");
        let count = self.logic.variables.add("count", Scalar::Num(Num::I32));
        let with_count = [arguments, &[count]].concat();
        let counts = self.logic.add_table_for("occurrences", &with_count, arguments.len(), Role::Fold(Fold::Count));
        self.logic.tables[counts.table].transient = true;
        self.derive(Atom::new(counts.table, arguments), vec![Literal::Holds(Atom::new(admitted, row.terms.clone()))]);

        let last = self.logic.variables.add("last", Scalar::OCCURRENCE);
        let one = Expr::Const(1, Scalar::Num(Num::I32));
        let fewer = Expr::Apply(Op::Math(Math::Sub, Num::I32), vec![count.expr(), one]);
        let body = vec![
            Literal::Holds(counts),
            Literal::Let(last, Expr::Apply(Op::Cast(Num::I32, Num::U64), vec![fewer])),
            Literal::Range(occurrence, Term::FIRST_OCCURRENCE, last),
        ];
        self.derive(row.clone(), body);
    }
}
