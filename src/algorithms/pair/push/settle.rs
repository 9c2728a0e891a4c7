//! A push that goes on until the remainder itself is small, and not only known well. Its potentials are then
//! good everywhere.

use super::Scratch;
use super::limits::Limits;
use super::schedule::Schedule;
use crate::algorithms::pair::reduced::Reduced;
use crate::algorithms::{Algorithm, Answer, EpsilonMode, Tolerance, Work};
use crate::control::Deadline;
use crate::index::{Index, Leftover};

/// What each round divides the threshold by. It stops only after a round, so those are short.
const FALL: f64 = 1.5;
/// There is a look only after a round that gained less than this share of what may be left.
const LOOK_BELOW: f64 = 0.3;

pub(crate) struct Goal<'a> {
    /// About the energy that may be left, by the resistance that is known so far.
    pub(crate) remainder: &'a dyn Fn(f64) -> f64,
    /// Whether this is little enough, with that energy.
    pub(crate) is_met: &'a dyn Fn(&Leftover, f64) -> bool,
    pub(crate) risk: f64,
    /// The edges that it may scan.
    pub(crate) allowance: u64,
}

/// The answer has converged if the goal is met, and then there is a leftover. The index must have a sketch.
pub(in crate::algorithms::pair) fn run(
    index: &Index,
    pair: &Reduced,
    goal: &Goal,
    deadline: &Deadline,
    Scratch { relaxation, local, remainder }: &mut Scratch,
) -> (Answer, Option<Leftover>) {
    remainder.start_plainly(index, pair.currents, goal.risk);
    relaxation.start(&index.core, pair.currents);
    let alone = |&(node, current): &(u32, f64)| current * current / index.core.degrees[node as usize];
    let first = (goal.remainder)(pair.energy + pair.currents.iter().map(alone).sum::<f64>());
    let tolerance = Tolerance { epsilon: first, mode: EpsilonMode::Absolute };
    let (mut schedule, mut limits) = (Schedule::new(tolerance, FALL), Limits::new(goal.allowance, deadline));
    let mut left = None;
    while left.is_none() && !limits.are_reached(relaxation.edges, relaxation.volume) {
        let before = pair.energy + relaxation.known();
        let round = schedule.advance(index, (relaxation, local), before, f64::INFINITY, &mut limits);
        let Some(round) = round else { break };
        let allowed = (goal.remainder)(before + round.gain);
        if round.gain <= LOOK_BELOW * allowed {
            left = remainder.read(index, relaxation).filter(|(_, left)| (goal.is_met)(left, allowed));
        }
        if round.is_idle || limits.is_hopeless(relaxation.edges, round.gain / allowed) {
            break;
        }
    }
    let (left, leftover) = left.unzip();
    let (known, error) = (relaxation.known(), relaxation.rounding(index.rounding));
    let (estimate, lower, upper) =
        left.map_or((0.0, 0.0, f64::INFINITY), |it| (it.estimate, it.lower, it.upper));
    let interval =
        pair.total_with_stray(known - error + lower, known + error + upper, relaxation.stray(&index.core));
    let work = Work { edges: pair.edges + relaxation.edges, ..Work::default() };
    let resistance = interval.nearest(pair.energy + known + estimate);
    let answer = Answer::new(Algorithm::Push, resistance, interval, tolerance, work);
    (Answer { resistance, converged: left.is_some(), ..answer }, leftover)
}
