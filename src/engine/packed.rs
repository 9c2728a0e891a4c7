//! Many pairs of ids in one text, as they come from columns.

use super::changes::Link;

pub(crate) struct PackedPairs {
    /// With their colons. An id that has neither gets its column's.
    prefixes: Option<[String; 2]>,
    text: String,
    /// Where each id ends in `text`.
    ends: Vec<[u32; 2]>,
    /// Empty unless a row has one. NaN for a row that has none.
    weights: Vec<f64>,
}

impl PackedPairs {
    pub(crate) fn new(sides: Option<[&str; 2]>) -> Self {
        let prefixes = sides.map(|sides| sides.map(|side| format!("{side}:")));
        Self { prefixes, text: String::new(), ends: Vec::new(), weights: Vec::new() }
    }

    /// The caller keeps `bytes` far below 4 GiB.
    pub(crate) fn push(&mut self, [source, target, weight]: [&str; 3]) -> Result<(), String> {
        if !weight.is_empty() {
            self.weights.resize(self.ends.len(), f64::NAN);
            self.weights
                .push(weight.parse().ok().filter(|it: &f64| !it.is_nan()).ok_or("a weight is not a number")?);
        }
        let mut add = |column: usize, id: &str| {
            let prefixes =
                self.prefixes.as_ref().filter(|all| !all.iter().any(|prefix| id.starts_with(prefix)));
            self.text.extend([prefixes.map_or("", |all| &all[column]), id]);
            self.text.len() as u32
        };
        let ends = [add(0, source), add(1, target)];
        self.ends.push(ends);
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&*self.ends) + size_of_val(&*self.weights)
    }

    pub(crate) fn has_weights(&self) -> bool {
        !self.weights.is_empty()
    }

    pub(super) fn get(&self, place: usize) -> [&str; 2] {
        let start = place.checked_sub(1).map_or(0, |before| self.ends[before][1]) as usize;
        let [middle, end] = self.ends[place].map(|end| end as usize);
        [&self.text[start..middle], &self.text[middle..end]]
    }

    pub(crate) fn links(&self) -> impl Iterator<Item = Link> {
        (0..self.len()).map(|place| {
            let [source, target] = self.get(place);
            Link::new(source, target, self.weights.get(place).copied().filter(|weight| !weight.is_nan()))
        })
    }
}
