//! The contenders for a ranking by resistance, from a push between the source `s` and the hub `h`.
//!
//! With that push's potentials `x`, `R(s, t) = R(s, h) + R(h, t) − 2 (x(t) − x(h))`. If it leaves an error of
//! energy norm `e`, the last term is off by at most `2e √R(h, t)`. So a node is near the source only if it is near
//! the hub or has a high potential. Both orders are followed until no other node can count, as in the threshold
//! algorithm of Fagin, Lotem and Naor (2001). A node of the core that may count is then corrected for the slow modes.

use hashbrown::HashSet;

use super::hubs::Hubs;
use super::rank::{Contenders, Gathering, Scored};
use crate::algorithms::diagonal::Diagonal;
use crate::algorithms::pair::{Descent, Dipole, Goal, Surroundings};
use crate::algorithms::{Context, Interval, Options};
use crate::index::Leftover;

/// The push leaves this share of the last place's resistance to the hub, and all of it in the slow modes. A larger
/// share lets more nodes contend.
const LAST_PLACE_SHARE: f64 = 1.0 / 16.0;
/// It stops sooner if it has then taken no more than this share of the error allowed.
const ERROR_SHARE: f64 = 0.5;
/// A node that only the push's error keeps in doubt is left out, if it can be better by no more than this share
/// of the error allowed.
const DOUBT_SHARE: f64 = 0.7;

/// It reads so many of the nodes nearest to the hub at most, and so many more for each place of the ranking.
const LISTED: (usize, usize) = (4_096, 64);

pub(super) struct LocalSearch<'a> {
    pub(super) context: Context<'a>,
    pub(super) diagonal: &'a Diagonal,
    pub(super) hubs: &'a Hubs,
    pub(super) source: u32,
    pub(super) k: usize,
    /// Which nodes of the source's component may be results.
    pub(super) admits: &'a dyn Fn(u32) -> bool,
}

impl LocalSearch<'_> {
    /// It adds to `edges`, and gives up once they pass `allowance`.
    pub(super) fn contenders(
        &self,
        options: &Options,
        allowance: u64,
        edges: &mut u64,
    ) -> Option<Contenders> {
        let Self { context: Context { graph, index, deadline, .. }, diagonal, hubs, source, .. } = *self;
        let [core, eliminated] = &hubs.lists;
        // The degree, since the diagonal comes from the sketch, which must have no say in what is pushed.
        let (_, last) = core.nodes.iter().filter(|&&(_, node)| (self.admits)(node)).nth(self.k)?;
        let last = [*last, hubs.hub].map(|node| graph.csr.degree(node).recip()).iter().sum::<f64>();
        let last = last.log2().round().exp2();
        let remainder = |known: f64| {
            let allowed = ERROR_SHARE * options.tolerance.at(known);
            (LAST_PLACE_SHARE * last).max(allowed.min(allowed.powi(2) / (4.0 * last)))
        };
        let is_met =
            |left: &Leftover, allowed: f64| left.rest.powi(2) <= allowed && left.slow.powi(2) <= last;
        let goal = Goal { remainder: &remainder, is_met: &is_met, risk: options.risk(), allowance };
        let (dipole, leftover) = Dipole::settle(self.context, [source, hubs.hub], &goal, edges)?;
        let mut around = Surroundings::new(index, &dipole, source);
        let sums = Sums {
            dipole: &dipole,
            at_hub: around.at(hubs.hub),
            error: leftover.whole,
            noise: 4.0 * dipole.level_error() + index.rounding * dipole.resistance.upper,
            rounding: index.rounding,
        };
        let slow_at = |node: u32| {
            let place = index.peel.position(node).checked_sub(index.peel.len() as u32)?;
            Some(leftover.at(index.sketch.as_ref()?, &index.core, place))
        };
        let slow_at_hub = slow_at(hubs.hub);

        let may_count = |gathering: &mut Gathering, to_hub: f64, level: f64| {
            let (least, cut) = (sums.least(to_hub, level), gathering.cut());
            let is_likely = Sums { error: 0.0, ..sums }.least(to_hub, level) <= cut;
            let counts = is_likely || least < cut - DOUBT_SHARE * options.tolerance.at(cut);
            if !counts {
                gathering.pass_over(least);
            }
            counts
        };
        let (mut gathering, mut offered) = (Gathering::new(self.k), HashSet::new());
        let mut offer = |gathering: &mut Gathering, node: u32, level: f64| {
            let entry = hubs.entry(diagonal, node);
            if !may_count(gathering, entry.lower, level) || !(self.admits)(node) || !offered.insert(node) {
                return;
            }
            let sums = slow_at(node).zip(slow_at_hub).map_or(sums, |([own, off], [at_hub, hub_off])| Sums {
                at_hub: sums.at_hub + at_hub - own,
                error: leftover.rest,
                noise: sums.noise + 2.0 * (off + hub_off),
                ..sums
            });
            gathering.offer(sums.score(node, entry.estimate, entry.interval(), level));
        };
        let mut starts = around.pushed(&dipole);
        starts.push((source, around.at(source)));
        let (mut descent, mut places) = (Descent::new(1.0, &starts), [0, 0]);
        // The first of the list give a cut, which few of the pushed nodes then pass.
        for &(_, node) in core.nodes.iter().take(2 * self.k) {
            offer(&mut gathering, node, around.at(node));
        }
        starts.iter().for_each(|&(node, level)| offer(&mut gathering, node, level));
        let mut listing_edges = 0;
        // On a mesh all nodes are about as near to the hub, and the list would never end.
        let most_listed = LISTED.0 + LISTED.1 * self.k;
        let is_endless = may_count(&mut gathering, core.least_from(most_listed), 0.0);
        let is_done = loop {
            // The core's other nodes are at zero.
            let is_core_open = may_count(&mut gathering, core.least_from(places[0]), 0.0);
            let is_rest_open = may_count(&mut gathering, eliminated.least_from(places[1]), descent.reach());
            let is_spent = is_endless || *edges + around.edges > allowance;
            if !(is_core_open || is_rest_open) || is_spent {
                break !is_spent;
            }
            let kind = usize::from(!is_core_open);
            let next = hubs.lists[kind].nodes.get(places[kind]);
            let may_descend = !is_core_open && descent.reach() > 0.0;
            // The two ways to rule out eliminated nodes get equal work.
            match next.filter(|_| !may_descend || 2 * listing_edges < around.edges) {
                Some(&(_, node)) => {
                    let before = around.edges;
                    offer(&mut gathering, node, around.at(node));
                    (places[kind], listing_edges) = (places[kind] + 1, listing_edges + around.edges - before);
                }
                None if may_descend && !deadline.passed() => {
                    descent.step(&graph.csr, &mut around, |[_, (node, level)], _| {
                        offer(&mut gathering, node, level)
                    });
                }
                None => break false,
            }
        };
        *edges += around.edges;
        is_done.then(|| gathering.finish())
    }
}

/// The resistance from the source to a node, by that node's potential and its resistance to the hub.
#[derive(Clone, Copy)]
struct Sums<'a> {
    dipole: &'a Dipole,
    at_hub: f64,
    /// `e`.
    error: f64,
    /// What rounding may add to a sum: this much, and this share of the resistance to the hub.
    noise: f64,
    rounding: f64,
}

impl Sums<'_> {
    /// For any node whose resistance to the hub is at least `to_hub`, and whose potential is at most `level`.
    fn least(&self, to_hub: f64, level: f64) -> f64 {
        // `R − 2e√R` is least at `e²`, and rises from there.
        let own = (to_hub.sqrt() - self.error).max(0.0).powi(2) * (1.0 - self.rounding) - self.error.powi(2);
        self.dipole.resistance.lower + own - 2.0 * (level - self.at_hub) - self.noise
    }

    fn score(&self, node: u32, estimate: f64, to_hub: Interval, level: f64) -> Scored {
        let across = 2.0 * (level - self.at_hub);
        let error = 2.0 * self.error * to_hub.upper.sqrt() + self.noise + self.rounding * to_hub.upper;
        let upper = self.dipole.resistance.upper + to_hub.upper - across + error;
        let interval = Interval { lower: self.least(to_hub.lower, level).max(0.0), upper };
        Scored::new(node, self.dipole.estimate + estimate - across, interval)
    }
}
