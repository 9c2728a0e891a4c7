//! The apostrophe that keeps a spreadsheet from taking text for a formula, and how to take it off again.
//!
//! A guarded cell is written in quotes under a header that has none, which tells it from an id that
//! starts with an apostrophe in any other file.

/// Whether the text needs the apostrophe. So does one that looks as if it had it, to be read back whole.
pub(crate) fn needs_guard(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_negative_number = text.strip_prefix('-').is_some_and(|rest| rest.splitn(2, '.').all(is_digits));
    let starts_formula = text.starts_with(['\t', '\r', '\n'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    starts_formula && !is_negative_number
}

pub(super) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| needs_guard(text)).unwrap_or(cell)
}

#[test]
fn formulas_are_guarded_and_negative_numbers_are_not() {
    for formula in ["=1+1", "+49", "@SUM(A1)", "-2+3", "-", "-1.2.3", "\t=x", " =x", "'@a"] {
        assert!(needs_guard(formula) && unguarded(&format!("'{formula}")) == formula);
    }
    for plain in ["-9223372036854775808", "-0.5", "a=b", "user:-1", "'tis", ""] {
        assert!(!needs_guard(plain) && unguarded(plain) == plain);
    }
}
