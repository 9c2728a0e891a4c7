//! Text a line at a time, whether lines end in LF, CRLF or CR.

use super::decode::Decoder;
use super::line_ends::count_line_ends;
use crate::input::error::{Fault, Result};

/// Room for the adjacency line of a node with several million neighbours.
pub(crate) const MAX_LINE_BYTES: usize = 64 << 20;
const SAMPLE_BYTES: usize = 256 << 10;
const KEPT_TAGS: usize = 64;
const KEPT_CHARACTERS: usize = 4096;

pub(crate) struct Lines<'a> {
    /// None in a sample, whose text is all there.
    decoder: Option<Decoder<'a>>,
    text: String,
    /// Where the unread text starts.
    next: usize,
    /// The line last read, as a range of `text`.
    line: (usize, usize),
    number: u64,
    ended: bool,
    /// Whether `consume` stopped at what may be half of a CRLF.
    after_cr: bool,
    /// False where `#` and `%` are ordinary characters.
    pub(crate) has_comments: bool,
    /// The first comments whose mark is joined to a word, as in a hashtag, each with its line.
    pub(crate) tags: Vec<(u64, String)>,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(decoder: Decoder<'a>) -> Self {
        Self::over(Some(decoder), String::new(), 0)
    }

    fn over(decoder: Option<Decoder<'a>>, text: String, number: u64) -> Self {
        Self {
            decoder,
            text,
            next: 0,
            line: (0, 0),
            number,
            ended: true,
            after_cr: false,
            has_comments: true,
            tags: Vec::new(),
        }
    }

    pub(crate) fn decoder(&self) -> Option<&Decoder<'a>> {
        self.decoder.as_ref()
    }

    /// The line that `advance` last read, without its end.
    #[inline]
    pub(crate) fn line(&self) -> &str {
        &self.text[self.line.0..self.line.1]
    }

    /// That line's number, from 1.
    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    /// Whether that line had a line end, which the last line of a truncated file seldom has.
    pub(crate) fn was_ended(&self) -> bool {
        self.ended
    }

    /// Moves to the next line, or returns false at the end of the file.
    #[inline]
    pub(crate) fn advance(&mut self) -> Result<bool> {
        let Some(length) = self.line_length(0)? else { return Ok(false) };
        let end = self.next + length;
        let rest = &self.text.as_bytes()[end..];
        self.line = (self.next, end);
        self.ended = !rest.is_empty();
        self.next = end + if rest.starts_with(b"\r\n") { 2 } else { usize::from(self.ended) };
        self.number += 1;
        Ok(true)
    }

    /// Moves to the next line that is neither blank nor a comment.
    pub(crate) fn advance_to_content(&mut self) -> Result<bool> {
        while self.advance()? {
            if !self.passes_comment() && !trim(self.line()).is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the line just read is a comment, which the caller then passes over.
    #[inline]
    pub(crate) fn passes_comment(&mut self) -> bool {
        let is_comment = self.has_comments && is_comment(self.line());
        if is_comment && self.tags.len() < KEPT_TAGS {
            let line = trim(self.line());
            if line.chars().nth(1).is_some_and(char::is_alphanumeric) {
                self.tags.push((self.number, line.chars().take(KEPT_CHARACTERS).collect()));
            }
        }
        is_comment
    }

    /// Passes over `bytes` of the `buffered` text, which are `count` lines with their ends.
    pub(crate) fn skip_lines(&mut self, bytes: usize, count: u64) {
        self.next += bytes;
        self.number += count;
    }

    /// Makes the line just read the next one again.
    pub(crate) fn step_back(&mut self) {
        self.next = self.line.0;
        self.number -= 1;
    }

    /// The length of the line that starts `offset` bytes into the unread text.
    #[inline]
    fn line_length(&mut self, offset: usize) -> Result<Option<usize>> {
        let mut length = 0;
        loop {
            let rest = &self.text.as_bytes()[self.next + offset + length..];
            let end = memchr::memchr2(b'\n', b'\r', rest);
            length += end.unwrap_or(rest.len());
            if length > MAX_LINE_BYTES {
                let cause = format!("the line is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20);
                return Err(
                    Fault::new(cause, "check that this is a graph file").at(self.last_buffered_line())
                );
            }
            // A CR at the very end of the buffer may be half of a CRLF.
            if end.is_some_and(|end| rest[end] == b'\n' || end + 1 < rest.len()) {
                return Ok(Some(length));
            }
            if !self.fill()? {
                return Ok((end.is_some() || length > 0).then_some(length));
            }
        }
    }

    fn last_buffered_line(&self) -> u64 {
        self.number + 1 + count_line_ends(&self.text.as_bytes()[self.next..])
    }

    fn fill(&mut self) -> Result<bool> {
        let Some(decoder) = &mut self.decoder else { return Ok(false) };
        self.text.drain(..self.next);
        (self.next, self.line) = (0, (0, 0));
        decoder.fill(&mut self.text).map_err(|fault| fault.at(self.last_buffered_line()))
    }

    /// Some of the unread text, without regard to lines. Empty only at the end of the file.
    pub(crate) fn peek(&mut self) -> Result<&[u8]> {
        while self.next == self.text.len() && self.fill()? {}
        Ok(&self.text.as_bytes()[self.next..])
    }

    /// The unread text that is at hand, which may be none. It starts where a line does.
    pub(crate) fn buffered(&self) -> &str {
        &self.text[self.next..]
    }

    /// Takes `count` of the bytes from `peek`. `number` then counts the line ends passed.
    pub(crate) fn consume(&mut self, count: usize) {
        let taken = &self.text.as_bytes()[self.next..self.next + count];
        self.number += count_line_ends(taken) - u64::from(self.after_cr && taken.starts_with(b"\n"));
        self.after_cr = taken.last().map_or(self.after_cr, |&last| last == b'\r');
        self.next += count;
    }

    /// The next lines, for guessing from. They stay unread.
    pub(crate) fn sample(&mut self) -> Result<Sample> {
        let mut taken = 0;
        let whole = loop {
            let Some(length) = self.line_length(taken)? else { break true };
            if taken > SAMPLE_BYTES {
                break false;
            }
            taken = (taken + length + 1).min(self.text.len() - self.next);
        };
        let text = self.text[self.next..self.next + taken].to_owned();
        Ok(Sample { text, number: self.number, has_comments: self.has_comments, whole })
    }
}

pub(crate) struct Sample {
    text: String,
    number: u64,
    has_comments: bool,
    /// Whether the file ends where the sample does.
    pub(crate) whole: bool,
}

impl Sample {
    pub(crate) fn lines(&self) -> Lines<'static> {
        Lines { has_comments: self.has_comments, ..Lines::over(None, self.text.clone(), self.number) }
    }
}

#[inline]
pub(crate) fn is_comment(line: &str) -> bool {
    match line.as_bytes().first() {
        Some(b'#' | b'%') => true,
        Some(b' ' | 0xef) => line.trim_start_matches([' ', '\u{feff}']).starts_with(['#', '%']),
        _ => false,
    }
}

/// Also drops what joined files and DOS leave behind: a byte-order mark, an end-of-file mark.
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => {
            text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}'))
        }
    }
}

/// The comments at the top of a file, where formats announce themselves.
#[derive(Default)]
pub(crate) struct Preamble {
    /// The first few and the last, each with its line.
    pub(crate) comments: Vec<(u64, String)>,
}

impl Preamble {
    /// Reads up to the first line with content.
    pub(crate) fn read(lines: &mut Lines) -> Result<Self> {
        let mut comments = Vec::new();
        while lines.advance()? {
            let is_comment = lines.passes_comment();
            let line = trim(lines.line());
            if is_comment {
                comments.truncate(15);
                comments.push((lines.number(), line.chars().take(KEPT_CHARACTERS).collect()));
            } else if !line.is_empty() {
                lines.step_back();
                break;
            }
        }
        Ok(Self { comments })
    }

    /// Each comment's line, and its text after the comment marks.
    pub(crate) fn texts(&self) -> impl DoubleEndedIterator<Item = (u64, &str)> {
        self.comments.iter().map(|(line, text)| (*line, text.trim_start_matches(['#', '%']).trim_start()))
    }
}
