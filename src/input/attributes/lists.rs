//! A list in one cell, as pandas, NumPy and JSON write it: `['a', 'b']`, `['a' 'b']`, `["a"]`, `[1, 2]`.

/// The items, if the text is such a list. Words without quotes, as in `[REC]`, are text.
pub(crate) fn bracketed(text: &str) -> Option<Vec<String>> {
    let mut rest = text.strip_prefix('[')?.strip_suffix(']')?;
    if let Ok(items) = serde_json::from_str(text) {
        return Some(items);
    }
    let is_gap = |letter: char| letter == ',' || letter.is_whitespace();
    let mut items = Vec::new();
    loop {
        rest = rest.trim_start_matches(is_gap);
        let Some(first) = rest.chars().next() else { return Some(items) };
        if matches!(first, '\'' | '"') {
            let (item, length) = quoted(&rest[1..], first)?;
            items.push(item);
            rest = &rest[1 + length..];
            continue;
        }
        let (word, after) = rest.split_at(rest.find(is_gap).unwrap_or(rest.len()));
        match word {
            "None" | "null" | "nan" => {}
            "True" | "False" | "true" | "false" => items.push(word.into()),
            _ => items.push(word.parse::<f64>().ok().map(|_| word.into())?),
        }
        rest = after;
    }
}

/// The text up to the closing `mark`, and the bytes that it takes with that.
fn quoted(text: &str, mark: char) -> Option<(String, usize)> {
    let (mut item, mut letters) = (String::new(), text.char_indices());
    loop {
        match letters.next()? {
            (place, letter) if letter == mark => return Some((item, place + 1)),
            (_, '\\') => item.push(letters.next()?.1),
            (_, letter) => item.push(letter),
        }
    }
}

#[test]
fn lists_are_told_from_text_in_brackets() {
    for list in [r#"['a, b', "it's"]"#, r#"['a, b' 'it\'s']"#, r#"["a, b","it\u0027s"]"#] {
        assert_eq!(bracketed(list).unwrap(), ["a, b", "it's"]);
    }
    assert_eq!(bracketed("[1, None, 2.5]").unwrap(), ["1", "2.5"]);
    assert!(bracketed("[]").unwrap().is_empty());
    assert!(["[REC]", "['open]", "[a] b", "a"].iter().all(|text| bracketed(text).is_none()));
}
