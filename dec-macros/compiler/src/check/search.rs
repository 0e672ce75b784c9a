//! The statements of a search. Each starts from the search's arguments, which are the one row of its table.

use dec_program::search::Statement;
use dec_program::{Expr as Code, Math, Num, Op, Scalar, TableId, Type, Word};

use super::declarations::Meaning;
use super::names::AtomSyntax;
use super::scope::{Checker, Outcome};
use super::typed::RuleKind;
use crate::diagnostic::Diagnostic;
use crate::logic::{Atom, Literal, Term};
use crate::parse::ast::{Aggregate, Choose, Cost, Expr, ExprKind, Name, Offer, PredicateKind, Rule};

const I64: Scalar = Scalar::Num(Num::I64);

impl Checker<'_> {
    /// Binds the arguments. Gives nothing if the search's declaration has an error.
    pub(super) fn enter_search(&mut self, name: &Name) -> Option<TableId> {
        let &Meaning::Predicate(table) = self.declarations.meanings.get(&name.text)? else { return None };
        let mut row = Vec::new();
        for field in &self.declared(table).predicate.arguments {
            row.extend(self.bind(field.name.as_deref()?, &field.ty));
        }
        self.parameters = self.bindings.len();
        self.emit(Literal::Holds(Atom::new(table, row)));
        Some(table)
    }

    pub(super) fn refuse_search(&mut self, atom: AtomSyntax<'_>) -> Outcome<()> {
        if self.declared(atom.table).predicate.kind != PredicateKind::Search {
            return Ok(());
        }
        let error =
            Diagnostic::error(atom.name.span, format!("`{}` is a search, which rules cannot use", atom.name.text));
        self.fail(error.help("the world never guesses: the game calls `solve`, and sends the events that it gets"))
    }

    /// `goal`, `never` or `invariant`.
    pub(super) fn search_statement(&mut self, rule: &Rule, statement: Statement) -> RuleKind {
        self.body(rule, None);
        RuleKind::Statement(statement, Vec::new(), Vec::new())
    }

    /// Its row is the named variables, and then the least and the most number of choices.
    pub(super) fn choose(&mut self, rule: &Rule, choose: &Choose) -> Outcome<RuleKind> {
        self.body(rule, None);
        // A `_` makes no choice of its own.
        let named = self.bindings.iter().filter(|binding| !binding.name.is_empty());
        let mut row: Vec<Term> = named.flat_map(|binding| binding.terms.clone()).collect();
        let mut bound = |written: &Expr| self.integer(written, "a number of choices");
        let least = choose.least.as_ref().map(&mut bound).transpose()?;
        let most = match &choose.most {
            Some(most) if most.is_inclusive => bound(&most.limit)?,
            Some(most) => Code::Apply(Op::Math(Math::Sub, Num::I64), vec![bound(&most.limit)?, Code::Const(1, I64)]),
            None => least.clone().filter(|_| choose.exact).unwrap_or(Code::Const(Word::MAX, I64)),
        };
        if let (Some(written), Some(Code::Const(least, _)), Code::Const(most, _)) = (&choose.least, &least, &most)
            && least.max(&0) > most
        {
            return self.fail(Diagnostic::error(written.span, "no number of choices is in this range"));
        }
        row.extend([least.unwrap_or(Code::Const(0, I64)), most].map(|word| self.term(word, I64)));
        let mut offers = Vec::new();
        for offer in &choose.offers {
            match self.scoped(|checker| checker.offer(offer, choose.initially)) {
                Ok((conditions, atom)) => offers.push((atom, conditions)),
                Err(failure) => self.give_up(failure, offer.expressions()),
            }
        }
        Ok(RuleKind::Statement(Statement::Choose { initially: choose.initially }, row, offers))
    }

    fn offer(&mut self, offer: &Offer, initially: bool) -> Outcome<Atom> {
        let atom = self.require_atom(&offer.target, if initially { "fluent" } else { "event" })?;
        let name = &atom.name.text;
        let kind = self.declared(atom.table).predicate.kind;
        let can_be_guessed = kind.is_stored() || kind == PredicateKind::InputFluent;
        let help = match (initially, kind) {
            (false, _) if kind.is_sent() => None,
            (true, _) if can_be_guessed => None,
            (false, _) if can_be_guessed => {
                Some("`choose` picks input events; to guess a fluent, write `choose initially`")
            }
            (false, _) => Some("`choose` picks what the game can send: declare it as an `input event`"),
            (true, _) => Some("`choose initially` guesses a `fluent` or an `input fluent`"),
        };
        if let Some(help) = help {
            let problem = format!("`{name}` is {}, so it cannot be chosen here", kind.described());
            return self.fail(Diagnostic::error(atom.name.span, problem).help(help));
        }
        self.add_to_scope(offer.expressions());
        self.solve_all(&offer.conditions)?;
        self.whole_row(&offer.target, atom, offer.value.as_ref(), "choice")
    }

    /// Its row is the weight, and then the binding that tells one cost from another.
    pub(super) fn cost(&mut self, rule: &Rule, cost: &Cost) -> Outcome<RuleKind> {
        self.body(rule, None);
        // The solver adds up the items of a sum itself, which is far cheaper than a case for each total.
        let weight = match &cost.value.bare().kind {
            ExprKind::Aggregate(Aggregate::Count | Aggregate::Sum, item, conditions) => {
                self.add_to_scope(conditions.iter().chain(item.as_deref()));
                self.solve_all(conditions)?;
                item.as_deref()
            }
            _ => Some(&cost.value),
        };
        let binding = self.binding(0);
        let weight = weight.map_or(Ok(Code::Const(1, I64)), |weight| self.integer(weight, "a cost"))?;
        let row: Vec<Term> = std::iter::once(self.term(weight, I64)).chain(binding).collect();
        let priority = match &cost.priority {
            Some(priority) => self.constant_words(priority, &Type::Num(Num::I32))?[0],
            None => 0,
        };
        let statement = Statement::Cost { priority, maximize: cost.maximize, finally: cost.finally };
        Ok(RuleKind::Statement(statement, row, Vec::new()))
    }

    /// Any integer, as an `i64`.
    pub(super) fn integer(&mut self, written: &Expr, what: &str) -> Outcome<Code> {
        let value = self.value(written, None)?;
        let Some(num) = self.declarations.integer(&value.ty) else {
            let ty = self.type_name(&value.ty);
            let error = Diagnostic::error(written.span, format!("{what} is an integer, but this is `{ty}`"));
            return self.fail(error.help("scale a float and cast it, as in `(distance * 100.0) as i32`"));
        };
        Ok(match value.word() {
            Code::Const(word, _) if num == Num::I32 => Code::Const(word, I64),
            word => Code::Apply(Op::Cast(num, Num::I64), vec![word]),
        })
    }
}
