//! Steps through a JSON document of any size, and holds only one small value at a time.

use super::members::Strings;
use crate::input::error::{Fault, Result};
use crate::input::text::lines::{Lines, MAX_LINE_BYTES};

pub(super) struct Scanner<'s, 'l>(pub(super) &'s mut Lines<'l>);

impl Scanner<'_, '_> {
    pub(super) fn line(&self) -> u64 {
        self.0.number() + 1
    }

    /// The next byte that is not blank. It stays unread.
    pub(super) fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            let text = self.0.peek()?;
            let rest = text.trim_ascii_start();
            let (blanks, next) = (text.len() - rest.len(), rest.first().copied());
            if blanks == 0 {
                return Ok(next);
            }
            self.0.consume(blanks);
        }
    }

    fn take(&mut self, mark: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(mark);
        self.0.consume(usize::from(is_next));
        Ok(is_next)
    }

    fn expect(&mut self, mark: u8) -> Result<()> {
        if self.take(mark)? {
            return Ok(());
        }
        let what = if self.peek()?.is_none() { "is cut short" } else { "goes wrong" };
        Err(Fault::damaged(format!("the JSON {what} where {} should come", char::from(mark))))
    }

    /// Calls `visit` before each element of the array that comes next. It must take that element.
    pub(super) fn array(&mut self, visit: &mut dyn FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.items(*b"[]", visit)
    }

    /// As `array`, for each key and value of an object.
    pub(super) fn object(&mut self, visit: &mut dyn FnMut(&mut Self, &str) -> Result<()>) -> Result<()> {
        self.items(*b"{}", &mut |scanner| {
            let key: String = serde_json::from_str(&scanner.value()?)
                .map_err(|_| Fault::damaged("the JSON goes wrong where a key should come"))?;
            scanner.expect(b':')?;
            visit(scanner, &key)
        })
    }

    fn items(
        &mut self,
        [open, close]: [u8; 2],
        visit: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.expect(open)?;
        if self.take(close)? {
            return Ok(());
        }
        visit(self)?;
        while self.take(b',')? {
            visit(self)?;
        }
        self.expect(close)
    }

    /// The text of the next value. Only its brackets and quotes are checked.
    pub(super) fn value(&mut self) -> Result<String> {
        let mut json = Vec::new();
        self.pass_value(|piece| {
            json.extend_from_slice(piece);
            if json.len() > MAX_LINE_BYTES {
                let cause = format!("a JSON value is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20);
                return Err(Fault::new(cause, "write an element for each edge"));
            }
            Ok(())
        })?;
        json.truncate(json.trim_ascii_end().len());
        Ok(String::from_utf8(json).unwrap_or_default())
    }

    pub(super) fn skip_value(&mut self) -> Result<()> {
        self.pass_value(|_| Ok(()))
    }

    fn pass_value(&mut self, mut keep: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.peek()?;
        let (mut depth, mut strings) = (0u64, Strings::default());
        loop {
            let text = self.0.peek()?;
            if text.is_empty() {
                return Err(Fault::damaged("the JSON is cut short"));
            }
            let end = text.iter().position(|&byte| {
                strings.pass(byte);
                match byte {
                    _ if strings.is_inside => {}
                    b',' | b':' | b']' | b'}' if depth == 0 => return true,
                    b'[' | b'{' => depth += 1,
                    b']' | b'}' => depth -= 1,
                    _ => {}
                }
                false
            });
            let length = end.unwrap_or(text.len());
            keep(&text[..length])?;
            self.0.consume(length);
            if end.is_some() {
                return Ok(());
            }
        }
    }
}
