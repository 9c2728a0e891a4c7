//! Matrix Market, after "The Matrix Market Exchange Formats: Initial Design". Entry (i, j) is an edge.

use super::numbered::{Nodes, counts, more_than_declared, words};
use crate::input::error::{Fault, Result, quoted};
use crate::input::number::Numbers;
use crate::input::sink::{End, Sink};
use crate::input::statistics::RowKind;
use crate::input::text::lines::{Lines, Preamble};

struct Banner {
    is_dense: bool,
    has_values: bool,
    is_symmetric: bool,
}

/// The banner's line and its words after the first. Some collections write it with one `%`.
pub(crate) fn find_banner(preamble: &Preamble) -> Option<(u64, String)> {
    let rest = |text: &str| Some(text.to_lowercase().strip_prefix("matrixmarket")?.to_owned());
    preamble.texts().find_map(|(line, text)| Some((line, rest(text)?)))
}

impl Banner {
    fn parse(text: &str) -> Result<Self> {
        let mut words = text.split_whitespace();
        let [object, format, field, symmetry] = std::array::from_fn(|_| words.next().unwrap_or(""));
        if field == "complex" || symmetry == "skew-symmetric" {
            let hint = "write the absolute values as a real matrix";
            return Err(Fault::new("a complex or skew-symmetric matrix holds no conductances", hint));
        }
        let is_known = object == "matrix"
            && (format == "coordinate" || (format == "array" && field != "pattern"))
            && ["real", "double", "integer", "unsigned-integer", "pattern"].contains(&field)
            && ["general", "symmetric", "hermitian"].contains(&symmetry);
        if !is_known {
            let hint = "write it like %%MatrixMarket matrix coordinate real symmetric";
            return Err(Fault::new(format!("the banner {} is not understood", quoted(text.trim())), hint));
        }
        Ok(Self {
            is_dense: format == "array",
            has_values: field != "pattern",
            is_symmetric: symmetry != "general",
        })
    }

    /// Rows, columns and entries.
    fn read_size(&self, lines: &mut Lines, preamble: &Preamble) -> Result<[u64; 3]> {
        let has_line = lines.advance_to_content()?;
        let mut size = counts(lines.line()).filter(|_| has_line);
        // Network Repository puts the size in the last comment, below a banner with one `%`.
        let in_comment = preamble.texts().next_back().and_then(|(_, text)| counts(text));
        let is_off_spec = !preamble.comments.iter().any(|(_, text)| text.starts_with("%%M"));
        let is_missing = size.as_ref().is_none_or(|size| size.len() != 3);
        let is_size = in_comment.as_ref().is_some_and(|declared| declared.len() == 3) && in_comment != size;
        if has_line && !self.is_dense && (is_missing || is_off_spec) && is_size {
            lines.step_back();
            size = in_comment;
        }
        match (size.as_deref(), self.is_dense) {
            (Some(&[rows, columns, ..]), _) if self.is_symmetric && rows != columns => {
                Err(Fault::new("a symmetric matrix must be square", "correct the size, or call it general"))
            }
            (Some(&[rows, columns, entries]), false) => Ok([rows, columns, entries]),
            (Some(&[rows, _]), true) if self.is_symmetric => {
                Ok([rows, rows, rows.saturating_mul(rows.saturating_add(1)) / 2])
            }
            (Some(&[rows, columns]), true) => Ok([rows, columns, rows.saturating_mul(columns)]),
            _ => Err(Fault::damaged("the size line, with rows, columns and entries, is missing")),
        }
    }
}

pub(super) fn read(lines: &mut Lines, preamble: &Preamble, sink: &mut Sink) -> Result<()> {
    let (line, text) = find_banner(preamble).ok_or_else(|| {
        Fault::new("the %%MatrixMarket banner is missing", "add it, or choose another --format").at(1)
    })?;
    let banner = Banner::parse(&text).map_err(|fault| fault.at(line))?;
    let [height, width, entries] = banner.read_size(lines, preamble)?;
    if height != width {
        sink.two_kinds(&format!("the matrix is {height} by {width}"))?;
    }
    sink.statistics.declared_rows = Some(RowKind::Arcs);
    let has_sides = sink.sides().is_some();
    let nodes = if has_sides { height.saturating_add(width) } else { height.max(width) };
    sink.admit(nodes, if banner.is_dense { 0 } else { entries })?;

    let (mut rows, mut columns) = (Nodes::new(End::Source, height), Nodes::new(End::Target, width));
    let (mut numbers, mut found, mut cell) = (Numbers::plain(), 0, [1, 1]);
    while lines.advance_to_content()? {
        found += 1;
        if found > entries {
            return Err(more_than_declared("entries", entries));
        }
        let ([row, column], value) = if banner.is_dense {
            let here = cell;
            // Column by column, and only from the diagonal down if symmetric.
            let top = if banner.is_symmetric { cell[1] + 1 } else { 1 };
            cell = if cell[0] < height { [cell[0] + 1, cell[1]] } else { [top, cell[1] + 1] };
            match numbers.parse(words(lines.line(), 1, "VALUE")?[0])? {
                0.0 => continue,
                value => (here, Some(value)),
            }
        } else {
            let (count, shape) = if banner.has_values { (3, "ROW COLUMN VALUE") } else { (2, "ROW COLUMN") };
            let [row, column, value, _] = words(lines.line(), count, shape)?;
            let value = banner.has_values.then(|| numbers.parse(value)).transpose()?;
            ([rows.number(row)?, columns.number(column)?], value)
        };
        // With two kinds of node, the entry that symmetry implies is an edge of its own.
        let copies = 1 + usize::from(has_sides && banner.is_symmetric && row != column);
        for [row, column] in [[row, column], [column, row]].into_iter().take(copies) {
            let (from, to) = (rows.handle(row, sink)?, columns.handle(column, sink)?);
            sink.edge(from, to, value)?;
        }
    }
    if found < entries {
        return Err(Fault::miscount("entries", entries, found));
    }
    if has_sides || height >= width {
        rows.add_isolated(sink)?;
    }
    if has_sides || height < width {
        columns.add_isolated(sink)?;
    }
    Ok(())
}
