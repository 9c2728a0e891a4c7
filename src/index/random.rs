//! The index's random numbers. The sketch's bound needs each part to be independent of the others.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Clone, Copy)]
pub(super) enum Stream {
    Draws,
    Modes,
    Preconditioner,
    /// The trial solve that tells whether a preconditioner is needed.
    Trial,
}

impl Stream {
    /// Streams lie 2¹⁹² numbers apart and their blocks 2¹²⁸, so no two share any.
    pub(super) fn block(self, seed: u64, block: usize) -> Xoshiro256PlusPlus {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        (0..self as usize).for_each(|_| random.long_jump());
        (0..block).for_each(|_| random.jump());
        random
    }
}

#[test]
fn no_two_parts_start_from_the_same_numbers() {
    use rand::RngExt;
    let streams = [Stream::Draws, Stream::Modes, Stream::Preconditioner, Stream::Trial];
    let blocks = streams.into_iter().flat_map(|stream| (0..20).map(move |block| stream.block(7, block)));
    let numbers = blocks.flat_map(|mut random| [(); 50].map(|()| random.random::<u64>()));
    assert_eq!(numbers.collect::<std::collections::HashSet<_>>().len(), 4 * 20 * 50);
}
