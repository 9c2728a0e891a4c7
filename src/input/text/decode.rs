//! From bytes to text. A mark or a flag settles the encoding; else the first bytes past ASCII do,
//! wherever in the file they come.

use std::io::Read;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::stream::Stream;
use crate::input::error::{Fault, Result, quoted};

const CHUNK_BYTES: usize = 64 << 10;
const NAME_IT: &str = "name the encoding with --encoding, or save the file as UTF-8";

pub(crate) struct Decoder<'a> {
    bytes: Box<dyn Read + Send + 'a>,
    raw: Vec<u8>,
    /// None while all has been ASCII.
    decoder: Option<encoding_rs::Decoder>,
    /// Whether Windows-1252 was taken only because the text is not UTF-8.
    guessed: bool,
    finished: bool,
}

impl<'a> Decoder<'a> {
    pub(crate) fn new(stream: Stream<'a>, label: Option<&str>) -> Result<Self> {
        let head = &stream.head;
        if head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff") {
            return Err(Fault::new("the text is in UTF-32", "save the file as UTF-8"));
        }
        let named = label.map(encoding_called).transpose()?;
        let encoding = Encoding::for_bom(head)
            .map(|(encoding, _)| encoding)
            .or(named)
            .or_else(|| unmarked_utf16(head))
            .or_else(|| declared_in_xml(head));
        let decoder = encoding.map(Encoding::new_decoder_with_bom_removal);
        Ok(Self { bytes: stream.bytes, raw: Vec::new(), decoder, guessed: false, finished: false })
    }

    pub(crate) fn encoding(&self) -> &'static str {
        self.decoder.as_ref().map_or(UTF_8, |decoder| decoder.encoding()).name()
    }

    pub(crate) fn is_guess(&self) -> bool {
        self.guessed
    }

    /// Appends the next chunk, or returns false at the end. On a fault, `text` ends where it lies.
    pub(crate) fn fill(&mut self, text: &mut String) -> Result<bool> {
        if self.finished {
            return Ok(false);
        }
        self.raw.clear();
        let mut outcome = self.read(CHUNK_BYTES);
        // The choice of encoding must not rest on a character that the chunk's end cuts in two.
        if self.decoder.is_none() && outcome.is_ok() && !self.raw.is_ascii() {
            outcome = self.read(CHUNK_BYTES);
            self.choose_encoding();
        }
        let start = text.len();
        let decoded = self.decode(text);
        if let Some(at) = memchr::memchr(0, &text.as_bytes()[start..]) {
            text.truncate(start + at);
            let hint = "the file is damaged or is not text; if it is UTF-16, pass --encoding";
            return Err(Fault::new("there is a NUL byte", hint));
        }
        outcome.and(decoded).map(|()| true)
    }

    fn read(&mut self, count: usize) -> Result<()> {
        self.raw.reserve(count);
        self.finished = self.bytes.by_ref().take(count as u64).read_to_end(&mut self.raw)? < count;
        Ok(())
    }

    fn choose_encoding(&mut self) {
        let (mut sound, mut broken) = (0, 0);
        for chunk in self.raw.utf8_chunks() {
            sound += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
            broken += usize::from(!chunk.invalid().is_empty());
        }
        // Western text is sound UTF-8 only by rare accident, so a mixture is damage.
        self.guessed = broken > 4 * sound;
        let encoding = if self.guessed { WINDOWS_1252 } else { UTF_8 };
        self.decoder = Some(encoding.new_decoder_without_bom_handling());
    }

    fn decode(&mut self, text: &mut String) -> Result<()> {
        let Some(decoder) = &mut self.decoder else {
            let ascii = &self.raw[..Encoding::ascii_valid_up_to(&self.raw)];
            text.push_str(std::str::from_utf8(ascii).unwrap_or_default());
            return Ok(());
        };
        let foreign = if self.guessed { first_not_western(&self.raw) } else { None };
        let raw = &self.raw[..foreign.unwrap_or(self.raw.len())];
        // Decoding touches all spare capacity, so it gets a string no larger than it needs.
        let room = decoder.max_utf8_buffer_length_without_replacement(raw.len());
        let mut chunk = String::with_capacity(room.unwrap_or_default());
        let (result, _) = decoder.decode_to_string_without_replacement(raw, &mut chunk, self.finished);
        text.push_str(&chunk);
        if foreign.is_some() {
            return Err(Fault::new("the text is neither UTF-8 nor Windows-1252", NAME_IT));
        }
        if result != DecoderResult::InputEmpty {
            let cause = format!("the text is not valid {} here", self.encoding());
            return Err(Fault::new(cause, format!("the file is damaged or mixes encodings: {NAME_IT}")));
        }
        Ok(())
    }
}

fn encoding_called(label: &str) -> Result<&'static Encoding> {
    let plain = label.to_ascii_lowercase().replace("-sig", "");
    [plain.clone(), plain.replace('_', "-"), plain.replace(['-', '_'], ""), plain.replace("16-", "16")]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| {
            let hint = "give --encoding a name such as utf-8, utf-16le, windows-1252 or shift_jis";
            Fault::new(format!("{} is no known encoding", quoted(label)), hint)
        })
}

/// Whatever the script, separators and line ends are ASCII, and show the byte order.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let count = |letter: usize| {
        let separates = |unit: &&[u8]| unit[1 - letter] == 0 && b"\n\r\t ,;|:".contains(&unit[letter]);
        head.chunks_exact(2).filter(separates).count()
    };
    let (little, big) = (count(0), count(1));
    // In 8-bit text with a stray NUL, most line ends have no NUL beside them.
    let line_ends = head.iter().filter(|&&byte| byte == b'\n').count();
    (little != big && 2 * little.max(big) > line_ends).then_some(if little > big {
        UTF_16LE
    } else {
        UTF_16BE
    })
}

fn declared_in_xml(head: &[u8]) -> Option<&'static Encoding> {
    let text = String::from_utf8_lossy(head.strip_prefix(b"<?xml")?);
    let label = text.split_once("?>")?.0.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    // A declaration that reads as ASCII is not in UTF-16, whatever it says; UTF-8 is found anyway.
    Encoding::for_label_no_replacement(label.as_bytes()).filter(|found| found.output_encoding() != UTF_8)
}

/// Finds a byte that Windows-1252 lacks, or a whole word past ASCII, as other scripts have.
fn first_not_western(raw: &[u8]) -> Option<usize> {
    let mut run = 0;
    raw.iter().enumerate().position(|(at, &byte)| {
        run = if byte > 0xa0 { run + 1 } else { 0 };
        // Shift JIS starts each kana with one of these.
        let is_kana = matches!(raw[at..], [0x82 | 0x83, _, 0x82 | 0x83, ..]);
        run > 4 || is_kana || matches!(byte, 0x81 | 0x8d | 0x8f | 0x90 | 0x9d)
    })
}
