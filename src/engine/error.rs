//! Why a query has no answer.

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

/// Refuses a list that is too long.
pub(crate) fn check_count(field: &str, count: usize, most: usize) -> Result<(), QueryError> {
    if count > most {
        return Err(QueryError::TooLarge(format!(
            "`{field}` has {count} items; send at most {most} in a request"
        )));
    }
    Ok(())
}

/// A caller's text, quoted and cut to a length that suits a message.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(SHOWN_CHARACTERS).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "..." } else { "" })
}
