//! Lists, maps and texts that refuse to grow past a limit while they are parsed.
//!
//! An item of two bytes in JSON takes 24 or more in memory, so a limit on the body alone bounds little.
//! Every collection in a request is one of these, and [`metered`] says what they hold together.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use compact_str::CompactString;
use serde::de::{Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

/// Starts the message of a parser's error that is about size, since serde's errors carry only text.
pub(crate) const TOO_LARGE: &str = "too large: ";
/// In an id or any other text. A file's longest id fits, with its side.
pub(crate) const MOST_CHARACTERS: usize = 8_192;
/// In all the lists of one request, so that lists of lists do not multiply their limits.
const MOST_ITEMS: usize = 500_000;

#[derive(Clone, Copy, Default)]
struct Tally {
    items: usize,
    bytes: usize,
}

thread_local! {
    /// Of the request that this thread is parsing. Serde passes no context to a field.
    static TALLY: Cell<Option<Tally>> = const { Cell::new(None) };
}

/// What `parse` gives, and the bytes of the lists and maps that it made, apart from their texts.
pub(crate) fn metered<T>(parse: impl FnOnce() -> T) -> (T, usize) {
    let outer = TALLY.replace(Some(Tally::default()));
    let parsed = parse();
    (parsed, TALLY.replace(outer).unwrap_or_default().bytes)
}

/// Refuses a collection of more than `most` items, and otherwise adds it to the tally.
fn admit<E: Error>(items: usize, most: usize, bytes: usize) -> Result<(), E> {
    if items > most {
        return Err(E::custom(format!("{TOO_LARGE}it has {items} items; send at most {most} in a request")));
    }
    let Some(before) = TALLY.get() else { return Ok(()) };
    TALLY.set(Some(Tally { items: before.items + items, bytes: before.bytes + bytes }));
    if before.items + items > MOST_ITEMS {
        return Err(E::custom(format!("{TOO_LARGE}send at most {MOST_ITEMS} items in all lists together")));
    }
    Ok(())
}

pub(crate) fn is_too_long(text: &str) -> bool {
    text.len() > MOST_CHARACTERS && text.chars().count() > MOST_CHARACTERS
}

/// A list, of which at most `MOST` items are parsed. One that a program collects has no limit.
#[derive(Clone, Debug)]
pub(crate) struct List<T, const MOST: usize>(Vec<T>);

impl<T, const MOST: usize> Default for List<T, MOST> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T, const MOST: usize> Deref for List<T, MOST> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T, const MOST: usize> DerefMut for List<T, MOST> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T, const MOST: usize> FromIterator<T> for List<T, MOST> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(items.into_iter().collect())
    }
}

impl<'de, T: Deserialize<'de>, const MOST: usize> Deserialize<'de> for List<T, MOST> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Reader::<Self>(PhantomData))
    }
}

struct Reader<C>(PhantomData<C>);

impl<'de, T: Deserialize<'de>, const MOST: usize> Visitor<'de> for Reader<List<T, MOST>> {
    type Value = List<T, MOST>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sent: A) -> Result<Self::Value, A::Error> {
        let mut items = Vec::new();
        while items.len() < MOST
            && let Some(item) = sent.next_element()?
        {
            items.push(item);
        }
        let mut count = items.len();
        while count >= MOST && sent.next_element::<IgnoredAny>()?.is_some() {
            count += 1;
        }
        admit(count, MOST, items.capacity() * size_of::<T>()).map(|()| List(items))
    }
}

/// An object, of which at most `MOST` entries are parsed.
#[derive(Clone, Debug)]
pub(crate) struct Map<V, const MOST: usize>(pub(crate) BTreeMap<Text, V>);

impl<V, const MOST: usize> Default for Map<V, MOST> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<'de, V: Deserialize<'de>, const MOST: usize> Deserialize<'de> for Map<V, MOST> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Reader::<Self>(PhantomData))
    }
}

impl<'de, V: Deserialize<'de>, const MOST: usize> Visitor<'de> for Reader<Map<V, MOST>> {
    type Value = Map<V, MOST>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut sent: A) -> Result<Self::Value, A::Error> {
        let (mut entries, mut count) = (BTreeMap::new(), 0);
        while count < MOST
            && let Some((key, value)) = sent.next_entry()?
        {
            entries.insert(key, value);
            count += 1;
        }
        while count >= MOST && sent.next_entry::<IgnoredAny, IgnoredAny>()?.is_some() {
            count += 1;
        }
        // A tree's nodes may be half empty.
        admit(count, MOST, 2 * count * size_of::<(Text, V)>()).map(|()| Map(entries))
    }
}

/// A string, of at most [`MOST_CHARACTERS`] if it is parsed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Text(CompactString);

impl Text {
    pub(crate) fn new(text: impl AsRef<str>) -> Self {
        Self(text.as_ref().into())
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        if is_too_long(&text) {
            return Err(D::Error::custom(format!("{TOO_LARGE}send at most {MOST_CHARACTERS} characters")));
        }
        Ok(Self(text.into()))
    }
}

/// A count. JSON has one kind of number, so `7.0` and `1e3` are counts too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Whole(pub(crate) u64);

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_u64(Reader::<Self>(PhantomData))
    }
}

impl Visitor<'_> for Reader<Whole> {
    type Value = Whole;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a whole number, from 0 to 2^64 - 1")
    }

    fn visit_u64<E>(self, number: u64) -> Result<Whole, E> {
        Ok(Whole(number))
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Whole, E> {
        if number.fract() == 0.0 && (0.0..2f64.powi(64)).contains(&number) {
            return Ok(Whole(number as u64));
        }
        Err(E::invalid_value(serde::de::Unexpected::Float(number), &self))
    }
}

/// For `deserialize_with`.
pub(crate) fn whole<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u64>, D::Error> {
    Ok(Option::deserialize(deserializer)?.map(|Whole(number)| number))
}

#[test]
fn lists_within_their_own_limits_are_refused_if_they_hold_too_much_together() {
    let parse = |lists: usize| {
        let text = serde_json::to_string(&vec![vec![1; 1024]; lists]).unwrap();
        metered(|| serde_json::from_str::<List<List<u64, 1024>, 1024>>(&text).map(|lists| lists.len()))
    };
    let (few, bytes) = parse(4);
    assert_eq!((few.unwrap(), bytes), (4, 4 * 1024 * 8 + 4 * 24));
    let (many, bytes) = parse(1024);
    assert!(many.unwrap_err().to_string().starts_with(TOO_LARGE) && bytes < 8 * (MOST_ITEMS + 1024));
}
