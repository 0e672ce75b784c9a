//! One core rule in ASP.
//!
//! The grounder orders a body as it likes. So wherever order matters (before a call, an optional lookup or a step
//! that can fault) the bindings so far go into a predicate of their own, which is a *stage*. The rule goes on from
//! there.
//!
//! ```text
//! Sees(u) :- Pos(u, p), Awake(u), true = visible(p).
//! ```
//!
//! becomes, if it is the user's rule 3 and the core's rule 7,
//!
//! ```text
//! rule3'7'1(U,P,t) :- pos(U,P,t), awake(U,t).
//! sees(U,t) :- rule3'7'1(U,P,t), (1,) = @ok(3,@call(3,"visible",(P,))).
//! ```

use dec_program::{Comparison, Expr, Op, Role, Scalar, TableId, Word};

use super::Writer;
use super::small::Extents;
use super::terms::{Names, at_step, tuple};
use crate::logic::{Atom, Literal, Rule, Term, Var, extend, is_call, terms_of, with_any_from};
use crate::plan::order::cheapest;

/// The budget cannot see into clingo's own ranges, so those of one rule give at most this many combinations.
const MOST_COMBINATIONS: Word = 10_000;

/// What it means that a literal's expression has no value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum IfUndefined {
    /// The condition is false, as in the body of a rule.
    Fails,
    /// The tick has a fault, as in its `then`.
    Faults,
}

/// The part of a rule that is not yet written out.
struct Draft<'r> {
    rule: &'r Rule,
    /// That of the rule, among all.
    position: usize,
    names: Names,
    /// The literals since the last stage, that one first.
    body: Vec<String>,
    bound: Vec<Var>,
    extents: Extents<'r>,
    /// How many combinations the ranges that clingo lists by itself give.
    combinations: Word,
    /// A recursive rule makes each new value through an `@function`, where the budget can stop it.
    is_recursive: bool,
    /// Whether `body` binds `Now`.
    has_now: bool,
    /// Whether a clause already says that the instant is busy when the rule gets as far as to read `now`.
    has_busy_clause: bool,
    /// Whether the body ends in a call. Any literal beside that could give the grounder values for its arguments.
    ends_in_call: bool,
    stages: usize,
    /// The recursion, if this is the first of the two copies of one of its rules. See [`Writer::rule`].
    scouted: Option<TableId>,
}

impl Draft<'_> {
    fn need_now(&mut self) {
        if !self.has_now {
            self.has_now = true;
            self.body.push("dec'now(Now,t)".to_owned());
        }
    }

    fn go_on_from(&mut self, stage: String) {
        self.body = vec![stage];
        self.has_now = false;
    }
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
            is_recursive: self.cycles.is_recursive(rule),
            has_now: false,
            has_busy_clause: false,
            ends_in_call: false,
            stages: 0,
            scouted,
        };
        if logic.is_transient(rule) && !logic.has_event(rule) {
            draft.body.push("dec'live(t)".to_owned());
        }
        // `now` waits, so that an instant is busy only if some binding gets as far as to read it. Calls then wait too,
        // since a condition on `now` may be what guards them.
        let (mut late, mut rest): (Vec<&Literal>, Vec<&Literal>) =
            rule.body.iter().partition(|literal| literal.reads_now());
        if !late.is_empty() {
            late.extend(rest.extract_if(.., |literal| is_call(literal)));
        }
        self.add_ready(&mut draft, &mut rest);
        rest.extend(late);
        self.add_ready(&mut draft, &mut rest);
        for step in &rule.then {
            self.literal(&mut draft, step, IfUndefined::Faults);
        }
        let head = self.head(&mut draft);
        self.clause(&head, &draft.body);
    }

    /// Moves conditions from `rest` to the draft, the cheapest first, for as long as one can run.
    fn add_ready(&mut self, draft: &mut Draft<'_>, rest: &mut Vec<&Literal>) {
        while let Some(next) = cheapest(rest, |var| draft.bound.contains(&var), &self.logic.tables) {
            self.literal(draft, rest.remove(next), IfUndefined::Fails);
        }
    }

    fn clause(&mut self, head: &str, body: &[String]) {
        if body.is_empty() {
            self.line(format_args!("{head}."));
        } else {
            self.line(format_args!("{head} :- {}.", body.join(", ")));
        }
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

    /// The atom of a new stage, with all the variables that are bound.
    fn next_stage(&self, draft: &mut Draft<'_>) -> String {
        draft.stages += 1;
        let copy = if draft.scouted.is_some() { "scout" } else { "rule" };
        let predicate = format!("{copy}{}'{}'{}", draft.rule.source, draft.position, draft.stages);
        at_step(&predicate, &self.terms(&terms_of(&draft.bound), &mut draft.names))
    }

    /// Writes out the body so far, unless it is a single atom already.
    fn close_stage(&mut self, draft: &mut Draft<'_>) {
        if draft.body.len() > 1 {
            let stage = self.next_stage(draft);
            self.clause(&stage, &draft.body);
            draft.go_on_from(stage);
        }
    }

    fn literal(&mut self, draft: &mut Draft<'_>, literal: &Literal, if_undefined: IfUndefined) {
        if literal.reads_now() && self.logic.is_transient(draft.rule) && !draft.has_busy_clause {
            draft.has_busy_clause = true;
            self.clause("dec'busy(t)", &draft.body);
        }
        if draft.ends_in_call {
            self.close_stage(draft);
        }
        draft.ends_in_call = is_call(literal);
        if let Literal::Maybe(atom, found, key_width) = literal {
            self.close_stage(draft);
            return self.optional(draft, literal, atom, *found, *key_width);
        }
        let text = match self.own_literal(draft, literal) {
            Some(text) => text,
            None => self.calling_literal(draft, literal, if_undefined),
        };
        draft.body.push(text);
        draft.extents.learn(literal);
        extend(&mut draft.bound, literal.outputs());
    }

    /// The literal, if clingo can test it or work it out by itself.
    fn own_literal(&mut self, draft: &mut Draft<'_>, literal: &Literal) -> Option<String> {
        let names = &mut draft.names;
        let extents = &draft.extents;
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
            draft.need_now();
        }
        Some(text)
    }

    /// Any other literal goes through `@functions`. Where it is a fault to have no value, a clause says when it has
    /// none.
    fn calling_literal(&mut self, draft: &mut Draft<'_>, literal: &Literal, if_undefined: IfUndefined) -> String {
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
                let name = super::terms::comment(&self.checked.declarations.functions[*function].name);
                let call = format!("@call({source},\"{name}\",{})", tuple(&self.terms(arguments, names)));
                (tuple(&self.terms(results, names)), call)
            }
            Literal::Let(term, value) => (self.term(*term, names), self.expr(value, names, &draft.extents)),
            Literal::Holds(_) | Literal::Lacks(_) | Literal::Maybe(..) => unreachable!("it calls nothing"),
        };
        let can_fault = if_undefined == IfUndefined::Faults;
        if can_fault || is_call(literal) {
            self.close_stage(draft);
        }
        if literal.reads_now() {
            draft.need_now();
        }
        if can_fault {
            let subject = draft.rule.subject.map_or(-1, |table| table.index() as i64);
            let body = [&draft.body[..], &[format!("Why = @why({computed})")]].concat();
            self.clause(&format!("dec'undefined({source},{subject},Why,t)"), &body);
        }
        format!("{result} = @ok({source},{computed})")
    }

    /// One clause for a key that has a value, and one for a key that has none.
    fn optional(&mut self, draft: &mut Draft<'_>, literal: &Literal, atom: &Atom, found: Term, key_width: usize) {
        extend(&mut draft.bound, literal.outputs());
        let stage = self.next_stage(draft);
        let names = &mut draft.names;
        let present = vec![self.atom(atom, names), format!("{} = 1", self.term(found, names))];
        let outputs = self.terms(&[&atom.terms[key_width..], &[found]].concat(), names);
        let mut absent = vec![format!("not {}", self.atom(&with_any_from(atom, key_width), names))];
        absent.extend(outputs.iter().map(|output| format!("{output} = 0")));
        for case in [present, absent] {
            self.clause(&stage, &[draft.body.clone(), case].concat());
        }
        draft.go_on_from(stage);
    }

    fn head(&mut self, draft: &mut Draft<'_>) -> String {
        let rule = draft.rule;
        let table = &self.logic.tables[rule.head.table];
        if rule.effect.is_none() && !matches!(table.role, Role::Fold(_)) {
            return self.own_atom(&rule.head, draft.scouted, &mut draft.names);
        }
        let row = self.terms(&rule.head.terms, &mut draft.names);
        let key = tuple(&row[..table.key_width]);
        let value = tuple(&row[table.key_width..]);
        let binding = self.binding(draft);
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
            draft.need_now();
            wait = format!("@delay(Now,{wait})");
        }
        format!("dec'effect({},{wait},{effect})", rule.head.table)
    }

    /// Atoms are sets, so a head that must be counted carries its rule and its binding. Any other has `()`.
    fn binding(&self, draft: &mut Draft<'_>) -> String {
        let mut parts = Vec::new();
        if self.logic.counts_bindings(draft.rule) {
            parts.push(draft.position.to_string());
            parts.extend(self.terms(&terms_of(&draft.bound), &mut draft.names));
        }
        tuple(&parts)
    }
}
