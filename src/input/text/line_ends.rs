//! Counts lines, so that any stage can say where it stopped.

/// LF, CRLF and CR each count once.
pub(super) fn count_line_ends(text: &[u8]) -> u64 {
    let ends_line = |&at: &usize| text[at] == b'\r' || at == 0 || text[at - 1] != b'\r';
    memchr::memchr2_iter(b'\n', b'\r', text).filter(ends_line).count() as u64
}
