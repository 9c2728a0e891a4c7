//! Formats that are not read, but whose lines could pass for edges.

use std::collections::HashSet;

use crate::input::error::Result;
use crate::input::number::is_number;
use crate::input::text::lines::{Preamble, Sample, trim};

/// The name of the file's format, if it is one of them. `line` is the first with content.
pub(super) fn format(
    line: &str,
    extension: &str,
    preamble: &Preamble,
    sample: &Sample,
) -> Result<Option<&'static str>> {
    let by_extension = match extension {
        "lgl" if !preamble.comments.is_empty() => Some("LGL"),
        "g6" | "s6" | "d6" => Some("graph6"),
        "tgf" => Some("TGF"),
        "hgr" => Some("hypergraph (hMETIS or PACE)"),
        "rb" | "hb" | "rsa" | "rua" | "psa" if !line.starts_with(char::is_numeric) => Some("Harwell-Boeing"),
        _ => None,
    };
    Ok(by_first_line(line, extension).or(by_extension).or(is_lgl(preamble, sample)?.then_some("LGL")))
}

fn by_first_line(line: &str, extension: &str) -> Option<&'static str> {
    let line = line.chars().take(200).collect::<String>().to_lowercase();
    let (first, rest) = line.split_at(line.find([' ', '\t', '{', '[']).unwrap_or(line.len()));
    let rest = rest.trim_start();
    let opens_block = line.contains('{') && !line.ends_with("{}") && !line.contains("{'");
    Some(match first {
        "*vertices" | "*network" | "*edges" | "*arcs" => "Pajek",
        "*nodes" => "NWB",
        "*node" | "*tie" => "VNA",
        "graph" | "digraph" | "strict" if opens_block || extension == "dot" || extension == "gv" => "DOT",
        "graph" | "flowchart" if ["td", "tb", "lr"].contains(&rest) => "Mermaid",
        "graph" if line.ends_with('[') || rest.is_empty() => "GML",
        "creator" if extension == "gml" || rest.starts_with('"') => "GML",
        "dl" if rest.is_empty() || rest.replace(' ', "").starts_with("n=") => "UCINET DL",
        "(tlp" => "Tulip",
        "leda.graph" => "LEDA",
        "33d32945" => "SteinLib",
        "section" if rest == "graph" => "SteinLib",
        "@prefix" | "@base" => "Turtle",
        "<number" if rest.starts_with("of ") => "TNTP",
        "function" if rest.starts_with("mpc") => "MATPOWER",
        "name" | "name:" if extension == "tsp" || rest.starts_with(": ") => "TSPLIB",
        _ if first.starts_with("nodedef>") => "GDF",
        _ if first.starts_with(">>graph6<<") || first.starts_with(">>sparse6<<") => "graph6",
        _ => return None,
    })
}

/// LGL heads each node's neighbours with `# node`, and gives each a line, with a weight or none.
fn is_lgl(preamble: &Preamble, sample: &Sample) -> Result<bool> {
    let head_of =
        |line: &str| line.strip_prefix("# ").filter(|id| !id.contains([' ', '\t'])).map(str::to_owned);
    let Some(first) = preamble.comments.last().and_then(|(_, text)| head_of(text)) else { return Ok(false) };
    let (mut heads, mut neighbors, mut lines) = (vec![first], HashSet::new(), sample.lines());
    let (mut has_weights, mut has_led_back) = (false, false);
    while lines.advance()? {
        let line = trim(lines.line());
        if let Some(head) = head_of(line) {
            heads.push(head);
            continue;
        }
        let (head, mut words) = (&heads[heads.len() - 1], line.split_whitespace());
        let (Some(neighbor), weight) = (words.next(), words.next()) else { continue };
        // Pairs of numbers under numbered headings may be edges at times 0, 1, 2. In LGL they
        // lead on from the head, since an edge is listed once.
        let leads_back =
            head.parse::<u64>().is_ok_and(|head| neighbor.parse().is_ok_and(|it: u64| it <= head));
        let is_row = words.next().is_some() || neighbor.contains([',', ';', '|']);
        if is_row || weight.is_some_and(|weight| !is_number(weight)) {
            return Ok(false);
        }
        has_led_back |= leads_back && weight.is_some();
        has_weights |= weight.is_some();
        neighbors.insert(neighbor.to_owned());
    }
    if has_led_back && heads.iter().filter_map(|head| head.parse::<u64>().ok()).is_sorted() {
        return Ok(false);
    }
    let has_names = !neighbors.iter().any(|id| is_number(id));
    Ok(heads.len() > 1 && (!has_weights || has_names || heads.iter().any(|head| neighbors.contains(head))))
}
