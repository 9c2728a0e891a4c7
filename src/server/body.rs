//! JSON bodies in and out, within limits on their size, their time and their total memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::{HeaderValue, header};
use axum::response::{IntoResponse, Response};
use http_body_util::BodyExt;
use serde::Serialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::problem::{Code, Problem};

const MOST_BODY: usize = 4 << 20;
/// A body up to this size is bounded well enough by the limit on connections.
pub(super) const SMALL_BODY: usize = 16 << 10;
/// Large bodies held at once, requests and unsent replies together.
const MOST_HELD: usize = 128 << 20;
const MOST_DETAIL: usize = 400;

/// Counts the bytes of large bodies in memory.
#[derive(Clone, Default)]
pub(super) struct Ledger(Arc<AtomicUsize>);

/// A share of the ledger, given back when dropped.
pub(super) struct Charge {
    ledger: Ledger,
    bytes: usize,
}

impl Ledger {
    pub(super) fn open(&self) -> Charge {
        Charge { ledger: self.clone(), bytes: 0 }
    }

    pub(super) fn check_room(&self) -> Result<(), Problem> {
        if self.0.load(Ordering::Relaxed) > MOST_HELD {
            return Err(Code::Overloaded.because("too many large requests are under way; retry shortly"));
        }
        Ok(())
    }
}

impl Charge {
    fn grow_to(&mut self, bytes: usize) {
        self.ledger.0.fetch_add(bytes.saturating_sub(self.bytes), Ordering::Relaxed);
        self.bytes = self.bytes.max(bytes);
    }

    /// A reply body that stays on the ledger until its last byte is sent.
    pub(super) fn carry(mut self, json: Vec<u8>) -> Bytes {
        struct Carried(Vec<u8>, #[expect(dead_code, reason = "held for its drop")] Charge);
        impl AsRef<[u8]> for Carried {
            fn as_ref(&self) -> &[u8] {
                &self.0
            }
        }
        self.grow_to(json.len());
        Bytes::from_owner(Carried(json, self))
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.ledger.0.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

pub(super) async fn read(mut body: Body, time: Duration, charge: &mut Charge) -> Result<Vec<u8>, Problem> {
    let too_large = || Code::TooLarge.because("the body is over 4 MiB; split it into several requests");
    if body.size_hint().lower() > MOST_BODY as u64 {
        return Err(too_large());
    }
    let receive = async {
        let mut bytes = Vec::new();
        while let Some(frame) = body.frame().await {
            let frame =
                frame.map_err(|_| Code::MalformedJson.because("the body was cut short; send it again"))?;
            let Ok(data) = frame.into_data() else { continue };
            bytes.extend_from_slice(&data);
            if bytes.len() > MOST_BODY {
                return Err(too_large());
            }
            if bytes.len() > SMALL_BODY {
                charge.grow_to(bytes.len());
                charge.ledger.check_room()?;
            }
        }
        Ok(bytes)
    };
    let late = |_| {
        Code::RequestTimeout
            .because(format!("the body did not arrive within {} ms; send it faster", time.as_millis()))
    };
    tokio::time::timeout(time, receive).await.map_err(late)?
}

pub(super) fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Problem> {
    let malformed = |cause: &dyn std::fmt::Display| {
        Code::MalformedJson.because(format!(
            r#"the body is not JSON: {cause}; send an object such as {{"source": "a", "target": "b"}}"#
        ))
    };
    let text = std::str::from_utf8(bytes).map_err(|error| malformed(&error))?.trim_start_matches('\u{feff}');
    // serde would also take an array for a struct.
    let is_object = text.trim_start().starts_with('{');
    if is_object && let Ok(request) = serde_json::from_str(text) {
        return Ok(request);
    }
    serde_json::from_str::<IgnoredAny>(text).map_err(|error| malformed(&error))?;
    if !is_object {
        return Err(
            Code::InvalidParameter.because("the body must be a JSON object, with a name for each field")
        );
    }
    // Tracking the path is slow, so only a request that has failed pays for it.
    serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(text)).map_err(|error| {
        let detail = match error.path().to_string().as_str() {
            "." => error.inner().to_string(),
            path => format!("`{path}`: {}", error.inner()),
        };
        invalid(&detail)
    })
}

/// For a parser's message, which may quote any amount of the caller's text.
pub(super) fn invalid(detail: &str) -> Problem {
    Code::InvalidParameter.because(detail.chars().take(MOST_DETAIL).collect::<String>())
}

pub(super) fn write_json(out: &mut Vec<u8>, value: &impl Serialize) {
    serde_json::to_writer(out, value).expect("replies have text keys, and a vector takes any write");
}

pub(super) fn to_json(value: &impl Serialize) -> Vec<u8> {
    let mut out = Vec::with_capacity(512);
    write_json(&mut out, value);
    out
}

pub(super) fn json(body: impl Into<Body>) -> Response {
    ([(header::CONTENT_TYPE, HeaderValue::from_static("application/json"))], body.into()).into_response()
}
