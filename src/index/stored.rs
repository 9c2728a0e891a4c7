//! An index in a snapshot. Loading checks sizes, ranges, and the orders that make loops end.

use serde::{Deserialize, Serialize};

use super::Index;
use super::budget::Omission;
use super::eliminate::columns::Columns;
use super::eliminate::core_graph::Core;
use super::eliminate::peel::Peel;
use super::factor::Factor;
use super::rounding;
use super::sketch::Sketch;
use super::solve::bipartite::BipartiteSchur;
use super::solve::tree::{Branch, Tree};
use crate::graph::{Csr, Graph};
use crate::store::{Array, Reader, SnapshotError, Writer};

#[derive(Serialize, Deserialize)]
struct SketchHeader {
    modes: u16,
    draws: u16,
    solve_error: f64,
}

#[derive(Serialize, Deserialize)]
struct PlanHeader {
    rounding: f64,
    left_out: Vec<Omission>,
}

impl Columns {
    fn save<'a>(&'a self, name: &str, writer: &mut Writer<'a>) {
        writer.array(&format!("{name}.nodes"), &self.nodes);
        writer.array(&format!("{name}.inverse_pivots"), &self.inverse_pivots);
        writer.array(&format!("{name}.offsets"), &self.offsets);
        writer.array(&format!("{name}.rows"), &self.rows);
        writer.array(&format!("{name}.shares"), &self.shares);
    }

    fn load(name: &str, reader: &Reader, bound: usize) -> Result<Self, SnapshotError> {
        let (nodes, rows) = (
            reader.indices(&format!("{name}.nodes"), bound)?,
            reader.indices(&format!("{name}.rows"), bound)?,
        );
        let offsets = reader.offsets(&format!("{name}.offsets"), rows.len())?;
        reader.check(name, offsets.len() == nodes.len() + 1)?;
        let inverse_pivots = reader.array_of(&format!("{name}.inverse_pivots"), nodes.len())?;
        Ok(Self {
            shares: reader.array_of(&format!("{name}.shares"), rows.len())?,
            nodes,
            inverse_pivots,
            offsets,
            rows,
        })
    }
}

pub(crate) fn save<'a>(index: &'a Index, writer: &mut Writer<'a>) {
    writer.json("plan", &PlanHeader { rounding: index.rounding, left_out: index.left_out.clone() });
    writer.array("peel.positions", &index.peel.positions);
    index.peel.columns.save("peel", writer);
    if !index.peel.positions.is_empty() {
        index.core.csr.save("core", writer);
    }
    writer.array("core.degrees", &index.core.degrees);
    writer.array("core.yields", &index.core.yields);
    writer.array("tree.branches", &index.core.tree.branches);
    writer.array("tree.spans", &index.core.tree.spans);
    if let Some(factor) = &index.factor {
        factor.save(writer);
    }
    if let Some(sketch) = &index.sketch {
        writer.json(
            "sketch",
            &SketchHeader {
                modes: sketch.modes as u16,
                draws: sketch.draws as u16,
                solve_error: sketch.solve_error,
            },
        );
        writer.array("sketch.potentials", &sketch.potentials);
        writer.array("sketch.currents", &sketch.currents);
    }
    if let Some(columns) = &index.preconditioner {
        columns.save("preconditioner", writer);
    }
    if let Some(bipartite) = &index.bipartite {
        bipartite.save(writer);
    }
}

pub(crate) fn load(reader: &Reader, graph: &Graph) -> Result<Index, SnapshotError> {
    let all = graph.csr.nodes();
    let peel = Peel {
        positions: reader.indices("peel.positions", all)?,
        columns: Columns::load("peel", reader, all)?,
        ..Peel::none()
    };
    let csr = if peel.positions.is_empty() { graph.csr.clone() } else { Csr::load("core", reader)? };
    let (nodes, columns) = (csr.nodes(), &peel.columns);
    let ascends = |column: usize| {
        let rows = &columns.rows[columns.entries(column)];
        rows.first().is_none_or(|&row| row as usize > column) && rows.is_sorted_by(|a, b| a < b)
    };
    reader.check(
        "peel",
        [0, all].contains(&peel.positions.len()) && peel.len() + nodes == all && (0..peel.len()).all(ascends),
    )?;

    let branches: Array<Branch> = reader.array("tree.branches")?;
    reader.check("tree", branches.iter().all(|branch| (branch.node.max(branch.parent) as usize) < nodes))?;
    let tree = Tree { branches, spans: reader.array_of("tree.spans", nodes)? };
    let core = Core::from_parts(
        csr,
        reader.array_of("core.degrees", nodes)?,
        reader.array_of("core.yields", nodes)?,
        tree,
    );
    let sketch = || {
        let SketchHeader { modes, draws, solve_error } = reader.json("sketch")?;
        reader.check("sketch", draws > 0)?;
        let (modes, draws) = (usize::from(modes), usize::from(draws));
        let [potentials, currents] = ["sketch.potentials", "sketch.currents"]
            .map(|name| reader.array_of(name, nodes * (modes + draws)));
        Ok::<_, SnapshotError>(Sketch {
            potentials: potentials?,
            currents: currents?,
            modes,
            draws,
            solve_error,
        })
    };
    let mut index = Index {
        factor: reader.has("factor.panels").then(|| Factor::load(reader, nodes)).transpose()?,
        sketch: reader.has("sketch").then(sketch).transpose()?,
        preconditioner: reader
            .has("preconditioner.nodes")
            .then(|| Columns::load("preconditioner", reader, nodes))
            .transpose()?,
        bipartite: reader.has("sides.places").then(|| BipartiteSchur::load(reader, nodes)).transpose()?,
        ..Index::bare(peel, core)
    };
    if reader.has("plan") {
        let PlanHeader { rounding, left_out } = reader.json("plan")?;
        (index.rounding, index.left_out) = (rounding, left_out);
    } else {
        index.rounding = rounding::of_unknown(&index);
    }
    Ok(index)
}
