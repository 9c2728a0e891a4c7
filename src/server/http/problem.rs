//! Errors as `application/problem+json` (RFC 9457), and the one map from code to status.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::engine::QueryError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Code {
    MalformedJson,
    Unauthorized,
    UnknownNode,
    NotFound,
    MethodNotAllowed,
    RequestTimeout,
    TooLarge,
    InvalidParameter,
    NotApplicable,
    OverBudget,
    ReloadFailed,
    Overloaded,
    Internal,
    NotReady,
}

impl Code {
    pub(crate) fn status(self) -> StatusCode {
        match self {
            Self::MalformedJson => StatusCode::BAD_REQUEST,
            Self::Unauthorized => StatusCode::UNAUTHORIZED,
            Self::UnknownNode | Self::NotFound => StatusCode::NOT_FOUND,
            Self::MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
            Self::RequestTimeout => StatusCode::REQUEST_TIMEOUT,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::InvalidParameter | Self::NotApplicable | Self::OverBudget | Self::ReloadFailed => {
                StatusCode::UNPROCESSABLE_ENTITY
            }
            Self::Overloaded => StatusCode::TOO_MANY_REQUESTS,
            Self::Internal => StatusCode::INTERNAL_SERVER_ERROR,
            Self::NotReady => StatusCode::SERVICE_UNAVAILABLE,
        }
    }

    pub(crate) fn because(self, detail: impl Into<String>) -> Problem {
        let status = self.status();
        let title = status.canonical_reason().unwrap_or("Error");
        Problem { kind: "about:blank", title, status: status.as_u16(), code: self, detail: detail.into() }
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(examples(json!({
    "type": "about:blank", "title": "Not Found", "status": 404, "code": "unknown_node",
    "detail": "`source`: no node is named \"1\"; did you mean \"user:1\"?"
})))]
pub(crate) struct Problem {
    #[serde(rename = "type")]
    kind: &'static str,
    title: &'static str,
    status: u16,
    pub(crate) code: Code,
    /// For people: the field, and the mend. Programs should read `code`.
    pub(crate) detail: String,
}

impl Problem {
    pub(crate) fn panicked() -> Self {
        Code::Internal.because("this query failed inside the service; please report it with its request id")
    }

    pub(crate) fn no_route() -> Self {
        Code::NotFound.because("there is no such route; /docs lists them")
    }
}

impl From<QueryError> for Problem {
    fn from(error: QueryError) -> Self {
        match error {
            QueryError::UnknownNode(detail) => Code::UnknownNode.because(detail),
            QueryError::InvalidParameter(detail) => Code::InvalidParameter.because(detail),
            QueryError::NotApplicable(detail) => Code::NotApplicable.because(detail),
            QueryError::OverBudget(detail) => Code::OverBudget.because(detail),
            QueryError::TooLarge(detail) => Code::TooLarge.because(detail),
            QueryError::NotReady(detail) => Code::NotReady.because(detail),
            QueryError::Late(detail) => Code::Overloaded.because(detail),
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let body = serde_json::to_vec(&self).expect("a problem is text and numbers");
        let mut response = (self.code.status(), body).into_response();
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/problem+json"));
        match self.code {
            Code::Overloaded | Code::NotReady => {
                headers.insert(header::RETRY_AFTER, HeaderValue::from_static("1"))
            }
            Code::Unauthorized => {
                headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))
            }
            _ => None,
        };
        response
    }
}
