//! The form of a reply: JSON or CSV as usual, or an Arrow stream, and which of its columns.

use std::io::{self, Write};

use axum::body::Body;
use axum::extract::Query;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Uri, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use super::body::{self, Capped, MOST_REPLY};
use super::problem::{Code, Problem};
use crate::output::Table;
use crate::output::tables::{Rows, Shape};

pub(crate) const ARROW: &str = "application/vnd.apache.arrow.stream";
pub(crate) const CSV: &str = "text/csv; charset=utf-8";

#[derive(Clone, Default)]
pub(crate) struct Form {
    pub(crate) is_arrow: bool,
    /// Of a table. By default all.
    columns: Option<String>,
}

pub(crate) fn names_arrow(headers: &HeaderMap, name: HeaderName) -> bool {
    let is_arrow =
        |kind: &str| kind.split(';').next().is_some_and(|kind| kind.trim().eq_ignore_ascii_case(ARROW));
    headers
        .get_all(name)
        .iter()
        .filter_map(|value| value.to_str().ok())
        .any(|value| value.split(',').any(is_arrow))
}

pub(crate) fn parameters(uri: &Uri) -> Result<Vec<(String, String)>, Problem> {
    Query::try_from_uri(uri).map(|Query(all)| all).map_err(|fault| body::invalid(&fault.body_text()))
}

impl Form {
    pub(crate) fn of(headers: &HeaderMap, uri: &Uri) -> Self {
        let all = uri.query().and_then(|_| parameters(uri).ok()).unwrap_or_default();
        let columns = all.into_iter().find_map(|(name, value)| (name == "columns").then_some(value));
        Self { is_arrow: names_arrow(headers, header::ACCEPT), columns }
    }

    /// Arrow if that is asked for, and otherwise CSV.
    pub(crate) fn table<W: Write>(
        &self,
        out: W,
        shape: Shape,
        about: &serde_json::Value,
    ) -> Result<Table<W>, Problem> {
        let Shape(columns, in_csv) = shape;
        let place = |name: &str| {
            columns.iter().position(|&(own, _)| own == name).ok_or_else(|| {
                let names: Vec<_> = columns.iter().map(|&(name, _)| name).collect();
                body::invalid(&format!("`columns` may name {}, and not {name:?}", names.join(", ")))
            })
        };
        let mut kept: Vec<usize> = match &self.columns {
            Some(names) => names.split(',').map(place).collect::<Result<_, _>>()?,
            None => (0..if self.is_arrow { columns.len() } else { in_csv }).collect(),
        };
        let mut is_seen = vec![false; columns.len()];
        kept.retain(|&place| !std::mem::replace(&mut is_seen[place], true));
        if self.is_arrow {
            Ok(Table::arrow(out, columns, kept, about)?)
        } else {
            Ok(Table::csv(out, columns, kept))
        }
    }

    /// As JSON, or its rows as Arrow with its other fields as metadata.
    pub(crate) fn write<R: Rows + Serialize>(
        &self,
        reply: &R,
        graph_version: &str,
    ) -> Result<Vec<u8>, Problem> {
        if !self.is_arrow {
            return body::to_reply(reply);
        }
        let mut about = reply.about();
        about["graph_version"] = graph_version.into();
        let mut table = self.table(Capped::new(MOST_REPLY), R::SHAPE, &about)?;
        reply.write(&mut table)?;
        Ok(table.finish()?.bytes)
    }
}

/// In writing a table.
impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::FileTooLarge => body::reply_too_large(),
            _ => Code::Overloaded.because("the rows could not be sent; retry shortly"),
        }
    }
}

pub(crate) fn typed(content_type: &'static str, body: impl Into<Body>) -> Response {
    ([(header::CONTENT_TYPE, HeaderValue::from_static(content_type))], body.into()).into_response()
}
