//! What `mc` and `mc2` share: walks that run until they reach one of a few nodes.
//!
//! A walk that strays takes about `volume / dₜ` steps to find `t`, and on a large graph those walks are all
//! the cost. So where the component has a hub `h` of much larger degree, a walk also stops there. What it would
//! have done next follows, because walks are reversible, from how often a walk from `t` finds the hub.

use super::adaptive::{self, Outlook};
use super::counted::{self, Count};
use super::estimator::Estimator;
use super::job::{Job, Stop};
use crate::algorithms::{Answer, Interval};
use crate::walk::{Batch, LANES, Tables, Trials};

/// Walks a batch. Lanes are refilled as walks end, so that few stand idle behind the longest.
const WALKS: usize = 4 * LANES;
/// The hub's degree must be this many times that of `t` to repay the walks from `t`.
const HUB_ADVANTAGE: f64 = 2.0;
/// For a chance of a half, the walks needed are about this many over the squared relative error.
pub(super) const TYPICAL_TRIALS: f64 = 20.0;
const ROUNDING: f64 = 1e-12;

/// The chances that the walks measure. Without a hub, the last two are 0.
#[derive(Clone, Copy)]
pub(super) struct Chances {
    /// That a walk from `s` ends at `t` in the way that counts.
    pub(super) success: f64,
    /// That it ends at the hub.
    pub(super) source_to_hub: f64,
    /// That a walk from `t` does.
    pub(super) target_to_hub: f64,
}

/// Where walks end, and which of those that end at `t` succeed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rule {
    /// At `s` or `t`, and all succeed.
    Escape,
    /// At `t`, and those succeed that come straight from `s`.
    ByEdge,
}

/// Samples for `count`, or else adaptively. `resistance` must be monotone in each chance.
pub(super) fn sample(
    job: &mut Job,
    rule: Rule,
    count: Option<Count>,
    resistance: impl Fn(Chances) -> f64 + Sync,
) -> Result<Answer, Stop> {
    let tables = job.tables()?;
    let hub = tables.hub(job.ends[1]);
    let hub_pays = count.is_none() && tables.degree(hub) > HUB_ADVANTAGE * job.degrees[1];
    let hub = hub_pays.then_some(hub);
    let hitting = Hitting { tables, rule, ends: job.ends, hub, resistance, risk: job.options.risk() };
    if let Some(count) = count {
        return Ok(counted::sample(job, &hitting, count));
    }
    let stop_degrees = job.degrees.iter().sum::<f64>() + hub.map_or(0.0, |hub| tables.degree(hub));
    let walks = (TYPICAL_TRIALS / job.relative_epsilon(job.certain.lower).powi(2)).max(WALKS as f64);
    Ok(adaptive::sample(job, &hitting, Outlook::at_least(walks * job.component.volume / stop_degrees)))
}

/// Part 0 is the walks from `s`, and part 1 those from `t`, if there is a hub.
struct Hitting<'a, F> {
    tables: &'a Tables,
    rule: Rule,
    ends: [u32; 2],
    hub: Option<u32>,
    resistance: F,
    risk: f64,
}

impl<F: Fn(Chances) -> f64 + Sync> Estimator for Hitting<'_, F> {
    /// The walks that succeeded, and those that ended at the hub.
    type Tally = [Trials; 2];

    fn parts(&self) -> usize {
        1 + usize::from(self.hub.is_some())
    }

    fn batch_size(&self, _: usize) -> usize {
        WALKS
    }

    fn sample(&self, part: usize, count: usize, batch: &mut Batch) -> [Trials; 2] {
        let [source, target] = self.ends;
        let is_escape = self.rule == Rule::Escape;
        let stops = [target, if is_escape { source } else { target }, self.hub.unwrap_or(target)];
        let last_steps = walk_until(self.tables, self.ends[part], stops, count, batch);
        let trials = |counts: &dyn Fn([u32; 2]) -> bool| Trials {
            count: last_steps.len() as u64,
            successes: last_steps.iter().filter(|&&step| counts(step)).count() as u64,
        };
        [
            trials(&|[from, to]| to == target && (is_escape || from == source)),
            trials(&|[_, to]| Some(to) == self.hub),
        ]
    }

    fn estimate(&self, tallies: &[[Trials; 2]]) -> Option<f64> {
        let chances = Chances {
            success: tallies[0][0].share(),
            source_to_hub: tallies[0][1].share(),
            target_to_hub: tallies.get(1).map_or(0.0, |[_, to_hub]| to_hub.share()),
        };
        tallies.iter().all(|[trials, _]| trials.count > 0).then(|| (self.resistance)(chances))
    }

    fn interval(&self, tallies: &[[Trials; 2]]) -> Interval {
        let [successes, sources, targets] = match *tallies {
            [[success, source_to_hub], [_, target_to_hub]] => {
                [success, source_to_hub, target_to_hub].map(|trials| trials.chances(self.risk / 3.0))
            }
            _ => [tallies[0][0].chances(self.risk), [0.0; 2], [0.0; 2]],
        };
        let (mut lower, mut upper) = (f64::INFINITY, 0.0f64);
        for success in successes {
            for source_to_hub in sources {
                for target_to_hub in targets {
                    let corner = (self.resistance)(Chances { success, source_to_hub, target_to_hub });
                    lower = lower.min(corner);
                    upper = upper.max(corner);
                }
            }
        }
        Interval { lower: lower * (1.0 - ROUNDING), upper: upper * (1.0 + ROUNDING) }
    }
}

/// The last step of each of `count` walks from `start` that end at any of `stops`. If the batch is cut short,
/// only of those that started before the first unfinished one.
fn walk_until(
    tables: &Tables,
    start: u32,
    stops: [u32; 3],
    count: usize,
    batch: &mut Batch,
) -> Vec<[u32; 2]> {
    let mut numbers: Vec<usize> = (0..count.min(LANES)).collect();
    let mut swarm = tables.swarm(numbers.iter().map(|_| start), batch.random(0));
    let (mut started, mut last_steps, mut before) = (numbers.len(), vec![[0; 2]; count], [0; LANES]);
    let has_ended = |node: u32| (node == stops[0]) | (node == stops[1]) | (node == stops[2]);
    while !numbers.is_empty() && batch.spend(numbers.len()) {
        before[..numbers.len()].copy_from_slice(&swarm.positions);
        swarm.step();
        // Most steps end no walk, and this scan is vectorised.
        if !swarm.positions.iter().fold(false, |any, &node| any | has_ended(node)) {
            continue;
        }
        for lane in (0..numbers.len()).rev() {
            if !has_ended(swarm.positions[lane]) {
                continue;
            }
            last_steps[numbers[lane]] = [before[lane], swarm.positions[lane]];
            if started < count {
                (numbers[lane], swarm.positions[lane]) = (started, start);
                started += 1;
            } else {
                numbers.swap_remove(lane);
                swarm.positions.swap_remove(lane);
            }
        }
    }
    batch.walks += started as u64;
    last_steps.truncate(numbers.into_iter().min().unwrap_or(count));
    last_steps
}
