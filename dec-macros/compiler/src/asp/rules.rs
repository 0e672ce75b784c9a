//! One core rule in ASP.
//!
//! The grounder orders a body as it likes. So wherever order matters (before a call, an optional lookup or a step
//! that can fault) the bindings so far go into a predicate of their own, and the rule goes on from there.

use dec_program::{Comparison, Expr, Op, Role, Scalar, TableId, Word};

use super::Writer;
use super::small::Extents;
use super::terms::{Names, at_step, tuple};
use crate::logic::{Atom, Literal, Rule, Term, Var, extend, terms_of};
use crate::plan::order::cheapest;

/// The budget cannot see into clingo's own ranges, so those of one rule give at most this many combinations.
const MOST_COMBINATIONS: Word = 10_000;

/// The part of a rule that is not yet written out.
struct Draft<'r> {
    rule: &'r Rule,
    position: usize,
    names: Names,
    body: Vec<String>,
    bound: Vec<Var>,
    extents: Extents<'r>,
    /// How many combinations the ranges that clingo lists by itself give.
    combinations: Word,
    /// Then it makes each new value through an `@function`, where the budget can stop it.
    is_recursive: bool,
    has_now: bool,
    /// Whether the body ends in a call. Any literal beside that could give the grounder values for its arguments.
    ends_in_call: bool,
    stages: usize,
    /// See [`Writer::rule`].
    scouted: Option<TableId>,
}

impl Writer<'_> {
    /// A recursion through least values is written twice. The first copy *scouts*: it goes on from every value that is
    /// the best so far, and so finds the best of all. The second then derives those from each other.
    pub(super) fn rule(&mut self, position: usize) {
        let logic = self.logic;
        if let Some(recursion) = logic.tables[logic.rules[position].head.table].improving {
            self.copy_of_rule(position, Some(recursion));
        }
        self.copy_of_rule(position, None);
    }

    fn copy_of_rule(&mut self, position: usize, scouted: Option<TableId>) {
        let logic = self.logic;
        let rule = &logic.rules[position];
        let mut draft = Draft {
            rule,
            position,
            names: Names::default(),
            body: Vec::new(),
            bound: Vec::new(),
            extents: Extents::new(logic, &self.checked.declarations.sorts),
            combinations: 1,
            is_recursive: self.cycles.contain(rule),
            has_now: false,
            ends_in_call: false,
            stages: 0,
            scouted,
        };
        let is_transient = logic.is_transient(rule);
        if is_transient
            && !rule.body.iter().filter_map(Literal::positive).any(|atom| logic.tables[atom.table].transient)
        {
            draft.body.push("dec'live(t)".to_owned());
        }
        let mut rest: Vec<&Literal> = rule.body.iter().collect();
        let mut is_busy = false;
        let mut literal = |writer: &mut Self, draft: &mut Draft<'_>, literal: &Literal, strict| {
            if literal.reads_now() && is_transient && !std::mem::replace(&mut is_busy, true) {
                writer.clause("dec'busy(t)", &draft.body);
            }
            writer.literal(draft, literal, strict);
        };
        // `now` waits, so that an instant is busy only if some binding gets as far as to read it.
        let mut late: Vec<&Literal> = rest.extract_if(.., |literal| literal.reads_now()).collect();
        late.extend(
            rest.extract_if(.., |literal| !late.is_empty() && matches!(literal, Literal::Call { .. }))
                .collect::<Vec<_>>(),
        );
        for mut more in [Vec::new(), late] {
            rest.append(&mut more);
            while let Some(next) = cheapest(&rest, |var| draft.bound.contains(&var), &logic.tables) {
                literal(self, &mut draft, rest.remove(next), false);
            }
        }
        rule.then.iter().for_each(|step| literal(self, &mut draft, step, true));
        let head = self.head(&mut draft);
        self.clause(&head, &draft.body);
    }

    fn clause(&mut self, head: &str, body: &[String]) {
        self.line(format_args!("{head}{}{}.", if body.is_empty() { "" } else { " :- " }, body.join(", ")));
    }

    fn atom(&self, atom: &Atom, names: &mut Names) -> String {
        at_step(&self.logic.tables[atom.table].predicate, &self.terms(&atom.terms, names))
    }

    /// The atom, or its counterpart in the copy that scouts.
    fn own_atom(&self, atom: &Atom, scouted: Option<TableId>, names: &mut Names) -> String {
        let table = &self.logic.tables[atom.table];
        if scouted.is_none() || table.improving != scouted {
            return self.atom(atom, names);
        }
        at_step(&format!("{}'scouted", table.predicate), &self.terms(&atom.terms, names))
    }

    fn next_stage(&self, draft: &mut Draft<'_>) -> String {
        draft.stages += 1;
        let copy = if draft.scouted.is_some() { "scout" } else { "rule" };
        format!("{copy}{}'{}'{}", draft.rule.source, draft.position, draft.stages)
    }

    /// Writes out the body so far, unless it is a single atom already.
    fn close_stage(&mut self, draft: &mut Draft<'_>) {
        if draft.body.len() > 1 {
            let stage = at_step(&self.next_stage(draft), &self.terms(&terms_of(&draft.bound), &mut draft.names));
            self.clause(&stage, &draft.body);
            (draft.body, draft.has_now) = (vec![stage], false);
        }
    }

    fn need_now(draft: &mut Draft<'_>) {
        if !std::mem::replace(&mut draft.has_now, true) {
            draft.body.push("dec'now(Now,t)".to_owned());
        }
    }

    fn literal(&mut self, draft: &mut Draft<'_>, literal: &Literal, strict: bool) {
        if std::mem::replace(&mut draft.ends_in_call, matches!(literal, Literal::Call { .. })) {
            self.close_stage(draft);
        }
        let text = match self.own_literal(draft, literal) {
            Some(text) => text,
            None if let Literal::Maybe(atom, found, key_width) = literal => {
                self.close_stage(draft);
                return self.optional(draft, literal, atom, *found, *key_width);
            }
            None => self.calling_literal(draft, literal, strict),
        };
        draft.body.push(text);
        draft.extents.learn(literal);
        extend(&mut draft.bound, literal.outputs());
    }

    /// The literal, if clingo can test it or work it out by itself.
    fn own_literal(&mut self, draft: &mut Draft<'_>, literal: &Literal) -> Option<String> {
        let (names, extents) = (&mut draft.names, &draft.extents);
        let text = match literal {
            Literal::Holds(atom) => self.own_atom(atom, draft.scouted, names),
            Literal::Lacks(atom) => format!("not {}", self.atom(atom, names)),
            Literal::Range(term, low, high) => {
                let extent = extents.of_range(*low, *high)?;
                let is_test = term.var().is_none_or(|var| draft.bound.contains(&var));
                let [term, low, high] = [term, low, high].map(|term| self.term(*term, names));
                if is_test {
                    return Some(format!("{low} <= {term}, {term} <= {high}"));
                }
                let combinations = draft.combinations * (extent.high - extent.low + 1);
                if combinations > MOST_COMBINATIONS || draft.is_recursive {
                    return None;
                }
                draft.combinations = combinations;
                format!("{term} = {low}..{high}")
            }
            Literal::Let(Term::TRUE, test @ Expr::Apply(..)) => self.own_test(test, names, extents)?,
            Literal::Let(_, value @ Expr::Apply(..)) if extents.of(value).is_none() || draft.is_recursive => {
                return None;
            }
            Literal::Let(term, value) => format!("{} = {}", self.term(*term, names), self.expr(value, names, extents)),
            Literal::Maybe(..) | Literal::Each(..) | Literal::Call { .. } => return None,
        };
        if literal.reads_now() {
            Self::need_now(draft);
        }
        Some(text)
    }

    /// Any other literal goes through `@functions`. If it is `strict`, a clause says when it has no value.
    fn calling_literal(&mut self, draft: &mut Draft<'_>, literal: &Literal, strict: bool) -> String {
        let source = draft.rule.source;
        let names = &mut draft.names;
        let (result, computed) = match literal {
            Literal::Range(term, low, high) => {
                let is_test = term.var().is_none_or(|var| draft.bound.contains(&var));
                let [term, low, high] = [term, low, high].map(|term| self.term(*term, names));
                if !is_test {
                    return format!("{term} = @range({source},{low},{high})");
                }
                let at_most = self.operators.name(&Op::Compare(Comparison::AtMost, Scalar::Bool));
                return format!("@{at_most}({low},{term}) = 1, @{at_most}({term},{high}) = 1");
            }
            Literal::Each(terms, list) => {
                let item = tuple(&self.terms(terms, names));
                return format!("{item} = @each({},{})", terms.len(), self.term(*list, names));
            }
            Literal::Call { function, arguments, results } => {
                let name = super::terms::comment(&self.checked.declarations.functions[*function].0);
                let call = format!("@call({source},\"{name}\",{})", tuple(&self.terms(arguments, names)));
                (tuple(&self.terms(results, names)), call)
            }
            Literal::Let(term, value) => (self.term(*term, names), self.expr(value, names, &draft.extents)),
            Literal::Holds(_) | Literal::Lacks(_) | Literal::Maybe(..) => unreachable!("it calls nothing"),
        };
        if strict || matches!(literal, Literal::Call { .. }) {
            self.close_stage(draft);
        }
        if literal.reads_now() {
            Self::need_now(draft);
        }
        if strict {
            let subject = draft.rule.subject.map_or(-1, |table| table.index() as i64);
            let body = [&draft.body[..], &[format!("Why = @why({computed})")]].concat();
            self.clause(&format!("dec'undefined({source},{subject},Why,t)"), &body);
        }
        format!("{result} = @ok({source},{computed})")
    }

    /// One clause for a key that has a value, and one for a key that has none.
    fn optional(&mut self, draft: &mut Draft<'_>, literal: &Literal, atom: &Atom, found: Term, key_width: usize) {
        extend(&mut draft.bound, literal.outputs());
        let stage = at_step(&self.next_stage(draft), &self.terms(&terms_of(&draft.bound), &mut draft.names));
        let (names, mut any_value) = (&mut draft.names, atom.clone());
        any_value.terms[key_width..].fill(Term::Any);
        let present = vec![self.atom(atom, names), format!("{} = 1", self.term(found, names))];
        let zeros = self
            .terms(&[&atom.terms[key_width..], &[found]].concat(), names)
            .into_iter()
            .map(|term| format!("{term} = 0"));
        let absent = std::iter::once(format!("not {}", self.atom(&any_value, names))).chain(zeros).collect();
        for case in [present, absent] {
            self.clause(&stage, &[draft.body.clone(), case].concat());
        }
        (draft.body, draft.has_now) = (vec![stage], false);
    }

    fn head(&mut self, draft: &mut Draft<'_>) -> String {
        let (logic, rule) = (self.logic, draft.rule);
        let table = &logic.tables[rule.head.table];
        if rule.effect.is_none() && !matches!(table.role, Role::Fold(_)) {
            return self.own_atom(&rule.head, draft.scouted, &mut draft.names);
        }
        let row = self.terms(&rule.head.terms, &mut draft.names);
        let (key, value) = (tuple(&row[..table.key_width]), tuple(&row[table.key_width..]));
        // Atoms are sets, so what must be counted carries its binding.
        let binding = match logic.counts_bindings(rule) {
            true => tuple(
                &[vec![draft.position.to_string()], self.terms(&terms_of(&draft.bound), &mut draft.names)].concat(),
            ),
            false => "()".to_owned(),
        };
        let Some((change, delay)) = rule.effect else {
            let part = if draft.scouted.is_some() { "offer" } else { "item" };
            return format!("{}'{part}({key},{value},{binding},t)", table.predicate);
        };
        let effect =
            format!("{},{},{},{key},{value},{binding},t", change.verb.name(), change.strength as usize, rule.source);
        if delay.constant() == Some(0) {
            return format!("{}'lands({effect})", table.predicate);
        }
        let mut wait = self.term(delay, &mut draft.names);
        if draft.extents.of_term(delay).is_none() {
            // All that would land after the last instant lands together, at the end of time.
            Self::need_now(draft);
            wait = format!("@delay(Now,{wait})");
        }
        format!("dec'effect({},{wait},{effect})", rule.head.table)
    }
}
