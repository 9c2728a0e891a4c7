//! A small fuzzer: it mutates inputs, and keeps those that reach code in a new way.

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::{Duration, Instant};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const MOST_BYTES: usize = 64 << 10;
const SLOW: Duration = Duration::from_secs(5);
const TOKENS: [&str; 24] = [
    "\n",
    "\r",
    "\t",
    " ",
    ",",
    ";",
    "\"",
    "#",
    "%",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "\\",
    "0",
    "-1",
    "NA",
    "é",
    "\u{feff}",
    "1e308",
    "4294967296",
    "18446744073709551615",
];

static COUNTERS: OnceLock<&'static [AtomicU8]> = OnceLock::new();

/// LLVM's instrumentation calls this before `main`, with a counter for each edge of the control flow.
#[unsafe(no_mangle)]
unsafe extern "C" fn __sanitizer_cov_8bit_counters_init(start: *const AtomicU8, end: *const AtomicU8) {
    // SAFETY: the two bound a section of the binary, which lasts as long as the process.
    COUNTERS.get_or_init(|| unsafe { std::slice::from_raw_parts(start, end.offset_from_unsigned(start)) });
}

/// Clears the counters, and returns whether one had a size of count that `seen` lacked.
fn is_novel(seen: &mut [u8]) -> bool {
    let mut is_novel = false;
    for (counter, seen) in COUNTERS.get().copied().unwrap_or_default().iter().zip(seen) {
        if let Some(size) = counter.load(Ordering::Relaxed).checked_ilog2() {
            counter.store(0, Ordering::Relaxed);
            is_novel |= *seen & 1 << size == 0;
            *seen |= 1 << size;
        }
    }
    is_novel
}

fn mutate(bytes: &mut Vec<u8>, other: &[u8], random: &mut Random) {
    let mut piece_of = |bytes: &[u8]| {
        let start = random.random_range(0..=bytes.len());
        start..bytes.len().min(start + (1 << random.random_range(0..7)))
    };
    let (own, theirs) = (piece_of(bytes), &other[piece_of(other)]);
    let token = TOKENS.choose(random).unwrap().as_bytes();
    let word =
        [0, 1, u32::MAX, random.random_range(0..64), random.random()].choose(random).unwrap().to_le_bytes();
    let (at, aligned) = (own.start, own.start / 4 * 4);
    let (range, new) = match random.random_range(0..9) {
        0 => (own, Vec::new()),
        1 => (at..at, bytes[own].repeat(random.random_range(1..9))),
        2 => (at..at, theirs.into()),
        3 => (at..at, token.into()),
        4 => (own, token.into()),
        5 => (at..at + theirs.len(), theirs.into()),
        6 => (at..at + 1, vec![random.random()]),
        _ => (aligned..aligned + 4, word.into()),
    };
    bytes.splice(range.start..range.end.min(bytes.len()), new);
    bytes.truncate(MOST_BYTES);
}

/// Gives `read` a file and its bytes, again and again. `mend` may repair an input after its mutation.
pub(super) fn fuzz(
    name: &str,
    mut inputs: Vec<Vec<u8>>,
    mend: impl Fn(&mut [u8]) + Send,
    read: impl Fn(&Path, &[u8]) + Send,
) {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let (seconds, mut random) = (setting("FUZZ_SECONDS", 10), Random::seed_from_u64(setting("FUZZ_SEED", 1)));
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/fuzz");
    std::fs::create_dir_all(&folder).unwrap();
    let (path, mut seen) = (folder.join(name), vec![0; COUNTERS.get().map_or(0, |counters| counters.len())]);
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(move || {
        let (start, mut runs) = (Instant::now(), 0u64);
        while start.elapsed().as_secs() < seconds {
            let mut bytes = inputs.choose(&mut random).unwrap().clone();
            for _ in 0..random.random_range(1..4) {
                mutate(&mut bytes, inputs.choose(&mut random).unwrap(), &mut random);
            }
            mend(&mut bytes);
            // A new file each time, since a snapshot must not change while it is mapped.
            std::fs::remove_file(&path).ok();
            std::fs::write(&path, &bytes).unwrap();
            let began = Instant::now();
            read(&path, &bytes);
            assert!(began.elapsed() < SLOW, "{} is slow to read", path.display());
            if is_novel(&mut seen) {
                inputs.push(bytes);
            }
            runs += 1;
        }
        let reached = seen.iter().filter(|&&sizes| sizes != 0).count();
        println!("{runs} runs reached {reached} branches, and kept {} inputs", inputs.len());
    });
}
