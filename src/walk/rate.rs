//! Steps a second of the walk engine, against one walk at a time, and on two threads against one.
//!
//! `GRAPHS="dblp.txt.gz random:50000000" cargo test --release --lib walk_rate -- --ignored --nocapture`

use std::error::Error;
use std::ops::ControlFlow;
use std::time::Instant;

use rand::{Rng, RngExt, SeedableRng};
use rayon::slice::ParallelSliceMut;

use super::{Batch, LANES, Random, Schedule, Tables};
use crate::control::{Deadline, Helpers};
use crate::graph::{Components, Csr};
use crate::{input, progress};

const LENGTH: usize = 1024;
const TRIES: usize = 15;

/// Millions of steps a second, and the mean degree of the nodes where walks ended.
type Timing = (f64, f64);

#[test]
#[ignore = "a benchmark"]
fn walk_rate() -> Result<(), Box<dyn Error>> {
    println!(
        "| graph | edges | one walk, M steps/s | engine | ratio | two threads | over one |\n|---|---|---|---|---|---|---|"
    );
    for name in std::env::var("GRAPHS").as_deref().unwrap_or("random:1000000").split_whitespace() {
        let mut csr = match name.strip_prefix("random:") {
            Some(edges) => random_graph(edges.parse()?),
            None => input::read_path(name.as_ref(), &Default::default(), &progress::Silent)?.0.csr,
        };
        csr.weights = Default::default();
        let tables = Tables::new(&csr, &Components::find(&csr));
        // In turn, so that a busy spell of the machine slows all three alike.
        let tries: Vec<[Timing; 3]> = (0..TRIES)
            .map(|_| [one_at_a_time(&csr), engine(&csr, &tables, 1), engine(&csr, &tables, 2)])
            .collect();
        let [single, one, two] = [0, 1, 2].map(|way| {
            let mut timings: Vec<Timing> = tries.iter().map(|timings| timings[way]).collect();
            timings.sort_by(|a, b| a.0.total_cmp(&b.0));
            timings[TRIES / 2]
        });
        // Walks that start in the stationary distribution stay in it.
        let degrees = (0..csr.nodes() as u32).map(|node| csr.degree(node).powi(2)).sum::<f64>()
            / csr.targets.len() as f64;
        if [single, one, two].iter().any(|timing| (timing.1 / degrees - 1.0).abs() > 0.25) {
            return Err(format!(
                "{name}: walks ended at degrees {:?}, not near {degrees}",
                [single.1, one.1, two.1]
            )
            .into());
        }
        let name = name.rsplit('/').next().unwrap_or_default();
        println!(
            "| {name} | {} | {:.0} | {:.0} | {:.1}× | {:.0} | {:.2}× |",
            csr.edges(),
            single.0,
            one.0,
            one.0 / single.0,
            two.0,
            two.0 / one.0
        );
    }
    Ok(())
}

fn random_graph(edges: usize) -> Csr {
    let (nodes, mut random) = ((edges / 10).max(2) as u32, Random::seed_from_u64(1));
    let mut pair = || {
        let [a, b] = [0; 2].map(|_| random.random_range(0..nodes));
        [a.min(b), a.max(b)]
    };
    let mut pairs: Vec<[u32; 2]> = (0..edges).map(|_| pair()).filter(|[a, b]| a != b).collect();
    pairs.par_sort_unstable();
    pairs.dedup();
    Csr::from_sorted_edges(nodes as usize, &pairs, &[])
}

fn start(csr: &Csr, random: &mut Random) -> u32 {
    csr.targets[random.random_range(0..csr.targets.len())]
}

/// The same generator, arrays and draw as the engine, without the interleaving.
fn one_at_a_time(csr: &Csr) -> Timing {
    const WALKS: usize = 4096;
    let (offsets, targets, mut random) = (&*csr.offsets, &*csr.targets, Random::seed_from_u64(2));
    let (began, mut degrees) = (Instant::now(), 0.0);
    for _ in 0..WALKS {
        let mut node = start(csr, &mut random) as usize;
        for _ in 0..LENGTH {
            let rank = (u128::from(random.next_u64()) * u128::from(offsets[node + 1] - offsets[node])) >> 64;
            node = targets[offsets[node] as usize + rank as usize] as usize;
        }
        degrees += csr.degree(node as u32);
    }
    ((WALKS * LENGTH) as f64 / began.elapsed().as_secs_f64() / 1e6, degrees / WALKS as f64)
}

fn engine(csr: &Csr, tables: &Tables, threads: usize) -> Timing {
    const BATCHES: u64 = 512;
    let (helpers, deadline) = (Helpers::new(threads), Deadline::never());
    let mut schedule = Schedule::new(&helpers, &deadline, 3, [0, 0], None);
    let work = |batch: &mut Batch| {
        let mut random = batch.random(1);
        let mut swarm = tables.swarm((0..LANES).map(|_| start(csr, &mut random)), batch.random(0));
        for _ in 0..LENGTH {
            if batch.spend(LANES) {
                swarm.step();
            }
        }
        swarm.positions.iter().map(|&node| csr.degree(node)).sum::<f64>()
    };
    let (began, mut degrees) = (Instant::now(), 0.0);
    schedule.run(0..BATCHES, work, |more| {
        degrees += more;
        ControlFlow::Continue(())
    });
    (schedule.steps as f64 / began.elapsed().as_secs_f64() / 1e6, degrees / (BATCHES * LANES as u64) as f64)
}
