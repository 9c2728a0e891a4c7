//! JSON bodies in and out, within limits on their size and their time.

use std::io;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::response::Response;
use http_body_util::BodyExt;
use serde::Serialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::problem::{Code, Problem};
use crate::engine::{QueryError, TOO_LARGE, metered};
use crate::server::compute::memory::{Charge, MemoryBudget};

pub(crate) const MOST_BODY: usize = 4 << 20;
/// Room for a million pairs.
pub(crate) const MOST_ARROW_BODY: usize = 64 << 20;
/// Long lists of long names would otherwise let a small request ask for gigabytes.
pub(crate) const MOST_REPLY: usize = 64 << 20;
const MOST_DETAIL: usize = 400;

pub(crate) async fn read(
    mut body: Body,
    most: usize,
    time: Duration,
    budget: &MemoryBudget,
) -> Result<(Vec<u8>, Charge), Problem> {
    let too_large = || {
        Code::TooLarge.because(format!("the body is over {} MiB; split it into several requests", most >> 20))
    };
    if body.size_hint().lower() > most as u64 {
        return Err(too_large());
    }
    let receive = async {
        let (mut bytes, mut charge) = (Vec::new(), Charge::default());
        while let Some(frame) = body.frame().await {
            let frame =
                frame.map_err(|_| Code::MalformedJson.because("the body was cut short; send it again"))?;
            let Ok(data) = frame.into_data() else { continue };
            bytes.extend_from_slice(&data);
            if bytes.len() > most {
                return Err(too_large());
            }
            charge.grow_to(bytes.len(), budget)?;
        }
        Ok((bytes, charge))
    };
    let late = |_| {
        Code::RequestTimeout
            .because(format!("the body did not arrive within {} ms; send it faster", time.as_millis()))
    };
    tokio::time::timeout(time, receive).await.map_err(late)?
}

/// The request, and the bytes that it holds. Its texts are no longer than the body that spelt them.
pub(crate) fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<(T, usize), Problem> {
    let malformed = |cause: &dyn std::fmt::Display| {
        Code::MalformedJson.because(format!(
            r#"the body is not JSON: {cause}; send an object such as {{"source": "a", "target": "b"}}"#
        ))
    };
    let text = std::str::from_utf8(bytes).map_err(|error| malformed(&error))?.trim_start_matches('\u{feff}');
    // serde would also take an array for a struct.
    let is_object = text.trim_start().starts_with('{');
    if is_object && let (Ok(request), lists) = metered(|| serde_json::from_str(text)) {
        return Ok((request, bytes.len() + lists));
    }
    serde_json::from_str::<IgnoredAny>(text).map_err(|error| malformed(&error))?;
    if !is_object {
        return Err(
            Code::InvalidParameter.because("the body must be a JSON object, with a name for each field")
        );
    }
    // Tracking the path is slow, so only a request that has failed pays for it.
    let tracked = || serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(text));
    let (request, lists) = metered(tracked);
    request.map(|request| (request, bytes.len() + lists)).map_err(|error| {
        let (path, fault) = (shortened(&error.path().to_string()), error.inner().to_string());
        match fault.rsplit_once(" at line ") {
            Some((fault, _)) if fault.starts_with(TOO_LARGE) => QueryError::of_field(&path, fault).into(),
            _ if path == "." => invalid(&fault),
            _ => invalid(&format!("`{path}`: {fault}")),
        }
    })
}

fn shortened(text: &str) -> String {
    text.chars().take(MOST_DETAIL).collect()
}

/// For a parser's message, which may quote any amount of the caller's text.
pub(crate) fn invalid(detail: &str) -> Problem {
    Code::InvalidParameter.because(shortened(detail))
}

pub(crate) fn write_json(out: &mut Vec<u8>, value: &impl Serialize) {
    serde_json::to_writer(out, value).expect("replies have text keys, and a vector takes any write");
}

pub(crate) fn to_json(value: &impl Serialize) -> Vec<u8> {
    let mut out = Vec::with_capacity(512);
    write_json(&mut out, value);
    out
}

/// Refuses a write that would take it over `most` bytes.
pub(crate) struct Capped {
    pub(crate) bytes: Vec<u8>,
    most: usize,
}

impl Capped {
    pub(crate) fn new(most: usize) -> Self {
        Self { bytes: Vec::with_capacity(512), most }
    }
}

impl io::Write for Capped {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.bytes.len() + bytes.len() > self.most {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// `None` as soon as it is over `most` bytes.
pub(crate) fn to_json_within(value: &impl Serialize, most: usize) -> Option<Vec<u8>> {
    let mut out = Capped::new(most);
    serde_json::to_writer(&mut out, value).ok().map(|()| out.bytes)
}

pub(crate) fn reply_too_large() -> Problem {
    Code::TooLarge.because("the reply is over 64 MiB; ask for less at a time")
}

/// For a reply whose size follows from the request.
pub(crate) fn to_reply(value: &impl Serialize) -> Result<Vec<u8>, Problem> {
    to_json_within(value, MOST_REPLY).ok_or_else(reply_too_large)
}

pub(crate) fn json(body: impl Into<Body>) -> Response {
    super::form::typed("application/json", body)
}
