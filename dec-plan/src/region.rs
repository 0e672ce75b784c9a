//! Chooses the columns by which to search a table within bounds, by trying the bounds on a sample of its rows.
//!
//! A [`Network`] turns each sampled binding into an interval for each unknown column of the atom. The *share* of a
//! column is how many of the sampled rows lie in those intervals. Two or three columns with small shares and intervals
//! of finite length make a grid, whose cells are about that long. Otherwise the column with the least share gets an
//! ordered index.
//!
//! ```text
//! (x - px).abs() < 5, (y - py).abs() < 5    a grid on x and y, with cells of 8
//! health < limit                            an ordered index on health
//! ```

use dec_program::logic::{Atom, Term, Var};
use dec_program::{ColumnId, CoreRule, Expr, Num, TableId, Word};

use super::solve::known_columns;
use super::{Interval, Network, NodeId, Span, Stretch};

/// Bounds that leave more than this share of the rows are not worth an index.
const LARGEST_SHARE: f64 = 0.6;
const MOST_AXES: usize = 3;

/// Rows and bindings that are typical of a world.
pub trait Samples {
    /// Some rows of the table, each as a way to read its columns.
    fn rows(&self, table: TableId) -> impl Iterator<Item = impl Fn(ColumnId) -> Word>;

    /// The least and the greatest word in a column, over all rows. Those of a sample would rule out whatever lies at
    /// the edge of the world, and make a useless bound look tight.
    fn extent(&self, table: TableId, column: ColumnId) -> Option<Span>;

    /// How many bindings there are.
    fn bindings(&self) -> usize;

    /// The value of an expression under one of them.
    fn evaluate(&self, value: &Expr, binding: usize) -> Option<Word>;

    /// What the tests come to under a binding with this word for `var`.
    fn stretch(&self, tests: &[Expr], binding: usize, var: Var, word: Word) -> Stretch;
}

/// An index over the rows that are equal in some columns and lie within bounds in others.
#[derive(Clone, PartialEq)]
pub struct RangeShape {
    pub equal: Vec<ColumnId>,
    pub axes: Vec<Axis>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Axis {
    /// Rows are kept in the order of this column. Only the first such axis can be searched, and any others break ties.
    Ordered(ColumnId),
    /// Rows are kept in cells, which are 2 to the power of `scale` long.
    Cells { column: ColumnId, is_float: bool, scale: i32 },
}

impl Axis {
    pub fn column(self) -> ColumnId {
        match self {
            Axis::Ordered(column) | Axis::Cells { column, .. } => column,
        }
    }

    fn serves_for(self, wanted: Axis) -> bool {
        match (self, wanted) {
            (Axis::Cells { scale, .. }, Axis::Cells { scale: ideal, .. }) => {
                self.column() == wanted.column() && scale.abs_diff(ideal) <= 1
            }
            _ => self == wanted,
        }
    }
}

impl RangeShape {
    pub fn ordered(equal: &[ColumnId], column: ColumnId) -> RangeShape {
        RangeShape { equal: equal.to_vec(), axes: vec![Axis::Ordered(column)] }
    }

    /// Whether an index of this shape is nearly as good as one of the other.
    pub fn serves_for(&self, wanted: &RangeShape) -> bool {
        self.equal == wanted.equal
            && self.axes.len() == wanted.axes.len()
            && self.axes.iter().zip(&wanted.axes).all(|(own, wanted)| own.serves_for(*wanted))
    }
}

/// A variable that is not yet known, but lies between the least and the greatest value of a column. That is how a
/// radius of the row's own bounds a search.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Extent {
    pub node: NodeId,
    pub table: TableId,
    pub column: ColumnId,
}

/// A way to search a table, with the share of its rows that the search goes through.
#[derive(Clone)]
pub struct Selective<T> {
    pub search: T,
    pub share: f64,
}

/// A search for the rows that lie within bounds.
#[derive(Clone)]
pub struct Region {
    pub(super) network: Network,
    pub(super) extents: Vec<Extent>,
    pub(super) shape: RangeShape,
    /// The node of each axis.
    pub(super) nodes: Vec<NodeId>,
}

/// The bounds on one column under the sampled bindings, and the share of the sampled rows within them.
struct Trial {
    column: ColumnId,
    node: NodeId,
    /// One for each binding under which the conditions could hold.
    intervals: Vec<Interval>,
    share: f64,
}

/// The axes that some extents lead to, and the share of the rows that they leave.
struct Choice {
    axes: Vec<(Axis, NodeId)>,
    share: f64,
}

impl Region {
    /// The best region for the atom, if one is worth an index.
    pub fn choose(rule: &CoreRule, atom: &Atom, known: &[bool], samples: &impl Samples) -> Option<Selective<Region>> {
        let network = Network::new(rule, atom, known)?;
        let chooser = AxisChooser { network: &network, atom, samples };
        let mut extents: Vec<Extent> =
            network.unknowns.iter().filter_map(|&(node, var)| extent(rule, node, var)).collect();
        let mut best = chooser.choose(&[]);
        let with_all = chooser.choose(&extents);
        // Each extent takes an index of its own, so only those stay that matter.
        if with_all.share * 2.0 < best.share {
            let enough = with_all.share * 1.5;
            best = with_all;
            for position in (0..extents.len()).rev() {
                let fewer = [&extents[..position], &extents[position + 1..]].concat();
                let choice = chooser.choose(&fewer);
                if choice.share <= enough {
                    best = choice;
                    extents = fewer;
                }
            }
        } else {
            extents.clear();
        }
        if best.share > LARGEST_SHARE {
            return None;
        }
        let (axes, nodes) = best.axes.into_iter().unzip();
        let shape = RangeShape { equal: known_columns(atom, known), axes };
        Some(Selective { search: Region { network, extents, shape, nodes }, share: best.share })
    }

    pub(super) fn serves_for(&self, wanted: &Region) -> bool {
        self.extents == wanted.extents && self.shape.serves_for(&wanted.shape)
    }
}

fn column_of(atom: &Atom, var: Var) -> Option<ColumnId> {
    atom.terms.iter().position(|term| *term == Term::Var(var)).map(ColumnId::new)
}

/// The column of the first atom that binds the variable.
fn extent(rule: &CoreRule, node: NodeId, var: Var) -> Option<Extent> {
    let mut atoms = rule.body.iter().filter_map(|literal| literal.positive());
    atoms.find_map(|atom| Some(Extent { node, table: atom.table, column: column_of(atom, var)? }))
}

struct AxisChooser<'a, S> {
    network: &'a Network,
    atom: &'a Atom,
    samples: &'a S,
}

impl<S: Samples> AxisChooser<'_, S> {
    fn choose(&self, extents: &[Extent]) -> Choice {
        let trials = self.trials(extents);
        let Some(best) = trials.first() else { return Choice { axes: Vec::new(), share: 1.0 } };
        match self.grid(&trials) {
            Some(grid) if grid.share < best.share => grid,
            _ => Choice { axes: vec![(Axis::Ordered(best.column), best.node)], share: best.share },
        }
    }

    /// One for each unknown column of the atom, the least share first.
    fn trials(&self, extents: &[Extent]) -> Vec<Trial> {
        let outcomes: Vec<Vec<Interval>> =
            (0..self.samples.bindings()).filter_map(|binding| self.narrowed(extents, binding)).collect();
        let mut trials = Vec::new();
        for &(node, var) in &self.network.unknowns {
            if let Some(column) = column_of(self.atom, var) {
                let intervals = outcomes.iter().map(|values| values[node.index()]).collect();
                let mut trial = Trial { column, node, intervals, share: 1.0 };
                trial.share = self.share_within(&[&trial]);
                trials.push(trial);
            }
        }
        trials.sort_by(|a, b| a.share.total_cmp(&b.share));
        trials
    }

    /// A grid on the first few columns that can have cells, if there are at least two.
    fn grid(&self, trials: &[Trial]) -> Option<Choice> {
        let narrow = trials.iter().filter(|trial| trial.share <= LARGEST_SHARE);
        let mut grid: Vec<(&Trial, Axis)> =
            narrow.filter_map(|trial| Some((trial, self.cells(trial)?))).take(MOST_AXES).collect();
        if grid.len() < 2 {
            return None;
        }
        grid.sort_by_key(|(trial, _)| trial.column);
        let used: Vec<&Trial> = grid.iter().map(|(trial, _)| *trial).collect();
        // A sample is too small to measure a tiny share. The product can, but is too low if the columns go together.
        let product: f64 = used.iter().map(|trial| trial.share).product();
        let measured = self.hits(&used) / self.tries();
        let axes = grid.iter().map(|(trial, axis)| (*axis, trial.node)).collect();
        Some(Choice { axes, share: product.max(measured) })
    }

    /// The interval of each node under one binding, unless the conditions cannot hold.
    fn narrowed(&self, extents: &[Extent], binding: usize) -> Option<Vec<Interval>> {
        let network = self.network;
        let mut values = network.widest().to_vec();
        for (node, value) in &network.inputs {
            values[node.index()] = Interval::of_word(network.num(*node), self.samples.evaluate(value, binding)?);
        }
        for extent in extents {
            let words = self.samples.extent(extent.table, extent.column)?;
            values[extent.node.index()] = Interval::of_words(network.num(extent.node), words);
        }
        network.narrow(&mut values).then_some(values)
    }

    /// How many pairs of a sampled binding and a sampled row there are.
    fn tries(&self) -> f64 {
        (self.samples.bindings() * self.samples.rows(self.atom.table).count()).max(1) as f64
    }

    /// How often a sampled row lies within all of these bounds.
    fn hits(&self, trials: &[&Trial]) -> f64 {
        let mut hits = 0;
        for binding in 0..trials[0].intervals.len() {
            let words = |trial: &&Trial| (trial.column, trial.intervals[binding].words(self.network.num(trial.node)));
            let bounds: Vec<(ColumnId, [Word; 2])> = trials.iter().map(words).collect();
            for row in self.samples.rows(self.atom.table) {
                let is_within = bounds.iter().all(|&(column, [low, high])| (low..=high).contains(&row(column)));
                hits += usize::from(is_within);
            }
        }
        hits as f64
    }

    /// It is never 0, since a sample cannot show that.
    fn share_within(&self, trials: &[&Trial]) -> f64 {
        (self.hits(trials) + 0.5) / self.tries()
    }

    /// Cells about as long as the usual interval, if that is bounded on both sides.
    fn cells(&self, trial: &Trial) -> Option<Axis> {
        let num: Num = self.network.num(trial.node);
        let widest = Interval::of_type(num);
        let length = |interval: &Interval| {
            // The bounds of an unsigned number near 0 reach that end of its type, so only the other end tells.
            let is_open = interval.high >= widest.high || (interval.low <= widest.low && widest.low < 0.0);
            if is_open { f64::INFINITY } else { interval.high - interval.low }
        };
        let mut lengths: Vec<f64> = trial.intervals.iter().map(length).collect();
        lengths.sort_by(f64::total_cmp);
        let usual = *lengths.get(lengths.len() / 2).filter(|usual| usual.is_finite())?;
        let exponent = binary_exponent(usual);
        let scale = if num.is_float() { exponent.clamp(-500, 500) } else { exponent.clamp(0, 62) };
        Some(Axis::Cells { column: trial.column, is_float: num.is_float(), scale })
    }
}

/// The logarithm to base 2, rounded down. It is read from the bits, so it is the same on every platform.
fn binary_exponent(length: f64) -> i32 {
    (length.to_bits() >> 52) as i32 - 1023
}
