//! What a table says of its columns.

/// What a column's cells hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum ValueType {
    Boolean,
    Number,
    /// A day or an instant.
    Date,
    Text,
}

impl ValueType {
    /// As in "the column holds numbers".
    pub(crate) fn plural(self) -> &'static str {
        match self {
            Self::Boolean => "booleans",
            Self::Number => "numbers",
            Self::Date => "dates",
            Self::Text => "text",
        }
    }
}

/// A column of a table of attributes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Heading {
    pub(crate) name: String,
    /// `None` where the file has no types.
    pub(crate) declared: Option<ValueType>,
    /// Whether the file's type is a list of such values.
    pub(crate) is_list: bool,
}
