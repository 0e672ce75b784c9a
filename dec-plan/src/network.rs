//! The arithmetic conditions of a rule as a graph, which tells from what is known where a row's numbers can lie.
//!
//! Intervals go up from the variables to the comparisons, are cut there, and come down again. That needs no knowledge
//! of how a distance is spelt: from `dx * dx + dy * dy < 25` it follows that each square is below 25, since the other
//! is not negative, and so that each difference is within 5.
//!
//! ```text
//! (x - 10).abs() < 3, with x unknown
//!
//! node        going up    after the cut and coming down
//! abs         0..         0..=2
//! x - 10      any         -2..=2
//! x           any         8..=12
//! ```

use dec_program::logic::{Atom, Literal, Term, Var};
use dec_program::{Comparison, CoreRule, Expr, Math, Num, Op, Scalar, Word};

use super::solve::is_known;
use super::{Interval, NodeId};

#[derive(Clone, Copy)]
enum Operation {
    /// A variable, an input, or something that cannot be seen through.
    Leaf,
    Math(Math, NodeId, NodeId),
    Square(NodeId),
    Cast(NodeId),
}

#[derive(Clone, Copy)]
struct Node {
    operation: Operation,
    num: Num,
}

/// `lesser <= greater`, or `<`.
#[derive(Clone, Copy)]
struct Inequality {
    lesser: NodeId,
    greater: NodeId,
    is_strict: bool,
}

#[derive(Clone, Default)]
pub struct Network {
    /// Each comes after its operands.
    nodes: Vec<Node>,
    inequalities: Vec<Inequality>,
    /// Where each node lies before anything is known.
    widest: Vec<Interval>,
    /// The nodes whose values can be computed before the search.
    pub(super) inputs: Vec<(NodeId, Expr)>,
    /// The nodes of the variables that are not yet known.
    pub(super) unknowns: Vec<(NodeId, Var)>,
}

impl Network {
    /// The conditions that bear on the atom's unknown variables, if any do.
    pub(super) fn new(rule: &CoreRule, atom: &Atom, known: &[bool]) -> Option<Network> {
        let sought: Vec<Var> =
            atom.terms.iter().filter_map(|term| term.var()).filter(|&var| !known[var as usize]).collect();
        let rest = connected(rule, &sought, known);
        let mut builder =
            NetworkBuilder { network: Network::default(), rule, known, sought: &sought, rest, seen: Vec::new() };
        // Definitions go last, since most have by then been put in the place of their variables.
        let is_definition =
            |literal: &&Literal| matches!(literal, Literal::Let(Term::Var(var), _) if !known[*var as usize]);
        builder.rest.sort_by_key(is_definition);
        while !builder.rest.is_empty() {
            let literal = builder.rest.remove(0);
            builder.literal(literal);
        }
        let network = builder.network;
        let is_of_use = !network.inputs.is_empty() && network.unknowns.iter().any(|(_, var)| sought.contains(var));
        is_of_use.then_some(network)
    }

    #[inline]
    pub fn num(&self, node: NodeId) -> Num {
        self.nodes[node.index()].num
    }

    /// An interval for each node, for the caller to fill in the inputs.
    #[inline]
    pub fn widest(&self) -> &[Interval] {
        &self.widest
    }

    /// Narrows the interval of each node. Returns whether the conditions can still hold.
    pub fn narrow(&self, values: &mut [Interval]) -> bool {
        debug_assert_eq!(values.len(), self.nodes.len());
        self.narrow_results(values);
        // There and back, for a chain such as `a < b, b < c`.
        for inequality in self.inequalities.iter().chain(self.inequalities.iter().rev().skip(1)) {
            self.cut(*inequality, values);
        }
        self.narrow_operands(values)
    }

    /// Goes up, from the operands of each node to its result.
    #[inline(always)]
    fn narrow_results(&self, values: &mut [Interval]) {
        for (position, node) in self.nodes.iter().enumerate() {
            let result = match node.operation {
                Operation::Leaf => continue,
                Operation::Math(math, a, b) => Interval::result(math, node.num, values[a.index()], values[b.index()]),
                Operation::Square(a) => values[a.index()].squared(),
                Operation::Cast(a) if node.num.is_float() => values[a.index()],
                Operation::Cast(a) => values[a.index()].truncated(),
            };
            values[position].keep(result.widened(node.num), node.num);
        }
    }

    /// Goes down, from the result of each node to its operands. Returns false if some node has no value left.
    #[inline(always)]
    fn narrow_operands(&self, values: &mut [Interval]) -> bool {
        for (position, node) in self.nodes.iter().enumerate().rev() {
            if values[position].is_empty() {
                return false;
            }
            let result = values[position].widened(node.num);
            match node.operation {
                Operation::Leaf => {}
                Operation::Math(math, a, b) => {
                    let [first, second] = result.operands(math, node.num, values[a.index()], values[b.index()]);
                    self.keep(a, first, values);
                    self.keep(b, second, values);
                }
                Operation::Square(a) => self.keep(a, result.roots(), values),
                Operation::Cast(a) if self.num(a).is_float() && !node.num.is_float() => {
                    self.keep(a, result.untruncated(), values);
                }
                Operation::Cast(a) => self.keep(a, result, values),
            }
        }
        true
    }

    #[inline]
    fn keep(&self, node: NodeId, interval: Interval, values: &mut [Interval]) {
        values[node.index()].keep(interval.widened(self.num(node)), self.num(node));
    }

    #[inline]
    fn cut(&self, Inequality { lesser, greater, is_strict }: Inequality, values: &mut [Interval]) {
        let mut low = values[lesser.index()].low;
        let mut high = values[greater.index()].high;
        if is_strict {
            low = low.next_up();
            high = high.next_down();
        }
        values[lesser.index()].keep(Interval { high, ..Interval::ALL }, self.num(lesser));
        values[greater.index()].keep(Interval { low, ..Interval::ALL }, self.num(greater));
    }
}

/// The computations and ranges that are linked to the sought variables through unknown ones.
fn connected<'a>(rule: &'a CoreRule, sought: &[Var], known: &[bool]) -> Vec<&'a Literal> {
    let mut others: Vec<&Literal> =
        rule.body.iter().filter(|literal| matches!(literal, Literal::Let(..) | Literal::Range(..))).collect();
    let mut reached = sought.to_vec();
    let mut linked = Vec::new();
    while let Some(position) = others.iter().position(|literal| literal.vars().iter().any(|var| reached.contains(var)))
    {
        let literal = others.remove(position);
        reached.extend(literal.vars().into_iter().filter(|&var| !known[var as usize]));
        linked.push(literal);
    }
    linked
}

/// Makes a network. It takes in only what every binding of the rule must evaluate, and so what must have a value.
struct NetworkBuilder<'a> {
    network: Network,
    rule: &'a CoreRule,
    known: &'a [bool],
    sought: &'a [Var],
    /// The literals that have not yet been taken in.
    rest: Vec<&'a Literal>,
    /// Equal expressions share a node, which is how a product is known for a square.
    seen: Vec<SeenExpr>,
}

struct SeenExpr {
    value: Expr,
    num: Num,
    node: NodeId,
}

impl<'a> NetworkBuilder<'a> {
    fn literal(&mut self, literal: &Literal) {
        let kind = |term: Term| match term {
            Term::Var(var) => self.rule.kinds[var as usize],
            Term::Const(_, kind) => kind,
            Term::Any => Scalar::Bool,
        };
        match *literal {
            Literal::Let(Term::TRUE, ref test) => self.test(test, true),
            Literal::Let(Term::FALSE, ref test) => self.test(test, false),
            Literal::Let(term, ref value) => self.compare(Comparison::Equal, kind(term), &term.expr(), value),
            Literal::Range(term, low, high) => {
                let kind = kind(term);
                self.compare(Comparison::AtMost, kind, &low.expr(), &term.expr());
                self.compare(Comparison::AtMost, kind, &term.expr(), &high.expr());
            }
            _ => {}
        }
    }

    /// Takes in that the test has this value.
    fn test(&mut self, test: &Expr, value: bool) {
        if let &Expr::Var(var) = test
            && let Some(Literal::Let(_, definition)) = self.take_definition(var)
        {
            return self.test(definition, value);
        }
        let Expr::Apply(op, operands) = test else { return };
        match (op, value) {
            (Op::Not, _) => self.test(&operands[0], !value),
            (Op::All, true) | (Op::Any, false) | (Op::Holds, true) => {
                for operand in operands {
                    self.test(operand, value);
                }
            }
            // What has no value does not hold either, so this tells something only where there must be one.
            (Op::Holds, false) if is_plain_comparison(&operands[0]) => {
                self.test(&operands[0], false);
            }
            (&Op::Compare(comparison, kind), _) => {
                let comparison = if value { comparison } else { opposite(comparison) };
                self.compare(comparison, kind, &operands[0], &operands[1]);
            }
            _ => {}
        }
    }

    fn compare(&mut self, comparison: Comparison, kind: Scalar, left: &Expr, right: &Expr) {
        let Scalar::Num(num) = kind else { return };
        if comparison == Comparison::NotEqual {
            return;
        }
        let left = self.node(left, num);
        let right = self.node(right, num);
        let is_strict = matches!(comparison, Comparison::Less | Comparison::Greater);
        if !matches!(comparison, Comparison::Greater | Comparison::AtLeast) {
            self.network.inequalities.push(Inequality { lesser: left, greater: right, is_strict });
        }
        if !matches!(comparison, Comparison::Less | Comparison::AtMost) {
            self.network.inequalities.push(Inequality { lesser: right, greater: left, is_strict });
        }
    }

    /// The node of an expression. One that is known before the search is an input.
    fn node(&mut self, value: &Expr, num: Num) -> NodeId {
        if let Some(seen) = self.seen.iter().find(|seen| seen.value == *value && seen.num == num) {
            return seen.node;
        }
        let node = match value {
            Expr::Var(var) if !self.known[*var as usize] => self.variable(*var, num),
            Expr::Apply(op, operands) if !is_known(value, self.known) => {
                let operation = self.operation(op, operands, num);
                let node = self.add(operation, num);
                if let Some(ends) = extremes(value) {
                    self.limit(node, ends, num);
                }
                node
            }
            _ => {
                let node = self.add(Operation::Leaf, num);
                self.network.inputs.push((node, value.clone()));
                node
            }
        };
        self.seen.push(SeenExpr { value: value.clone(), num, node });
        node
    }

    /// Keeps a node between two constants.
    fn limit(&mut self, node: NodeId, ends: [Word; 2], num: Num) {
        let [least, greatest] = ends.map(|word| self.node(&Expr::Const(word, Scalar::Num(num)), num));
        self.network.inequalities.push(Inequality { lesser: least, greater: node, is_strict: false });
        self.network.inequalities.push(Inequality { lesser: node, greater: greatest, is_strict: false });
    }

    /// A variable that the rule defines gets the node of its definition.
    fn variable(&mut self, var: Var, num: Num) -> NodeId {
        if let Some(Literal::Let(_, value)) = self.take_definition(var) {
            return self.node(value, num);
        }
        let node = self.add(Operation::Leaf, num);
        if self.rule.kinds[var as usize] == Scalar::Num(num) {
            self.network.unknowns.push((node, var));
        }
        node
    }

    /// Takes the `let` that defines a variable out of the rest. A sought variable keeps a node of its own, since that
    /// is what the search is for.
    fn take_definition(&mut self, var: Var) -> Option<&'a Literal> {
        let defines = |literal: &&Literal| matches!(literal, Literal::Let(Term::Var(own), _) if *own == var);
        let position = self.rest.iter().position(defines).filter(|_| !self.sought.contains(&var))?;
        Some(self.rest.remove(position))
    }

    fn operation(&mut self, op: &Op, operands: &[Expr], num: Num) -> Operation {
        match *op {
            Op::Cast(from, to) if to == num => Operation::Cast(self.node(&operands[0], from)),
            Op::Math(Math::Pow | Math::Powf, own) if own == num && is_two(&operands[1]) => {
                Operation::Square(self.node(&operands[0], num))
            }
            Op::Math(math, own) if own == num && Interval::can_invert(math) => {
                let a = self.node(&operands[0], num);
                let b = operands.get(1).map_or(a, |operand| self.node(operand, num));
                if math == Math::Mul && a == b { Operation::Square(a) } else { Operation::Math(math, a, b) }
            }
            _ => Operation::Leaf,
        }
    }

    fn add(&mut self, operation: Operation, num: Num) -> NodeId {
        self.network.nodes.push(Node { operation, num });
        self.network.widest.push(Interval::of_type(num));
        NodeId::new(self.network.nodes.len() - 1)
    }
}

/// The least and the greatest word that it can give, if it only chooses among constants.
fn extremes(value: &Expr) -> Option<[Word; 2]> {
    match value {
        &Expr::Const(word, _) => Some([word, word]),
        Expr::Apply(Op::Select, operands) => {
            let [first, second] = [extremes(&operands[1])?, extremes(&operands[2])?];
            Some([first[0].min(second[0]), first[1].max(second[1])])
        }
        _ => None,
    }
}

/// Whether it compares variables or constants, and so always has a value.
fn is_plain_comparison(test: &Expr) -> bool {
    let Expr::Apply(Op::Compare(..), sides) = test else { return false };
    sides.iter().all(|side| !matches!(side, Expr::Apply(..)))
}

fn is_two(exponent: &Expr) -> bool {
    match exponent {
        &Expr::Const(word, Scalar::Num(num)) => Interval::of_word(num, word) == Interval { low: 2.0, high: 2.0 },
        Expr::Apply(Op::Cast(..), operands) => is_two(&operands[0]),
        _ => false,
    }
}

fn opposite(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
        Comparison::Less => Comparison::AtLeast,
        Comparison::AtMost => Comparison::Greater,
        Comparison::Greater => Comparison::AtMost,
        Comparison::AtLeast => Comparison::Less,
    }
}
