//! A pair's reply as JSON. Serde checks each key for characters to escape, which costs as much as a quick pair.

use crate::engine::{Effort, Resistance};
use crate::server::http::body::write_json;

/// Writes each variable under its own name, and a comma.
macro_rules! fields {
    ($out:ident: $($field:ident),+) => {{
        $(
            $out.extend_from_slice(concat!('"', stringify!($field), "\":").as_bytes());
            write_json($out, $field);
            $out.push(b',');
        )+
    }};
}

/// Gives the same bytes as `Resistance`'s own `Serialize`.
pub(super) fn write_reply(out: &mut Vec<u8>, reply: &Resistance) {
    let Resistance {
        source,
        target,
        connected,
        resistance,
        lower,
        upper,
        commute_time,
        converged,
        advice,
        needed_ms,
        guarantee,
        assumptions,
        confidence,
        algorithm,
        seed,
        work: Effort { walks, steps, edges, compute_us },
        graph_version,
    } = reply;
    if advice.is_some() || needed_ms.is_some() || !assumptions.is_empty() {
        return write_json(out, reply);
    }
    out.push(b'{');
    fields!(out: source, target, connected, resistance, lower, upper, commute_time, converged);
    fields!(out: guarantee, confidence, algorithm, seed);
    out.extend_from_slice(br#""work":{"#);
    fields!(out: walks, steps, edges, compute_us);
    close(out);
    out.push(b',');
    fields!(out: graph_version);
    close(out);
}

/// Ends an object in place of its last comma.
fn close(out: &mut Vec<u8>) {
    out.pop();
    out.push(b'}');
}

#[test]
fn it_writes_what_serde_does() {
    use crate::engine::{Algorithm, Guarantee};
    for (number, advice) in [(1.5e-7, None), (f64::INFINITY, None), (2.0, Some("wait".to_owned()))] {
        let reply = Resistance {
            source: "a \"quoted\"\n name",
            target: "é\\",
            connected: number.is_finite(),
            resistance: number,
            lower: number / 3.0,
            upper: f64::INFINITY,
            commute_time: number * 1e300,
            converged: true,
            advice,
            needed_ms: None,
            guarantee: Guarantee::Bounded,
            assumptions: Vec::new(),
            confidence: 0.99,
            algorithm: Algorithm::Push,
            seed: u64::MAX,
            work: Effort { walks: 1, steps: 2, edges: 3, compute_us: 4.125 },
            graph_version: "abc",
        };
        let mut out = Vec::new();
        write_reply(&mut out, &reply);
        assert_eq!(String::from_utf8(out).unwrap(), serde_json::to_string(&reply).unwrap());
    }
}
