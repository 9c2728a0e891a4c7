//! A request whose body is an Arrow stream of pairs, and whose other fields are in the query string.

use std::marker::PhantomData;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::body::{self, MOST_ARROW_BODY};
use super::fields::{Body, WithOptions};
use super::problem::{Code, Problem};
use crate::engine::{Options, PackedPairs};
use crate::input::read_arrow_pairs;

/// The fields that only such a request has.
#[derive(Deserialize)]
#[serde(bound = "")]
struct Parameters<T> {
    /// A prefix for each column's ids, as in `user,item`.
    sides: Option<String>,
    #[serde(skip)]
    route: PhantomData<fn() -> T>,
}

impl<T: Body> Body for Parameters<T> {
    const OPTIONS: &[&str] = T::OPTIONS;
}

/// The request, its options, and the bytes that it holds.
pub(crate) fn parse<T: Body>(
    stream: &[u8],
    parameters: Vec<(String, String)>,
) -> Result<(T, Options, usize), Problem> {
    // A value is JSON, or else text.
    let member = |(name, value): &(String, String)| {
        let is_json = serde_json::from_str::<&RawValue>(value).is_ok();
        format!(
            "{}:{}",
            serde_json::json!(name),
            if is_json { value.clone() } else { serde_json::json!(value).to_string() }
        )
    };
    let is_flag =
        |(name, value): &(String, String)| name == "add" && ["true", "false"].contains(&value.as_str());
    let adds = parameters.iter().find(|it| is_flag(it)).map(|(_, value)| value == "true");
    let members: Vec<_> =
        parameters.iter().filter(|it| it.0 != "columns" && !is_flag(it)).map(member).collect();
    let (WithOptions(Parameters::<T> { sides, .. }, options), _) =
        body::parse(format!("{{{}}}", members.join(",")).as_bytes())?;
    let sides = sides.as_deref().map(|it| {
        it.split_once(',').ok_or_else(|| body::invalid("`sides` is two prefixes, such as user,item"))
    });
    let mut pairs = PackedPairs::new(sides.transpose()?.map(<[_; 2]>::from));

    let mut is_full = false;
    let read = read_arrow_pairs(stream, MOST_ARROW_BODY, &mut |row| {
        is_full = pairs.len() == T::MOST_ARROW_ROWS || pairs.bytes() > MOST_ARROW_BODY;
        if is_full {
            return Err(format!("send at most {} pairs, whose ids take 64 MiB at most", T::MOST_ARROW_ROWS));
        }
        pairs.push(row)
    });
    read.map_err(|error| match error.to_string() {
        detail if is_full => Code::TooLarge.because(detail),
        detail if detail.contains("--max-") => {
            Code::TooLarge.because("the Arrow stream expands past 64 MiB; send fewer pairs")
        }
        detail => body::invalid(&detail),
    })?;
    let bytes = pairs.bytes();
    Ok((T::from_pairs(pairs, adds)?, options, bytes))
}
