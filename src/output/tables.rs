//! The columns of each table, and its rows.

use std::io::{self, Write};

use serde_json::json;

use super::Kind::{Count, Flag, Number, Text};
use super::{Column, Table, Value};
use crate::engine::{
    Centrality, Current, Edge, Estimate, Flow, Impact, Impacts, Matrix, Potentials, Ranking, Recommendations,
    Resistance,
};

/// A table's columns. CSV has the first so many, unless others are asked for.
#[derive(Clone, Copy)]
pub(crate) struct Shape(pub(crate) &'static [Column<'static>], pub(crate) usize);

impl Shape {
    const fn of(columns: &'static [Column]) -> Self {
        Self(columns, columns.len())
    }

    pub(crate) fn to_stdout(self) -> Table<io::StdoutLock<'static>> {
        Table::stdout(&self.0[..self.1])
    }
}

const SOURCE: Column = ("source", Text);
const TARGET: Column = ("target", Text);
const NODE: Column = ("node", Text);
const RESISTANCE: Column = ("resistance", Number);
const LOWER: Column = ("lower", Number);
const UPPER: Column = ("upper", Number);
const CONVERGED: Column = ("converged", Flag);
const ERROR: Column = ("error", Text);

pub(crate) const EDGES: Shape =
    Shape(&[SOURCE, TARGET, RESISTANCE, LOWER, UPPER, CONVERGED, ("weight", Number)], 5);
pub(crate) const CELLS: Shape = Shape::of(&[SOURCE, TARGET, RESISTANCE, LOWER, UPPER]);
pub(crate) const CENTRALITY: Shape = Shape(&[NODE, ("closeness", Number), LOWER, UPPER, CONVERGED], 4);
pub(crate) const SPARSIFIER: Shape = Shape::of(&[SOURCE, TARGET, ("weight", Number)]);
pub(crate) const CURRENTS: Shape = Shape::of(&[SOURCE, TARGET, ("current", Number)]);
pub(crate) const IMPACTS: Shape =
    Shape(&[SOURCE, TARGET, ("kirchhoff_change", Number), LOWER, UPPER, ("splits", Flag), CONVERGED], 6);
pub(crate) const PAIRS: Shape = Shape(
    &[
        SOURCE,
        TARGET,
        RESISTANCE,
        LOWER,
        UPPER,
        ("connected", Flag),
        CONVERGED,
        ("guarantee", Text),
        ("algorithm", Text),
        ERROR,
        ("code", Text),
        ("commute_time", Number),
        ("compute_us", Number),
    ],
    10,
);
/// `because` and `fields` hold JSON.
pub(crate) const RECOMMENDED: Shape = Shape::of(&[
    NODE,
    ("score", Number),
    ("popular", Flag),
    ("because", Text),
    ("fields", Text),
    ("request", Count),
    ERROR,
]);

fn numbers(estimate: Option<Estimate>) -> [Value<'static>; 4] {
    let all = |own: Estimate| {
        [
            Value::Number(own.value),
            Value::Number(own.lower),
            Value::Number(own.upper),
            Value::Flag(own.converged),
        ]
    };
    estimate.map_or([Value::Null, Value::Null, Value::Null, Value::Flag(true)], all)
}

pub(crate) fn edge(Edge { source, target, conductance, resistance }: Edge) -> [Value; 7] {
    let [value, lower, upper, converged] = numbers(Some(resistance));
    [Value::Text(source), Value::Text(target), value, lower, upper, converged, Value::Number(conductance)]
}

pub(crate) fn cell([source, target]: [&str; 2], cell: Option<Estimate>) -> [Value<'_>; 5] {
    let [value, lower, upper, _] = numbers(cell);
    [Value::Text(source), Value::Text(target), value, lower, upper]
}

pub(crate) fn centrality(Centrality { node, closeness }: Centrality) -> [Value; 5] {
    let [value, lower, upper, converged] = numbers(closeness);
    [Value::Text(node), value, lower, upper, converged]
}

pub(crate) fn link<'a>((source, target, amount): (&'a str, &'a str, f64)) -> [Value<'a>; 3] {
    [Value::Text(source), Value::Text(target), Value::Number(amount)]
}

pub(crate) fn impact<'a>(
    &Impact { source, target, kirchhoff_change, splits }: &Impact<'a>,
) -> [Value<'a>; 7] {
    let [value, lower, upper, converged] = numbers(kirchhoff_change);
    [Value::Text(source), Value::Text(target), value, lower, upper, Value::Flag(splits), converged]
}

pub(crate) fn pair<'a>(reply: &Resistance<'a>) -> [Value<'a>; 13] {
    [
        Value::Text(reply.source),
        Value::Text(reply.target),
        Value::Number(reply.resistance),
        Value::Number(reply.lower),
        Value::Number(reply.upper),
        Value::Flag(reply.connected),
        Value::Flag(reply.converged),
        Value::Text(reply.guarantee.name()),
        Value::Text(reply.algorithm.name()),
        Value::Null,
        Value::Null,
        Value::Number(reply.commute_time),
        Value::Number(reply.work.compute_us),
    ]
}

pub(crate) fn failed_pair<'a>(
    [source, target]: [&'a str; 2],
    detail: &'a str,
    code: &'a str,
) -> [Value<'a>; 13] {
    let mut row = [Value::Null; 13];
    [row[0], row[1], row[9], row[10]] = [source, target, detail, code].map(Value::Text);
    row
}

pub(crate) fn recommended(
    table: &mut Table<impl Write>,
    request: usize,
    reply: &Recommendations,
) -> io::Result<()> {
    reply.results.iter().try_for_each(|result| {
        let because = result.because.as_ref().map(serde_json::to_string).transpose()?;
        let fields = result.fields.as_ref().map(serde_json::to_string).transpose()?;
        let [because, fields] =
            [&because, &fields].map(|json| json.as_deref().map_or(Value::Null, Value::Text));
        let (node, score, popular) =
            (Value::Text(&result.node), Value::Number(result.score), Value::Flag(result.popular));
        table.row(&[node, score, popular, because, fields, Value::Count(request as u64), Value::Null])
    })
}

pub(crate) fn failed_request(request: usize, detail: &str) -> [Value<'_>; 7] {
    let mut row = [Value::Null; 7];
    [row[5], row[6]] = [Value::Count(request as u64), Value::Text(detail)];
    row
}

/// A reply that is mostly rows.
pub(crate) trait Rows {
    const SHAPE: Shape;

    /// Its other fields, as an object.
    fn about(&self) -> serde_json::Value;

    fn write(&self, table: &mut Table<impl Write>) -> io::Result<()>;
}

impl Rows for Matrix<'_> {
    const SHAPE: Shape = CELLS;

    fn about(&self) -> serde_json::Value {
        json!({"converged": self.converged, "confidence": self.confidence, "work": self.work})
    }

    fn write(&self, table: &mut Table<impl Write>) -> io::Result<()> {
        let [sources, targets] = &self.ends;
        for (row, source) in sources.iter().enumerate() {
            let numbers = self.resistance[row].iter().zip(&self.lower[row]).zip(&self.upper[row]);
            for (target, ((&value, &lower), &upper)) in targets.iter().zip(numbers) {
                let [value, lower, upper] = [value, lower, upper].map(Value::Number);
                table.row(&[Value::Text(source), Value::Text(target), value, lower, upper])?;
            }
        }
        Ok(())
    }
}

impl Rows for Flow<'_> {
    const SHAPE: Shape = Shape::of(&[("from", Text), ("to", Text), ("current", Number)]);

    fn about(&self) -> serde_json::Value {
        json!({
            "connected": self.connected, "resistance": self.resistance, "lower": self.lower, "upper": self.upper,
            "current_error": self.current_error, "converged": self.converged, "guarantee": self.guarantee,
            "work": self.work,
        })
    }

    fn write(&self, table: &mut Table<impl Write>) -> io::Result<()> {
        self.edges.iter().try_for_each(|&Current { from, to, current }| table.row(&link((from, to, current))))
    }
}

impl Rows for Ranking<'_> {
    const SHAPE: Shape = Shape::of(&[NODE, ("score", Number), LOWER, UPPER]);

    fn about(&self) -> serde_json::Value {
        json!({"unknown": self.unknown, "converged": self.converged, "guarantee": self.guarantee, "work": self.work})
    }

    fn write(&self, table: &mut Table<impl Write>) -> io::Result<()> {
        self.results.iter().try_for_each(|result| {
            let [lower, upper] =
                [result.lower, result.upper].map(|end| end.map_or(Value::Null, Value::Number));
            table.row(&[Value::Text(result.node), Value::Number(result.score), lower, upper])
        })
    }
}

impl Rows for Recommendations<'_> {
    const SHAPE: Shape = Shape::of(RECOMMENDED.0.split_at(5).0);

    fn about(&self) -> serde_json::Value {
        json!({"unknown": self.unknown, "unknown_values": self.unknown_values, "model_version": self.model_version})
    }

    fn write(&self, table: &mut Table<impl Write>) -> io::Result<()> {
        recommended(table, 0, self)
    }
}

impl Rows for Impacts<'_> {
    const SHAPE: Shape = IMPACTS;

    fn about(&self) -> serde_json::Value {
        json!({"converged": self.converged, "work": self.work})
    }

    fn write(&self, table: &mut Table<impl Write>) -> io::Result<()> {
        self.results.iter().try_for_each(|result| table.row(&impact(result)))
    }
}

impl Rows for Potentials<'_> {
    const SHAPE: Shape = Shape::of(&[NODE, ("potential", Number)]);

    fn about(&self) -> serde_json::Value {
        json!({"error": self.error, "converged": self.converged, "work": self.work})
    }

    fn write(&self, table: &mut Table<impl Write>) -> io::Result<()> {
        let mut rows = self.nodes.iter().zip(&self.potentials);
        rows.try_for_each(|(node, &potential)| table.row(&[Value::Text(node), Value::Number(potential)]))
    }
}
