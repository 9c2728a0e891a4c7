//! Distinct texts, numbered as they come.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

#[derive(Default)]
pub(crate) struct Texts {
    text: String,
    ends: Vec<usize>,
    numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

fn nth<'t>(text: &'t str, ends: &[usize], number: u32) -> &'t str {
    &text[number.checked_sub(1).map_or(0, |before| ends[before as usize])..ends[number as usize]]
}

impl Texts {
    pub(crate) fn len(&self) -> u32 {
        self.ends.len() as u32
    }

    pub(crate) fn get(&self, number: u32) -> &str {
        nth(&self.text, &self.ends, number)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|number| self.get(number))
    }

    pub(crate) fn find(&self, wanted: &str) -> Option<u32> {
        self.numbers.find(self.hasher.hash_one(wanted), |&number| self.get(number) == wanted).copied()
    }

    /// The text's number, whether it is new or not.
    pub(crate) fn add(&mut self, new: &str) -> u32 {
        self.find(new).unwrap_or_else(|| {
            let (number, Self { text, ends, numbers, hasher }) = (self.len(), self);
            text.push_str(new);
            ends.push(text.len());
            numbers.insert_unique(hasher.hash_one(new), number, |&old| hasher.hash_one(nth(text, ends, old)));
            number
        })
    }
}
