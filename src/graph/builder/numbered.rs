//! Nodes whose ids are small whole numbers, as in most large files.
//!
//! A bit for each number stays in the cache, where a table of names would not, and gives the
//! nodes in order.

/// Larger numbers go by name. The bits of these take 16 MiB at most.
pub(crate) const NUMBERS: u32 = 1 << 27;

#[derive(Default)]
pub(super) struct Numbered {
    words: Vec<u64>,
    /// How many numbers come before each word that has one, once `list` has run.
    before: Vec<u32>,
}

impl Numbered {
    /// Returns whether the number is new.
    #[inline]
    pub(super) fn insert(&mut self, number: u32) -> bool {
        let (word, bit) = (number as usize / 64, 1 << (number % 64));
        if word >= self.words.len() {
            self.grow(word + 1);
        }
        let is_new = self.words[word] & bit == 0;
        if is_new {
            self.words[word] |= bit;
        }
        is_new
    }

    /// Zeros that are never written take no memory, so one large id costs nothing.
    #[cold]
    fn grow(&mut self, words: usize) {
        let old = std::mem::replace(&mut self.words, vec![0; words.next_power_of_two()]);
        for (index, word) in old.into_iter().enumerate().filter(|&(_, word)| word != 0) {
            self.words[index] = word;
        }
    }

    /// Shows `visit` the numbers in order, and gives them the places from `first` on.
    pub(super) fn list(&mut self, first: u32, mut visit: impl FnMut(u32)) {
        self.before = vec![0; self.words.len()];
        let mut place = first;
        for (index, &word) in self.words.iter().enumerate().filter(|&(_, &word)| word != 0) {
            self.before[index] = place;
            place += word.count_ones();
            (0..64).filter(|bit| word >> bit & 1 == 1).for_each(|bit| visit(64 * index as u32 + bit));
        }
    }

    #[inline]
    pub(super) fn place(&self, number: u32) -> u32 {
        let word = number as usize / 64;
        self.before[word] + (self.words[word] & ((1 << (number % 64)) - 1)).count_ones()
    }
}
