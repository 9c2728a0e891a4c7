//! Bearer keys, compared in constant time and kept out of logs.

use std::convert::Infallible;
use std::str::FromStr;

use axum::http::{HeaderMap, header};
use subtle::ConstantTimeEq;

use super::problem::{Code, Problem};

#[derive(Clone)]
pub(crate) struct Key(String);

impl FromStr for Key {
    type Err = Infallible;

    /// Trimmed, since a secret made from a file often ends in a newline that no header can carry.
    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(Self(text.trim().to_owned()))
    }
}

impl std::fmt::Debug for Key {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("(hidden)")
    }
}

impl Key {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `name` says which key this is.
    pub(crate) fn check(&self, headers: &HeaderMap, name: &str) -> Result<(), Problem> {
        let sent = headers.get(header::AUTHORIZATION).and_then(|value| value.as_bytes().split_at_checked(7));
        let sent = sent
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case(b"bearer "))
            .map_or(&[][..], |(_, key)| key.trim_ascii());
        // The time depends on the length of what was sent, and not on the key's.
        let key = self.0.as_bytes();
        let same = sent
            .iter()
            .zip(key.iter().cycle())
            .fold(sent.len().ct_eq(&key.len()), |same, (a, b)| same & a.ct_eq(b));
        if bool::from(same) && !key.is_empty() {
            return Ok(());
        }
        Err(Code::Unauthorized
            .because(format!("send the {name} key in the header `Authorization: Bearer KEY`")))
    }
}
