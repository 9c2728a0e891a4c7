//! The rows of a table, some thousands at a time, so that one thread can split them while another
//! looks their ids up.

use super::record::Record;
use super::rows::Table;
use crate::input::error::{Fault, Result};
use crate::input::options::Separator;
use crate::input::sink::MOST_EXTRAS;
use crate::input::statistics::{Row, Sample};
use crate::input::text::ahead::has_spare_thread;
use crate::input::text::lines::Lines;

/// Long enough that handing a batch over costs little, and short enough to stay in the cache.
const BATCH_BYTES: usize = 256 << 10;
const BATCH_ROWS: usize = 1 << 15;

#[derive(Default)]
pub(crate) struct Batch {
    text: String,
    /// Each row's line, and where in `text` its wanted cells start and end.
    rows: Vec<(u64, [[u32; 2]; 3])>,
    /// Where the cells of the event and the times start and end, for each row in turn.
    extras: Vec<[u32; 2]>,
    /// What stopped the reading, after these rows.
    fault: Option<Fault>,
    is_last: bool,
}

impl Batch {
    #[inline]
    pub(crate) fn rows(&self) -> impl Iterator<Item = (u64, [&str; 3])> {
        let cell = |[start, end]: [u32; 2]| &self.text[start as usize..end as usize];
        self.rows.iter().map(move |&(line, [a, b, c])| (line, [cell(a), cell(b), cell(c)]))
    }

    #[inline]
    pub(crate) fn extras(&self) -> impl Iterator<Item = &str> {
        self.extras.iter().map(|&[start, end]| &self.text[start as usize..end as usize])
    }
}

pub(crate) struct Splitter<'s, 'l> {
    pub(crate) table: &'s Table,
    pub(crate) lines: &'s mut Lines<'l>,
    /// The ends, and one more column if that is wanted.
    pub(crate) wanted: [Option<usize>; 3],
    /// The columns of the event and the times.
    pub(crate) extras: &'s [usize],
    pub(crate) sample: &'s mut Sample,
    pub(crate) uneven_row: &'s mut Option<Row>,
}

impl Splitter<'_, '_> {
    /// Gives `visit` all rows in order. Of two faults, the one on the earlier line is returned.
    pub(crate) fn each_batch(mut self, mut visit: impl FnMut(&Batch) -> Result<()>) -> Result<()> {
        let (mut batch, mut next) = (Batch::default(), Batch::default());
        self.fill(&mut batch);
        while !batch.is_last {
            if has_spare_thread() {
                rayon::in_place_scope(|scope| {
                    scope.spawn(|_| self.fill(&mut next));
                    visit(&batch)
                })?;
            } else {
                visit(&batch)?;
                self.fill(&mut next);
            }
            std::mem::swap(&mut batch, &mut next);
        }
        visit(&batch)?;
        batch.fault.map_or(Ok(()), Err)
    }

    fn fill(&mut self, batch: &mut Batch) {
        batch.text.clear();
        batch.rows.clear();
        batch.extras.clear();
        let mut record = Record::default();
        while !batch.is_last && batch.text.len() < BATCH_BYTES && batch.rows.len() < BATCH_ROWS {
            match self.extras {
                [] => self.take_plain_rows::<false>(batch),
                _ => self.take_plain_rows::<true>(batch),
            }
            match self.table.next(self.lines, &mut record) {
                Ok(true) => self.take(&record, batch),
                outcome => (batch.fault, batch.is_last) = (outcome.err(), true),
            }
        }
    }

    fn take(&mut self, record: &Record, batch: &mut Batch) {
        self.sample.offer(|| record.to_row());
        if record.len() != self.table.layout.names.len() {
            self.uneven_row.get_or_insert_with(|| record.to_row());
        }
        let mut copy = |column: Option<usize>| {
            let start = batch.text.len() as u32;
            batch.text.extend(column.map(|column| self.table.cell(record, column)));
            [start, batch.text.len() as u32]
        };
        batch.rows.push((record.line, self.wanted.map(&mut copy)));
        batch.extras.extend(self.extras.iter().map(|&column| copy(Some(column))));
    }

    /// Takes the rows ahead that need none of `Record`'s care, up to the next that is to be sampled.
    fn take_plain_rows<const HAS_EXTRAS: bool>(&mut self, batch: &mut Batch) {
        let layout = &self.table.layout;
        let &[mark] = layout.syntax.separator.text().as_bytes() else { return };
        let other_mark = if layout.syntax.separator == Separator::Space { b'\t' } else { mark };
        let header = layout.header.as_ref().map(|header| header.names[0].as_bytes());
        let (text, offset) = (self.lines.buffered(), batch.text.len());
        let (bytes, width) = (text.as_bytes(), layout.names.len());
        let (most, mut count, mut taken) = (self.sample.rows_to_pass(), 0, 0);
        'rows: while count < most && taken < BATCH_BYTES {
            let (mut cells, mut at) = ([[0; 2]; 3], taken);
            let mut extras = [[0; 2]; MOST_EXTRAS];
            for column in 0..width {
                let Some(end) = plain_field(bytes, at, mark) else { break 'rows };
                if column == 0 && header.is_some_and(|name| name.eq_ignore_ascii_case(&bytes[at..end])) {
                    break 'rows;
                }
                if let Some(part) = self.wanted.iter().position(|&wanted| wanted == Some(column)) {
                    cells[part] = [(offset + at) as u32, (offset + end) as u32];
                }
                if HAS_EXTRAS && let Some(part) = self.extras.iter().position(|&wanted| wanted == column) {
                    extras[part] = [(offset + at) as u32, (offset + end) as u32];
                }
                at = match (column + 1 == width, &bytes[end..]) {
                    (false, &[next, ..]) if next == mark || next == other_mark => end + 1,
                    (true, [b'\n', ..]) => end + 1,
                    (true, [b'\r', b'\n', ..]) => end + 2,
                    _ => break 'rows,
                };
            }
            count += 1;
            taken = at;
            batch.rows.push((self.lines.number() + count, cells));
            if HAS_EXTRAS {
                batch.extras.extend(&extras[..self.extras.len()]);
            }
        }
        batch.text.push_str(&text[..taken]);
        self.lines.skip_lines(taken, count);
        self.sample.seen += count;
    }
}

/// Where the field at `start` ends, if nothing at its edges could be a quote, a comment or padding.
#[inline]
fn plain_field(bytes: &[u8], start: usize, mark: u8) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    // The lowest high bit of the result marks the first byte below `limit`.
    let below = |word: u64, limit: u8| word.wrapping_sub(ONES * u64::from(limit)) & !word & (ONES << 7);
    let mut end = start;
    loop {
        let word = u64::from_le_bytes(*bytes.get(end..)?.first_chunk()?);
        let stops = below(word, b' ') | below(word ^ (ONES * u64::from(mark)), 1);
        end += stops.trailing_zeros() as usize / 8;
        if stops != 0 {
            break;
        }
    }
    // These characters come after the quotation mark, `#`, `%` and `(`, and before `{`.
    let starts_plainly = (b'*'..=b'z').contains(&bytes[start]);
    (end > start && starts_plainly && bytes[end - 1].is_ascii_graphic()).then_some(end)
}
