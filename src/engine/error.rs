//! Why a query has no answer.

use super::bounded::TOO_LARGE;
use crate::algorithms::Refusal;

const SHOWN_CHARACTERS: usize = 80;

/// Each holds a message that names the field and the mend.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum QueryError {
    #[error("{0}")]
    UnknownNode(String),
    #[error("{0}")]
    InvalidParameter(String),
    #[error("{0}")]
    NotApplicable(String),
    #[error("{0}")]
    OverBudget(String),
    #[error("{0}")]
    TooLarge(String),
    /// What it needs is still being built.
    #[error("{0}")]
    NotReady(String),
    /// Its time ran out, and it has no interval that could say so.
    #[error("{0}")]
    Late(String),
}

impl QueryError {
    /// For what a parser said of a field.
    pub(crate) fn of_field(field: &str, fault: &str) -> Self {
        match fault.strip_prefix(TOO_LARGE) {
            Some(fault) => Self::TooLarge(format!("`{field}`: {fault}")),
            None => Self::InvalidParameter(format!("`{field}`: {fault}")),
        }
    }

    /// For work that goes on past its deadline, with wide intervals, but not without a caller.
    pub(super) fn unless_cancelled(deadline: &crate::control::Deadline) -> Result<(), Self> {
        if deadline.is_cancelled() { Err(Self::late()) } else { Ok(()) }
    }

    pub(crate) fn late() -> Self {
        Self::Late("the time ran out before there was an answer; retry shortly, or raise `timeout_ms`".into())
    }
}

impl From<Refusal> for QueryError {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::InvalidParameter(detail) => Self::InvalidParameter(detail),
            Refusal::NotApplicable(detail) => Self::NotApplicable(detail),
            Refusal::OverBudget(detail) => Self::OverBudget(detail),
        }
    }
}

pub(crate) fn check_k(k: u64, most: u64) -> Result<usize, QueryError> {
    if (1..=most).contains(&k) {
        return Ok(k as usize);
    }
    Err(QueryError::InvalidParameter(format!("`k` must be from 1 to {most}, not {k}")))
}

/// A caller's text, quoted and cut to a length that suits a message.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(SHOWN_CHARACTERS).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "..." } else { "" })
}
