//! Puts plans into the user's words.

use dec_program::logic::{Atom, Literal, Term, Var};
use dec_program::{
    Comparison, CoreRule, Expr, Fold, Hidden, Math, Op, Program, Role, Scalar, TableId, Trigger, Type, Verb, Word,
};

use super::Plan;
use super::families::key_of;
use super::order::{Entry, Method};

/// Prints the parts of one rule of the core.
pub struct PlanPrinter<'a> {
    program: &'a Program,
    rule: &'a CoreRule,
}

impl<'a> PlanPrinter<'a> {
    pub fn new(program: &'a Program, plan: &Plan) -> Self {
        PlanPrinter { program, rule: &program.plans.rules[plan.rule] }
    }

    /// What triggers the plan.
    fn trigger(&self, plan: &Plan) -> String {
        let start = plan.origin.and_then(|origin| self.rule.body[origin.literal].atom()).map(|atom| self.atom(atom));
        let start = start.unwrap_or_default();
        match plan.trigger {
            _ if self.program.tables[plan.table].role == Role::Always && plan.trigger != Trigger::Sweep => {
                "once:".to_owned()
            }
            Trigger::Delta { .. } => format!("when {start} changes:"),
            Trigger::Shift => format!("when {start} gets a new value, for the rows that it passes:"),
            Trigger::Fire => format!("on {start}:"),
            Trigger::Sweep => format!("at each instant, for each {start}:"),
            Trigger::Recall => format!("when {start} must be found again:"),
            Trigger::Recheck => format!("when something changes for the key of {start}:"),
        }
    }

    /// A line for what triggers the plan, and one for each step.
    pub fn lines(&self, plan: &Plan) -> Vec<String> {
        let mut lines = vec![self.trigger(plan)];
        let mut known = self.first_known(plan);
        for entry in &plan.order.entries {
            lines.extend(self.step(entry, &known).map(|step| format!("    {step}")));
            known.extend(self.rule.body[entry.literal].vars());
        }
        lines.push(format!("    {}", self.head()));
        lines
    }

    /// What comes of each binding.
    fn head(&self) -> String {
        let head = &self.rule.head;
        let Some((change, _)) = self.rule.effect else { return format!("give {}", self.atom(head)) };
        let (key, value) = self.key_and_value(head);
        let key = self.name_and_key(head.table, key);
        match change.verb {
            Verb::Set => format!("change {}", self.atom(head)),
            Verb::Clear => format!("terminate {key}"),
            Verb::Add => format!("add {} to {key}", self.values(value)),
            Verb::Subtract => format!("subtract {} from {key}", self.values(value)),
        }
    }

    fn step(&self, entry: &Entry, known: &[Var]) -> Option<String> {
        let literal = &self.rule.body[entry.literal];
        let is_new = |term: &Term| term.var().is_some_and(|var| !known.contains(&var));
        Some(match (&entry.method, literal) {
            (Method::Solve(var, value), _) => {
                format!("solve for {} = {}", self.term(Term::Var(*var)), self.expr(value))
            }
            (Method::Within(region), Literal::Holds(atom)) => {
                let axes: Vec<String> =
                    region.shape.axes.iter().map(|axis| self.term(atom.terms[axis.column()])).collect();
                format!("find each {} within bounds on {}", self.atom(atom), axes.join(", "))
            }
            (Method::Walk(walk), Literal::Holds(atom)) => {
                let end =
                    if walk.best.is_some() { "up to the first that passes" } else { "past those that cannot pass" };
                format!("go along {} by {}, {end}", self.atom(atom), self.term(Term::Var(walk.var)))
            }
            (_, Literal::Holds(atom)) if self.program.tables[atom.table].role == Role::Always => return None,
            (_, Literal::Holds(atom)) if self.is_scan(entry, known) => format!("go through every {}", self.atom(atom)),
            (_, Literal::Holds(atom)) if self.key(atom).iter().any(is_new) => {
                format!("find each {} by an index", self.atom(atom))
            }
            (_, Literal::Holds(atom) | Literal::Maybe(atom, ..)) => format!("look up {}", self.atom(atom)),
            (_, Literal::Let(term @ Term::Var(var), value)) if is_new(term) => {
                let name = self.name(*var)?;
                format!("let {name} = {}", self.expr(value))
            }
            (_, Literal::Call { .. }) => format!("call {}", self.literal(literal)),
            _ if literal.outputs().iter().any(|var| !known.contains(var)) => {
                format!("take each {}", self.literal(literal))
            }
            _ => format!("test {}", self.literal(literal)),
        })
    }

    /// If the plan pairs each row of one table with all of another that `is_large`: why, and what would spare that.
    pub fn all_pairs(&self, plan: &Plan, is_large: impl Fn(TableId) -> bool) -> Option<String> {
        let body = &self.rule.body;
        let has_rows = |atom: &&Atom| self.has_variable_key(atom);
        let mut outer = plan.origin.and_then(|origin| body[origin.literal].atom()).filter(has_rows);
        let mut known = self.first_known(plan);
        for entry in &plan.order.entries {
            if let Some(atom) = body[entry.literal].positive().filter(has_rows) {
                if let Some(outer) = outer.filter(|_| self.is_scan(entry, &known) && is_large(atom.table)) {
                    return Some(self.advice(outer, atom, &known));
                }
                outer = outer.or(Some(atom));
            }
            known.extend(body[entry.literal].vars());
        }
        None
    }

    /// The tests and calls that link the atom to the known variables, as the user wrote them.
    fn links(&self, inner: &Atom, known: &[Var]) -> Vec<String> {
        let mut own = Literal::Holds(inner.clone()).vars();
        let mut links = Vec::new();
        for literal in self.rule.body.iter().filter(|literal| literal.atom().is_none()) {
            if literal.inputs().iter().any(|var| own.contains(var)) {
                own.extend(literal.outputs().into_iter().filter(|var| !known.contains(var)));
                let is_test = matches!(literal, Literal::Let(Term::Const(..), _));
                if matches!(literal, Literal::Call { .. }) || (is_test && self.reaches(literal, known)) {
                    links.push(format!("`{}`", self.literal(literal)));
                }
            }
        }
        // The conditions before a call may have become a rule of their own.
        let later = self.program.plans.rules.iter().filter(|rule| {
            rule.source == self.rule.source
                && rule.body.iter().filter_map(Literal::positive).any(|atom| atom.table == self.rule.head.table)
        });
        for rule in later {
            let calls = rule.body.iter().filter(|literal| matches!(literal, Literal::Call { .. }));
            links.extend(calls.map(|call| format!("`{}`", PlanPrinter { rule, ..*self }.literal(call))));
        }
        links
    }

    fn advice(&self, outer: &Atom, inner: &Atom, known: &[Var]) -> String {
        let links = self.links(inner, known);
        let cause = if links.is_empty() {
            "no condition links them".to_owned()
        } else {
            format!("no index can find those for which {} holds", links.join(" and "))
        };
        format!(
            "it tries every `{}` for each `{}`, because {cause}. Add a condition that makes a value of the two equal, \
             such as their zone, or that limits the distance between them",
            self.atom(inner),
            self.atom(outer)
        )
    }

    /// Whether the literal reads one of these variables, directly or through a `let`.
    fn reaches(&self, literal: &Literal, vars: &[Var]) -> bool {
        let mut read = literal.inputs();
        let mut position = 0;
        while let Some(&var) = read.get(position) {
            dec_program::logic::extend(&mut read, self.definition(var).map_or(Vec::new(), Literal::inputs));
            position += 1;
        }
        read.iter().any(|var| vars.contains(var))
    }

    fn first_known(&self, plan: &Plan) -> Vec<Var> {
        plan.origin.map_or(Vec::new(), |origin| self.rule.body[origin.literal].vars())
    }

    /// Whether the entry goes through every row of a table.
    fn is_scan(&self, entry: &Entry, known: &[Var]) -> bool {
        let literal = &self.rule.body[entry.literal];
        matches!(entry.method, Method::AsWritten)
            && literal.positive().is_some_and(|atom| self.has_variable_key(atom))
            && literal.vars().iter().all(|var| !known.contains(var))
    }

    fn key<'t>(&self, atom: &'t Atom) -> &'t [Term] {
        key_of(atom, &self.program.tables)
    }

    /// Whether the atom can match more than one row in the rule.
    fn has_variable_key(&self, atom: &Atom) -> bool {
        self.key(atom).iter().any(|term| term.var().is_some())
    }

    /// The variable as the user wrote it, unless the compiler made it.
    fn name(&self, var: Var) -> Option<&'a str> {
        Some(self.rule.names[var as usize].as_str()).filter(|name| !name.is_empty())
    }

    /// The computation that binds a variable.
    fn definition(&self, var: Var) -> Option<&'a Literal> {
        self.rule.body.iter().find(|literal| literal.atom().is_none() && literal.outputs().contains(&var))
    }

    fn literal(&self, literal: &Literal) -> String {
        match literal {
            Literal::Holds(atom) | Literal::Maybe(atom, ..) => self.atom(atom),
            Literal::Lacks(atom) => format!("!{}", self.atom(atom)),
            Literal::Let(Term::TRUE, test) => self.expr(test),
            Literal::Let(Term::FALSE, test) => format!("!({})", self.expr(test)),
            Literal::Let(term, value) => format!("{} == {}", self.term(*term), self.expr(value)),
            Literal::Call { function, arguments, .. } => {
                format!("{}({})", self.program.functions[*function], self.values(arguments))
            }
            Literal::Range(term, low, high) => {
                format!("{} in {}..={}", self.term(*term), self.term(*low), self.term(*high))
            }
            Literal::Each(terms, list) => format!("{} in {}", self.values(terms), self.term(*list)),
        }
    }

    fn key_and_value<'t>(&self, atom: &'t Atom) -> (&'t [Term], &'t [Term]) {
        let table = &self.program.tables[atom.table];
        let width = table.columns.len().min(atom.terms.len());
        atom.terms[..width].split_at(table.key_width.min(width))
    }

    fn atom(&self, atom: &Atom) -> String {
        let table = &self.program.tables[atom.table];
        let (key, value) = self.key_and_value(atom);
        let named = |term: &Term| term.var().map_or(*term != Term::Any, |var| self.name(var).is_some());
        let key = self.name_and_key(atom.table, key);
        match self.values(value) {
            _ if matches!(table.role, Role::Watch(_)) || !value.iter().any(named) => key,
            value if value.contains(',') => format!("{key} == ({value})"),
            value => format!("{key} == {value}"),
        }
    }

    fn name_and_key(&self, id: TableId, key: &[Term]) -> String {
        let tables = &self.program.tables;
        let name = match (&tables[id].hidden, &tables[id].role, tables[id].owner) {
            (Some(Hidden::Window(of, ..) | Hidden::Previous(of)), ..) => format!("[past of {}]", tables[*of].name),
            (Some(Hidden::Edge(of)), ..) => format!("[change of {}]", tables[*of].name),
            (.., Some(owner)) => tables[owner].name.clone(),
            (Some(Hidden::Rule(_)), ..) => "[state of this rule]".to_owned(),
            (_, Role::Always | Role::Genesis, _) => "[the world]".to_owned(),
            (_, Role::Clock | Role::At | Role::Every, _) => "[the clock]".to_owned(),
            (_, Role::Watch(_), _) => format!("[deadline {id}]"),
            (_, Role::Fold(Fold::Pick(_)), _) => format!("[pick {id}]"),
            (_, Role::Fold(_), _) => format!("[aggregate {id}]"),
            (_, Role::Alarm(_), _) => "[a fault]".to_owned(),
            _ => format!("[part {id}]"),
        };
        if key.is_empty() { name } else { format!("{name}({})", self.values(key)) }
    }

    /// A list of terms. Neighbouring fields of one variable, such as `p.x, p.y`, are printed once as `p`.
    fn values(&self, terms: &[Term]) -> String {
        let owner = |term: &Term| Some(self.name(term.var()?)?.split_once('.')?.0);
        let mut printed = Vec::new();
        for fields in terms.chunk_by(|a, b| owner(a).is_some() && owner(a) == owner(b)) {
            printed.push(match (fields[0], owner(&fields[0])) {
                (_, Some(owner)) if fields.len() > 1 => owner.to_owned(),
                (Term::Var(var), _) => self.name(var).unwrap_or("_").to_owned(),
                (term, _) => self.term(term),
            });
        }
        printed.join(", ")
    }

    fn term(&self, term: Term) -> String {
        match term {
            Term::Any => "_".to_owned(),
            Term::Const(word, kind) => self.constant(word, kind),
            Term::Var(var) => self.name(var).map_or_else(|| self.unnamed(term), str::to_owned),
        }
    }

    /// A value that the user did not name goes by the fluent or call that gives it.
    fn unnamed(&self, term: Term) -> String {
        for literal in &self.rule.body {
            match literal {
                Literal::Holds(atom) | Literal::Maybe(atom, ..) => {
                    let (key, value) = atom.terms.split_at(self.program.tables[atom.table].key_width);
                    if value.contains(&term) {
                        return self.name_and_key(atom.table, key);
                    }
                }
                Literal::Call { results, .. } if results.contains(&term) => return self.literal(literal),
                _ => {}
            }
        }
        "_".to_owned()
    }

    fn constant(&self, word: Word, kind: Scalar) -> String {
        let ty = match kind {
            Scalar::Num(num) => Type::Num(num),
            Scalar::Bool => Type::Bool,
            Scalar::Char => Type::Char,
            Scalar::Tag(sort) => {
                let dec_program::Definition::Enum(variants) = &self.program.sorts.all[sort].definition else {
                    return "_".to_owned();
                };
                return variants.get(word as usize).map_or("_", |variant| &variant.name).to_owned();
            }
            Scalar::Text => {
                let text = (word as usize).checked_sub(1).and_then(|position| self.program.texts.get(position));
                return format!("{:?}", text.map_or("", String::as_str));
            }
            Scalar::List | Scalar::Extern(_) => return "_".to_owned(),
        };
        self.program.sorts.show(&ty, &[Some(word)], &|_, _| String::new())
    }

    fn expr(&self, value: &Expr) -> String {
        self.nested(value, 0, 0)
    }

    /// `precedence` is that of the enclosing operator. `depth` counts the unnamed `let`s that have been written out.
    fn nested(&self, value: &Expr, precedence: u8, depth: usize) -> String {
        const DEEPEST: usize = 4;
        const TIGHTEST: u8 = 11;
        let (op, operands) = match value {
            Expr::Apply(op, operands) => (op, operands),
            Expr::Now => return "now".to_owned(),
            &Expr::Const(word, kind) => return self.constant(word, kind),
            &Expr::Var(var) => {
                let is_inlined = self.name(var).is_none() && depth < DEEPEST;
                return match self.definition(var) {
                    Some(Literal::Let(_, value)) if is_inlined => self.nested(value, precedence, depth + 1),
                    _ => self.term(Term::Var(var)),
                };
            }
        };
        let operand = |position: usize, precedence: u8| self.nested(&operands[position], precedence, depth);
        if let Some((sign, own)) = infix(op) {
            let parts: Vec<String> =
                (0..operands.len()).map(|position| operand(position, own + u8::from(position > 0))).collect();
            let text = parts.join(&format!(" {sign} "));
            return if own < precedence && parts.len() > 1 { format!("({text})") } else { text };
        }
        match op {
            Op::Math(Math::Neg, _) => format!("-{}", operand(0, TIGHTEST)),
            Op::Math(math, _) => {
                let argument = if operands.len() > 1 { operand(1, 0) } else { String::new() };
                format!("{}.{}({argument})", operand(0, TIGHTEST), math.name())
            }
            Op::Cast(_, to) => format!("({} as {})", operand(0, TIGHTEST), to.name()),
            Op::Not => format!("!{}", operand(0, TIGHTEST)),
            Op::Holds => operand(0, precedence),
            Op::Select => format!("if {} {{ {} }} else {{ {} }}", operand(0, 0), operand(1, 0), operand(2, 0)),
            Op::Length(_) => format!("{}.len()", operand(0, TIGHTEST)),
            _ => "..".to_owned(),
        }
    }
}

/// The sign of an infix operator, and its precedence.
fn infix(op: &Op) -> Option<(&'static str, u8)> {
    Some(match op {
        Op::Any => ("||", 1),
        Op::All => ("&&", 2),
        Op::Compare(Comparison::Equal, _) => ("==", 3),
        Op::Compare(Comparison::NotEqual, _) => ("!=", 3),
        Op::Compare(Comparison::Less, _) => ("<", 3),
        Op::Compare(Comparison::AtMost, _) => ("<=", 3),
        Op::Compare(Comparison::Greater, _) => (">", 3),
        Op::Compare(Comparison::AtLeast, _) => (">=", 3),
        Op::Math(Math::BitOr, _) => ("|", 4),
        Op::Math(Math::BitXor, _) => ("^", 5),
        Op::Math(Math::BitAnd, _) => ("&", 6),
        Op::Math(Math::Shl, _) => ("<<", 7),
        Op::Math(Math::Shr, _) => (">>", 7),
        Op::Math(Math::Add, _) => ("+", 8),
        Op::Math(Math::Sub, _) => ("-", 8),
        Op::Math(Math::Mul, _) => ("*", 9),
        Op::Math(Math::Div, _) => ("/", 9),
        Op::Math(Math::Rem, _) => ("%", 9),
        _ => return None,
    })
}
