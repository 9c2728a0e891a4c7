//! Walks from one node that run until they reach another, for `mc` and `mc2`.

use crate::walk::{Batch, LANES, Trials, Walker};

/// Walks a batch. Lanes are refilled as walks end, so that few stand idle behind the longest.
pub(super) const WALKS: usize = 4 * LANES;

/// Starts `count` walks at `start`, each of which ends on reaching either of `stops`. `succeeded` is
/// given its last two nodes. Only the walks that started before the first unfinished one are counted.
pub(super) fn sample(
    walker: &Walker,
    start: u32,
    stops: [u32; 2],
    count: usize,
    batch: &mut Batch,
    succeeded: impl Fn(u32, u32) -> bool,
) -> Trials {
    let mut numbers: Vec<usize> = (0..count.min(LANES)).collect();
    let mut swarm = walker.swarm(numbers.iter().map(|_| start), batch.random(0));
    let (mut started, mut outcomes, mut before) = (numbers.len(), vec![false; count], [0; LANES]);
    let has_ended = |node: u32| (node == stops[0]) | (node == stops[1]);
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
            outcomes[numbers[lane]] = succeeded(before[lane], swarm.positions[lane]);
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
    outcomes.truncate(numbers.into_iter().min().unwrap_or(count));
    Trials {
        count: outcomes.len() as u64,
        successes: outcomes.iter().filter(|&&success| success).count() as u64,
    }
}
