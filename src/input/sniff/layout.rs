//! Tells a table's separator, title and header from its first rows.

use super::header::{self, Header};
use super::names;
use crate::input::error::{Fault, Result};
use crate::input::number::is_number;
use crate::input::options::{ReadOptions, Separator, word};
use crate::input::table::record::{Record, Syntax, is_attributes, usual_width};
use crate::input::text::lines::{Lines, Preamble, Sample};

/// Well past a spreadsheet's 16,384.
pub(crate) const MAX_COLUMNS: usize = 100_000;
const SAMPLE_ROWS: usize = 1000;
/// Of two that split a file equally well, the earlier is less likely to be part of a field.
pub(crate) const SEPARATORS: [Separator; 6] = [
    Separator::Tab,
    Separator::Semicolon,
    Separator::Comma,
    Separator::Pipe,
    Separator::DoubleColon,
    Separator::Space,
];

pub(crate) struct Layout {
    pub(crate) syntax: Syntax,
    pub(crate) header: Option<Header>,
    /// A name for each column: the header's, else its number.
    pub(crate) names: Vec<String>,
    /// Rows before the first edge: titles and the header.
    pub(crate) skipped: Vec<Record>,
    /// The first rows of edges.
    pub(crate) rows: Vec<Record>,
}

impl Layout {
    /// Leaves `lines` before the first row of edges.
    pub(crate) fn find(lines: &mut Lines, preamble: &Preamble, options: &ReadOptions) -> Result<Self> {
        if options.header && options.no_header {
            return Err(Fault::new("both --header and --no-header are set", "keep one of them"));
        }
        let declared = excel_separator(lines)?;
        let sample = lines.sample()?;
        let candidates = options.separator.or(declared).map_or(SEPARATORS.to_vec(), |one| vec![one]);
        let splits = candidates.iter().map(|&separator| Split::new(&sample, separator, options)).collect();
        let Split { syntax, mut rows, header, .. } = best_split(splits)?;

        let header = header::asked_for_in_comment(preamble, &rows, syntax, options).or(header);
        let header = header.or_else(|| header::in_comment(preamble, &rows, syntax, options));
        let first_edge =
            header.as_ref().map_or_else(|| header::titles_above_numbers(&rows), |it| it.rows_used);
        let skipped: Vec<Record> = rows.drain(..first_edge).collect();
        let mut record = Record::default();
        for _ in &skipped {
            record.read(lines, syntax)?;
        }
        let names = match &header {
            Some(header) => header.names_for(&rows)?,
            None => numbered_columns(&rows),
        };
        Ok(Self { syntax, header, names, skipped, rows })
    }

    /// The names in the header of a later part of the table, if it certainly has one.
    pub(crate) fn header_of_part(
        &self,
        lines: &mut Lines,
        options: &ReadOptions,
    ) -> Result<Option<Vec<String>>> {
        let header = Split::new(&lines.sample()?, self.syntax.separator, options).header;
        Ok(header.filter(|header| header.is_certain).map(|header| header.names))
    }

    /// The header, if it is a guess that is worth a warning.
    pub(crate) fn doubtful_header(&self) -> Option<&Header> {
        const TELLING_ROWS: usize = 8;
        let header = self.header.as_ref().filter(|header| !header.is_certain)?;
        let has_twins = header.names.windows(2).any(|pair| names::are_node_twins(&pair[0], &pair[1]));
        let heads_numbers = |&(column, name): &(usize, &String)| {
            !is_number(name) && self.rows.iter().all(|row| is_number(row.get(column)))
        };
        let numeric = self.names.iter().enumerate().filter(heads_numbers).take(2).count();
        let is_evident = has_twins || (numeric == 2 && self.rows.len() >= TELLING_ROWS);
        (!is_evident).then_some(header)
    }

    /// Whether rows end in NetworkX's attributes.
    pub(crate) fn has_attributes(&self) -> bool {
        self.header.is_none() && self.rows.first().is_some_and(|row| is_attributes(row.get(row.len() - 1)))
    }

    /// Whether the rows are those of a matrix: labelled as its columns are, or square with a zero diagonal.
    pub(crate) fn is_matrix(&self) -> bool {
        let first_rows: Vec<&Record> = self.skipped.last().into_iter().chain(&self.rows).collect();
        let Some((top, below)) = first_rows.split_first() else { return false };
        let size = top.len() - 1;
        let is_numeric = |row: &Record| row.fields().skip(1).all(|cell| cell.is_empty() || is_number(cell));
        let is_labelled = size >= 3
            && (below.len() == size || (size > 20 && (2..size).contains(&below.len())))
            && !is_number(top.get(0))
            && below
                .iter()
                .zip(top.fields().skip(1))
                .all(|(row, label)| row.get(0) == label && is_numeric(row));
        let width = self.names.len();
        let is_hollow = |(at, row): (usize, &Record)| row.get(at).parse() == Ok(0.0) && is_numeric(row);
        let is_square = self.rows.len() == width || (width > 20 && self.rows.len() >= 2);
        is_labelled || (width >= 4 && is_square && self.rows.iter().enumerate().all(is_hollow))
    }
}

/// Takes a first line such as `sep=;`, by which a file tells Excel its separator.
pub(crate) fn excel_separator(lines: &mut Lines) -> Result<Option<Separator>> {
    if !lines.advance()? {
        return Ok(None);
    }
    let line = lines.line().trim_start_matches('"');
    let rest = line.get(..4).filter(|start| start.eq_ignore_ascii_case("sep=")).map(|_| &line[4..]);
    let found = rest.and_then(|rest| SEPARATORS.into_iter().find(|it| rest.starts_with(it.text())));
    if found.is_none() {
        lines.step_back();
    }
    Ok(found)
}

/// Columns that are empty throughout, as left of a table that starts in a sheet's column B, get no name.
fn numbered_columns(rows: &[Record]) -> Vec<String> {
    let width = usual_width(rows).max(2);
    let margin =
        rows.iter().map(|row| row.fields().take_while(|it| it.is_empty()).count()).min().unwrap_or(0);
    let is_margin = |column: usize| column < margin && margin + 2 <= width;
    (0..width)
        .map(|column| if is_margin(column) { String::new() } else { (column + 1).to_string() })
        .collect()
}

/// A fault only ends the sample. If this syntax is chosen, reading meets the fault again.
pub(crate) fn first_rows(sample: &Sample, syntax: Syntax) -> Vec<Record> {
    let (mut lines, mut record, mut rows) = (sample.lines(), Record::default(), Vec::new());
    while rows.len() < SAMPLE_ROWS && record.read(&mut lines, syntax).unwrap_or(false) {
        rows.push(record.clone());
    }
    rows
}

/// The sample as one separator would have it.
struct Split {
    syntax: Syntax,
    rows: Vec<Record>,
    header: Option<Header>,
    width: usize,
}

impl Split {
    fn new(sample: &Sample, separator: Separator, options: &ReadOptions) -> Self {
        let syntax = Syntax { separator, quotes: !options.no_quotes, max_columns: MAX_COLUMNS };
        let rows = first_rows(sample, syntax);
        let header = header::in_rows(&rows, separator, options);
        let width = usual_width(&rows[header.as_ref().map_or(0, |header| header.rows_used)..]);
        Self { syntax, rows, header, width }
    }

    fn edges(&self) -> &[Record] {
        &self.rows[self.header.as_ref().map_or(0, |header| header.rows_used)..]
    }

    fn share(&self, test: impl Fn(&Record) -> bool) -> f64 {
        self.edges().iter().filter(|row| test(row)).count() as f64 / self.edges().len().max(1) as f64
    }

    /// The share of rows that split at all, and into fields that are not torn from their brackets or quotes.
    fn coverage(&self) -> f64 {
        let is_torn = |row: &Record| {
            let torn = |(open, close)| row.get(0).starts_with(open) && !row.get(0).contains(close);
            !row.was_quoted(0) && [('(', ')'), ('[', ']'), ('{', '}')].into_iter().any(torn)
        };
        // Under another separator, a quoted field would start here.
        let cuts_quotes = |row: &Record| {
            let opens = |field: &str| [",\"", ";\"", "\t\"", "|\""].iter().any(|start| field.contains(start));
            let is_cut = |(column, field): (usize, &str)| {
                !row.was_quoted(column) && opens(field) && field.matches('"').count() % 2 == 1
            };
            self.syntax.quotes && row.fields().enumerate().any(is_cut)
        };
        self.share(|row| row.len() >= 2 && !is_torn(row) && !cuts_quotes(row))
    }

    fn evenness(&self) -> f64 {
        self.share(|row| row.len() == self.width)
    }

    fn score(&self) -> f64 {
        self.coverage() + self.evenness()
    }

    fn is_named(&self) -> bool {
        // Most rows may lack their last id.
        let has_all_marks = |row: &Record| row.written == self.width;
        self.header.as_ref().is_some_and(|header| header.is_certain)
            && (self.coverage() >= 0.5 || self.width == 0 || self.share(has_all_marks) == 1.0)
    }

    /// Whether the ends are free of `other`, which occurs only in quotes, tuples or numbers.
    fn explains(&self, other: Separator) -> bool {
        let is_explained = |row: &Record| {
            row.fields().enumerate().all(|(column, field)| {
                let is_whole = row.was_quoted(column) || (field.starts_with('(') && field.ends_with(')'));
                !field.contains(other.text()) || is_whole || (column >= 2 && is_number(field))
            })
        };
        self.evenness() == 1.0 && self.share(is_explained) == 1.0
    }

    fn has_plain_numbers_as_ends(&self) -> bool {
        let is_digits = |field: &str| !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit());
        self.share(|row| is_digits(row.get(0)) && is_digits(row.get(1))) == 1.0
    }
}

fn best_split(mut splits: Vec<Split>) -> Result<Split> {
    let has_attributes = |split: &Split| split.rows.first().is_some_and(Record::has_attributes);
    let proven = splits.iter().position(has_attributes).or_else(|| splits.iter().position(Split::is_named));
    if let Some(proven) = proven.or((splits.len() == 1).then_some(0)) {
        return Ok(splits.swap_remove(proven));
    }
    let blanks = splits.remove(splits.len() - 1);
    splits.retain(|split| split.coverage() >= 0.5);
    // A stable sort, so that equals stay in order of preference.
    splits.sort_by(|a, b| b.score().total_cmp(&a.score()));
    if let Some(plain) = splits.iter().position(Split::has_plain_numbers_as_ends) {
        return Ok(splits.swap_remove(plain));
    }
    let mut splits = splits.into_iter();
    let Some(best) = splits.next().filter(|best| !blanks_win(&blanks, best)) else { return Ok(blanks) };
    let separator = best.syntax.separator;
    let is_open = separator != Separator::Tab && best.header.is_none();
    match splits.find(|other| is_open && other.score() == 2.0 && !best.explains(other.syntax.separator)) {
        Some(rival) if rival.header.is_some() => Ok(rival),
        Some(rival) => {
            let [a, b] = [separator, rival.syntax.separator].map(word);
            let cause = format!("every row splits evenly both by {a} and by {b}");
            Err(Fault::new(cause, format!("pass --separator {a} or --separator {b}")).at(best.rows[0].line))
        }
        None => Ok(best),
    }
}

/// Spaces are common inside ids, so they separate only where `best` has something against it.
fn blanks_win(blanks: &Split, best: &Split) -> bool {
    let mark = best.syntax.separator.text();
    let all = |test: &dyn Fn(&Record) -> bool| blanks.evenness() == 1.0 && blanks.share(test) == 1.0;
    match best.syntax.separator {
        // Words that only spaces would split are a title.
        Separator::Tab if blanks.header.is_some() && best.header.is_none() => false,
        // Tabs that align columns, or that alternate with spaces.
        Separator::Tab => {
            let has_gap = |row: &Record| row.len() < 2 || row.fields().skip(1).any(str::is_empty);
            all(&|row| row.fields().all(is_number)) || (blanks.evenness() == 1.0 && best.share(has_gap) > 0.0)
        }
        // Paths such as `std::io`.
        Separator::DoubleColon if all(&|row| row.fields().take(2).all(|id| id.contains(mark))) => true,
        separator => {
            let is_padding = |field: &str| field.starts_with(mark) || field.ends_with(mark);
            blanks.explains(separator)
                || (best.coverage() < 1.0 && all(&|row| row.len() == 2 && !row.fields().any(is_padding)))
        }
    }
}
