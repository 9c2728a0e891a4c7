//! The list of `--remove`: ids, and pairs of ids, whose rows are passed over as if the file lacked them.

use std::borrow::Cow;

use hashbrown::{HashMap, HashSet};

use super::error::{Fault, ReadError, Result, shortened};
use super::ids::whole_number;
use super::options::ReadOptions;
use super::reading::Reading;
use super::sniff::names::{is_called, is_known_item, is_user};
use super::table::list::{cells, is_header};
use super::text::files::Input;
use super::text::lines::trim;
use crate::graph::Graph;
use crate::progress::Silent;

type Sides<'s> = Option<&'s [String; 2]>;

#[derive(Default)]
pub(crate) struct Removal {
    /// With their numbers, until the graph's kinds of node are known.
    lines: Vec<(u64, String)>,
    numeric_ids: bool,
    /// By side. With one kind of node, both have all.
    ids: [HashSet<String>; 2],
    /// Those of them whose side was not given: the line, and the side on which the graph's file has them.
    bare: HashMap<String, (u64, Option<usize>)>,
    /// By source, the targets.
    pairs: HashMap<String, HashSet<String>>,
    /// The ids of the builder's handles, for the nodes that are in a pair.
    handles: HashMap<u32, String>,
    in_pairs: HashSet<String>,
}

impl Removal {
    /// Call `settle` before anything is looked up.
    pub(super) fn read(options: &ReadOptions) -> Result<Option<Self>, ReadError> {
        let Some(path) = &options.remove else { return Ok(None) };
        let mut removal = Self { numeric_ids: options.numeric_ids, ..Self::default() };
        Input::Path(path).each_part(options, &Silent, &mut |part| {
            let mut lines = part.into_lines(None)?;
            while lines.advance()? {
                // A tab at the start stands after an empty cell.
                let line = lines.line();
                let line = if line.starts_with('\t') { line.trim_end() } else { trim(line) };
                removal.lines.push((lines.number(), line.to_owned()));
            }
            Ok(())
        })?;
        Ok(Some(removal))
    }

    /// The list for a graph that has been read.
    pub(crate) fn beside(graph: &Graph, reading: &Reading, options: &ReadOptions) -> Result<Self, ReadError> {
        let mut removal = Self::read(options)?.unwrap_or_default();
        removal.settle(graph.sides.as_ref(), reading);
        Ok(removal)
    }

    /// Reads the lines, now that the graph's header has shown its kinds of node. Later calls do nothing.
    #[inline]
    pub(super) fn settle(&mut self, sides: Sides, reading: &Reading) {
        if self.lines.is_empty() {
            return;
        }
        let lines = std::mem::take(&mut self.lines);
        let mut lines = lines.iter().filter(|(_, line)| !line.is_empty()).peekable();
        let columns = lines.peek().and_then(|(_, first)| id_columns(&cells(first), sides, reading));
        // A header is listed too, since it may be an id that looks like one.
        for (number, line) in lines {
            let cells = cells(line);
            let by_place = [(0, (cells.len() > 1).then_some(0)), (1, Some(1))];
            let end = |&(column, side): &(usize, Option<usize>)| {
                Some(self.with_side(cells.get(column).filter(|cell| !cell.is_empty())?, side, sides))
            };
            let ends: Vec<_> = columns.as_deref().unwrap_or(&by_place).iter().filter_map(end).collect();
            match ends[..] {
                [ref one] => self.add_id(one.clone(), *number, sides),
                [ref first, ref second, ..] => self.add_pair([first, second], sides),
                [] => {}
            }
            // An id may hold the separator.
            if cells.len() > 1 {
                let only = columns.as_deref().filter(|all| all.len() == 1).and_then(|all| all[0].1);
                self.add_id(self.with_side(line, only, sides), *number, sides);
            }
        }
    }

    /// A prefix settles the side, and is taken off.
    fn with_side(&self, text: &str, side: Option<usize>, sides: Sides) -> (String, Option<usize>) {
        let unprefixed =
            |side: usize| Some((text.strip_prefix(&sides?[side])?.strip_prefix(':')?, Some(side)));
        let (id, side) = unprefixed(0).or_else(|| unprefixed(1)).unwrap_or((text, side));
        (self.spelt(id).into_owned(), side)
    }

    fn spelt<'i>(&self, id: &'i str) -> Cow<'i, str> {
        self.numeric_ids.then(|| whole_number(id)).flatten().map_or(id.into(), Cow::from)
    }

    fn add_id(&mut self, (id, side): (String, Option<usize>), line: u64, sides: Sides) {
        if let Some(side) = side.filter(|_| sides.is_some()) {
            self.ids[side].insert(id);
            return;
        }
        self.ids.iter_mut().for_each(|ids| _ = ids.insert(id.clone()));
        if sides.is_some() {
            self.bare.insert(id, (line, None));
        }
    }

    fn add_pair(&mut self, [(a, side), (b, _)]: [&(String, Option<usize>); 2], sides: Sides) {
        let is_turned = *side == Some(1);
        for (source, target, applies) in [(a, b, !is_turned), (b, a, is_turned)] {
            if applies || sides.is_none() {
                self.pairs.entry_ref(source).or_default().insert(target.clone());
            }
        }
        self.in_pairs.extend([a.clone(), b.clone()]);
    }

    pub(crate) fn has(&self, side: usize, id: &str) -> bool {
        self.ids[side].contains(&*self.spelt(id))
    }

    /// As `has`, for an id in the graph's file. An id that could mean two nodes is refused.
    pub(super) fn takes(&mut self, side: usize, id: &str) -> Result<bool> {
        if !self.has(side, id) {
            return Ok(false);
        }
        if let Some((line, found)) = self.bare.get_mut(&*self.spelt(id))
            && *found.get_or_insert(side) != side
        {
            let cause = format!("the id on line {line} of --remove is one of both kinds of node");
            return Err(Fault::new(cause, "give it its prefix, as in user:7"));
        }
        Ok(true)
    }

    pub(super) fn has_pair(&self, [source, target]: [&str; 2]) -> bool {
        self.pairs.get(&*self.spelt(source)).is_some_and(|targets| targets.contains(&*self.spelt(target)))
    }

    /// Lets `has_edge` know this node.
    pub(super) fn note(&mut self, handle: u32, id: &str) {
        if let Some(id) = self.in_pairs.get(&*self.spelt(id)) {
            self.handles.entry(handle).or_insert_with(|| id.clone());
        }
    }

    pub(super) fn has_edge(&self, from: u32, to: u32) -> bool {
        self.handles.get(&from).zip(self.handles.get(&to)).is_some_and(|(a, b)| self.has_pair([a, b]))
    }

    /// How many of the listed ids and pairs a graph has.
    pub(crate) fn count_in(&self, graph: &Graph) -> usize {
        let sides = if graph.sides.is_some() { 0..2 } else { 0..1 };
        let nodes =
            sides.flat_map(|side| self.ids[side].iter().filter_map(move |id| graph.find_id(side, id)));
        let edge = |(a, b): (&String, &String)| graph.csr.entry(graph.find_id(0, a)?, graph.find_id(1, b)?);
        let pairs = self.pairs.iter().flat_map(|(a, targets)| targets.iter().map(move |b| (a, b)));
        nodes.count() + pairs.filter(|(a, b)| graph.sides.is_some() || a < b).filter_map(edge).count()
    }

    /// Warnings quote the file's rows, and are kept in snapshots.
    pub(super) fn redact(&self, warnings: &mut [String]) {
        if warnings.is_empty() {
            return;
        }
        let shown: HashSet<String> = self.ids.iter().flatten().map(|id| shortened(id)).collect();
        let is_listed = |text: &str| {
            shown.contains(text)
                || text.split([',', ';', ':', '|', ' ', '\t']).any(|word| shown.contains(word))
        };
        for warning in warnings {
            let parts = warning.split('"').enumerate();
            let kept =
                parts.map(|(place, text)| if place % 2 == 1 && is_listed(text) { "(removed)" } else { text });
            *warning = kept.collect::<Vec<_>>().join("\"");
        }
    }
}

/// If the cells are a header: its columns of ids, each with the side that its name shows.
fn id_columns(header: &[String], sides: Sides, reading: &Reading) -> Option<Vec<(usize, Option<usize>)>> {
    let ends = [&reading.source_column, &reading.target_column];
    let side_of = |name: &str| {
        let is_end =
            |&side: &usize| reading.header && ends[side].as_ref().is_some_and(|end| is_called(name, end));
        let is_prefix = |&side: &usize| sides.is_some_and(|sides| is_called(name, &sides[side]));
        let by_word = [is_user(name), is_known_item(name)].iter().position(|&fits| fits && is_header(name));
        (0..2).find(is_end).or((0..2).find(is_prefix)).or(by_word)
    };
    let is_name = |name: &str| !name.contains([':', '@']) && (side_of(name).is_some() || is_header(name));
    let columns = header.iter().enumerate().filter(|(_, name)| is_name(name));
    let mut columns: Vec<_> = columns.map(|(column, name)| (column, side_of(name))).collect();
    if columns.iter().any(|(_, side)| side.is_some()) {
        columns.retain(|(_, side)| side.is_some());
    }
    let has_data = header.iter().any(|cell| cell.contains(char::is_numeric) && side_of(cell).is_none());
    (!columns.is_empty() && !has_data).then_some(columns)
}
