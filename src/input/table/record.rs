//! One row of delimited text, split into trimmed fields. Quoting follows RFC 4180.

use crate::input::error::{Fault, Result};
use crate::input::ids::MAX_ID_BYTES;
use crate::input::options::Separator;
use crate::input::statistics::Row;
use crate::input::text::lines::{Lines, MAX_LINE_BYTES, trim};

impl Separator {
    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Tab => "\t",
            Self::Semicolon => ";",
            Self::Comma => ",",
            Self::Pipe => "|",
            Self::DoubleColon => "::",
            Self::Space => " ",
        }
    }

    /// Where the field that starts `text` ends.
    #[inline]
    fn find(self, text: &str) -> Option<usize> {
        match self {
            Self::Space => text.bytes().position(|byte| byte == b' ' || byte == b'\t'),
            Self::DoubleColon => text.find("::"),
            _ => {
                let separator = self.text().as_bytes()[0];
                text.bytes().position(|byte| byte == separator)
            }
        }
    }

    /// Skips the blanks before a field.
    #[inline]
    fn skip_padding(self, text: &str) -> &str {
        let is_padding = |byte: &u8| *byte == b' ' || (*byte == b'\t' && self != Self::Tab);
        &text[text.bytes().take_while(is_padding).count()..]
    }

    /// Whether a field may end right before `text`.
    fn may_follow(self, text: &str) -> bool {
        let rest = self.skip_padding(text);
        rest.starts_with(self.text())
            || (self == Self::Space && rest.len() < text.len())
            || trim(rest).is_empty()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Syntax {
    pub(crate) separator: Separator,
    pub(crate) quotes: bool,
    pub(crate) max_columns: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Record {
    text: String,
    /// Where each field ends in `text`. Empty fields at the end of the row are left out.
    ends: Vec<usize>,
    /// The number of fields, with those.
    pub(crate) written: usize,
    pub(crate) line: u64,
    /// A bit for each of the first 64 fields that stood in quotes.
    quoted: u64,
    /// Whether a quoted field ran over a line end.
    pub(crate) is_multiline: bool,
}

impl Record {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Empty past the last field.
    #[inline]
    pub(crate) fn get(&self, column: usize) -> &str {
        let Some(&end) = self.ends.get(column) else { return "" };
        &self.text[column.checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }

    pub(crate) fn was_quoted(&self, column: usize) -> bool {
        self.quoted.unbounded_shr(column as u32) & 1 == 1
    }

    /// Whether the row is two ends and NetworkX's attributes.
    pub(crate) fn has_attributes(&self) -> bool {
        self.len() == 3 && is_attributes(self.get(2))
    }

    pub(crate) fn fields(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|column| self.get(column))
    }

    pub(crate) fn to_row(&self) -> Row {
        Row::new(self.line, self.fields())
    }

    /// Reads the next row that has a field, or returns false at the end of the file.
    #[inline]
    pub(crate) fn read(&mut self, lines: &mut Lines, syntax: Syntax) -> Result<bool> {
        while lines.advance()? {
            if lines.passes_comment() {
                continue;
            }
            self.line = lines.number();
            let mut open = self.split(lines.line(), syntax).map_err(|fault| fault.at(self.line))?;
            self.is_multiline = open;
            while open {
                open = self.continue_quoted(lines, syntax).map_err(|fault| fault.at(self.line))?;
            }
            self.written = self.len();
            while self.len() > 0 && self.get(self.len() - 1).is_empty() {
                self.ends.pop();
            }
            if self.len() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns whether the line ends inside quotes.
    #[inline]
    pub(crate) fn split(&mut self, line: &str, syntax: Syntax) -> Result<bool> {
        self.text.clear();
        self.ends.clear();
        self.quoted = 0;
        let line = line.strip_prefix('\u{feff}').unwrap_or(line);
        // Blanks after NetworkX's attributes would hide their closing brace.
        self.append(Some(line.trim_ascii_end()).filter(|it| it.ends_with('}')).unwrap_or(line), syntax)
    }

    #[inline]
    fn append(&mut self, mut rest: &str, syntax: Syntax) -> Result<bool> {
        let separator = syntax.separator;
        loop {
            if self.len() >= syntax.max_columns {
                let cause = format!("the row has more than the limit of {} columns", syntax.max_columns);
                return Err(Fault::new(cause, "if it lists a node's neighbours, pass --format adjacency"));
            }
            rest = separator.skip_padding(rest);
            let whole = match rest.as_bytes().first() {
                Some(b'"') if syntax.quotes => match self.push_quoted(&rest[1..], separator) {
                    Quote::Closed(length) => {
                        self.quoted |= 1u64.unbounded_shl(self.len() as u32);
                        Some(1 + length)
                    }
                    Quote::Open => return Ok(true),
                    Quote::Stray => None,
                },
                Some(b'{' | b'(') => python_value(rest, self.len(), separator).inspect(|&length| {
                    self.text.push_str(trim(&rest[..length]));
                }),
                _ => None,
            };
            let skipped = whole.unwrap_or(0);
            let end = separator.find(&rest[skipped..]).map(|end| skipped + end);
            if whole.is_none() {
                self.text.push_str(trim(&rest[..end.unwrap_or(rest.len())]));
            }
            self.ends.push(self.text.len());
            let Some(end) = end else { return Ok(false) };
            rest = &rest[end + separator.text().len()..];
        }
    }

    /// Takes the field whose opening quote stands right before `rest`.
    fn push_quoted(&mut self, rest: &str, separator: Separator) -> Quote {
        let closes = |end: &usize| separator.may_follow(&rest[end + 1..]);
        let doubled = closing_quote(rest);
        // R's write.table escapes a quote with a backslash.
        let backslashed = || {
            let mut quotes = rest.match_indices('"').map(|(at, _)| at);
            quotes.find(|&at| !rest[..at].ends_with('\\')).filter(|&end| rest[..end].contains('\\'))
        };
        if let Some(end) = doubled.filter(closes) {
            self.push_unescaped(trim(&rest[..end]), "\"\"");
            Quote::Closed(end + 1)
        } else if let Some(end) = backslashed().filter(closes) {
            self.push_unescaped(trim(&rest[..end]), "\\\"");
            Quote::Closed(end + 1)
        } else if doubled.is_some() {
            Quote::Stray
        } else {
            self.push_unescaped(rest.trim_start(), "\"\"");
            Quote::Open
        }
    }

    fn push_unescaped(&mut self, text: &str, escape: &str) {
        if !text.contains('"') {
            return self.text.push_str(text);
        }
        for (index, part) in text.split(escape).enumerate() {
            self.text.extend([if index > 0 { "\"" } else { "" }, part]);
        }
    }

    fn continue_quoted(&mut self, lines: &mut Lines, syntax: Syntax) -> Result<bool> {
        if self.text.len() > MAX_LINE_BYTES || !lines.advance()? {
            return Err(unclosed_quote());
        }
        let line = lines.line();
        let end = closing_quote(line);
        self.text.push('\n');
        self.push_unescaped(&line[..end.unwrap_or(line.len())], "\"\"");
        let Some(rest) = end.map(|end| &line[end + 1..]) else { return Ok(true) };
        if !syntax.separator.may_follow(rest) {
            return Err(unclosed_quote());
        }
        let start = self.ends.last().copied().unwrap_or(0);
        let field = self.text.split_off(start);
        self.text.push_str(trim(&field));
        self.ends.push(self.text.len());
        match syntax.separator.find(rest) {
            Some(end) => self.append(&rest[end + syntax.separator.text().len()..], syntax),
            None => Ok(false),
        }
    }
}

/// The commonest number of fields, two at least; of equals, the one that comes first.
pub(crate) fn usual_width(rows: &[Record]) -> usize {
    let mut counts: Vec<(usize, usize)> = Vec::new();
    for width in rows.iter().map(Record::len).filter(|&width| width >= 2) {
        match counts.iter_mut().find(|(known, _)| *known == width) {
            Some((_, count)) => *count += 1,
            None => counts.push((width, 1)),
        }
    }
    counts.iter().rev().max_by_key(|(_, count)| count).map_or(0, |&(width, _)| width)
}

enum Quote {
    /// After this many bytes.
    Closed(usize),
    Open,
    /// The quotes are part of the text, as in `"Weird Al" Yankovic`.
    Stray,
}

fn unclosed_quote() -> Fault {
    let hint = "close it, or pass --no-quotes if quotation marks are part of the ids";
    Fault::new("a quotation mark opens here and is not closed where its field ends", hint)
}

fn closing_quote(text: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + text[from..].find('"')?;
        if !text[at + 1..].starts_with('"') {
            return Some(at);
        }
        from = at + 2;
    }
}

/// The length of what NetworkX writes unquoted: attributes after the ends, or a tuple as an end.
fn python_value(rest: &str, column: usize, separator: Separator) -> Option<usize> {
    if column >= 2 && is_attributes(rest) {
        return Some(rest.len());
    }
    // Past the ends a tuple is a neighbour, and only lists split by spaces have those.
    let inside = rest.strip_prefix('(').filter(|_| column < 2 || separator == Separator::Space)?;
    let end = inside.bytes().take(MAX_ID_BYTES).position(|byte| byte == b')')? + 2;
    (separator != Separator::Tab && rest[..end].contains(", ") && separator.may_follow(&rest[end..]))
        .then_some(end)
}

pub(crate) fn is_attributes(field: &str) -> bool {
    field == "{}" || ((field.starts_with("{'") || field.starts_with("{\"")) && field.ends_with('}'))
}
