//! The transfer resistances among a pair and the changed edges of its component, as intervals.
//!
//! Those among the edges are found once for all pairs of a request.

use super::woodbury::Gram;
use super::{Change, TRIES};
use crate::algorithms::pair::{self, Dipole};
use crate::algorithms::{Algorithm, Context, Interval, Options, Tolerance};
use crate::control::Prepared;
use crate::graph::Graph;

/// Each row has the transfer resistances to the edges before it, and then its own resistance.
type Rows = Vec<Vec<Interval>>;

/// A push across each changed edge, and the rows that they give.
type Pushed = (Vec<Dipole>, Rows);

/// The changes of one component, with those that add conductance first.
struct Group {
    label: u32,
    changes: Vec<Change>,
    exact: Prepared<Rows>,
    /// By try. `None` if a push failed.
    pushed: [Prepared<Option<Pushed>>; TRIES.len()],
}

/// The first is for components without a change.
pub(super) struct Grams(Vec<Group>);

impl Grams {
    pub(super) fn new(graph: &Graph, mut changes: Vec<Change>) -> Self {
        let label = |change: &Change| graph.components.label[change.ends[0] as usize];
        changes.sort_by_key(|change| (label(change), change.step() < 0.0));
        let group = |changes: &[Change]| Group {
            label: changes.first().map_or(u32::MAX, label),
            changes: changes.to_vec(),
            exact: Prepared::default(),
            pushed: Default::default(),
        };
        Self([&[][..]].into_iter().chain(changes.chunk_by(|a, b| label(a) == label(b))).map(group).collect())
    }

    fn of(&self, graph: &Graph, node: u32) -> &Group {
        self.0.iter().find(|group| group.label == graph.components.label[node as usize]).unwrap_or(&self.0[0])
    }

    /// From exact resistances among all their ends. `None` if the deadline passes.
    pub(super) fn by_pairs(&self, context: Context, ends: [u32; 2], edges: &mut u64) -> Option<Gram> {
        let Group { changes, exact, .. } = self.of(context.graph, ends[0]);
        let mut row = |ends: [u32; 2], earlier: &[Change]| {
            let others = earlier.iter().map(|other| other.ends).chain([ends]);
            others.map(|other| transfer(context, ends, other, edges)).collect::<Vec<_>>()
        };
        let among_edges = || {
            let has_time = |place: usize| place == 0 || !context.deadline.passed();
            (0..changes.len())
                .map(|place| has_time(place).then(|| row(changes[place].ends, &changes[..place])))
                .collect()
        };
        let rows = exact.get_or_build(context.deadline, among_edges)?;
        let has_time = changes.len() <= 1 || !context.deadline.passed();
        has_time.then(|| Gram::new(changes, rows, &row(ends, changes)))
    }

    /// With a tolerance and a risk for the pair, and for all the edges. `None` if a push falls short.
    pub(super) fn by_pushes(
        &self,
        context: Context,
        ends: [u32; 2],
        turn: usize,
        [for_pair, (tolerance, risk)]: [(Tolerance, f64); 2],
        edges: &mut u64,
    ) -> Option<Gram> {
        let Group { changes, pushed, .. } = self.of(context.graph, ends[0]);
        let mut push = |ends: [u32; 2], aim, earlier: &[Dipole]| {
            let (dipole, mut row) = Dipole::push(context, ends, aim, earlier, edges)?;
            row.push(dipole.resistance);
            Some((dipole, row))
        };
        // Few risks recur, so their quantiles are at hand.
        let for_edge = (tolerance, risk / changes.len().next_power_of_two() as f64);
        let among_edges = || {
            let (mut dipoles, mut rows) = (Vec::new(), Vec::new());
            for change in changes {
                let Some((dipole, row)) = push(change.ends, for_edge, &dipoles) else {
                    // A failure for lack of time is not kept, since a later turn may have more.
                    return (!context.deadline.was_hit()).then_some(None);
                };
                dipoles.push(dipole);
                rows.push(row);
            }
            Some(Some((dipoles, rows)))
        };
        let (dipoles, rows) = pushed[turn].get_or_build(context.deadline, among_edges)?.as_ref()?;
        Some(Gram::new(changes, rows, &push(ends, for_pair, dipoles)?.1))
    }
}

/// `(eₛ − eₜ)ᵀ L⁺ (eₐ − e_b) = (R(s, b) + R(t, a) − R(s, a) − R(t, b)) / 2`.
fn transfer(context: Context, [s, t]: [u32; 2], [a, b]: [u32; 2], edges: &mut u64) -> Interval {
    let options = Options { algorithm: Algorithm::Exact, ..Options::default() };
    let mut between = |from: u32, to: u32| {
        if from == to {
            return Interval { lower: 0.0, upper: 0.0 };
        }
        let answer = pair::solve(context, from, to, &options);
        *edges += answer.work.edges;
        answer.interval
    };
    if [s, t] == [a, b] {
        return between(s, t);
    }
    // Each interval is far wider than the rounding of these sums.
    let [sb, ta, sa, tb] = [between(s, b), between(t, a), between(s, a), between(t, b)];
    Interval {
        lower: (sb.lower + ta.lower - sa.upper - tb.upper) / 2.0,
        upper: (sb.upper + ta.upper - sa.lower - tb.lower) / 2.0,
    }
}
