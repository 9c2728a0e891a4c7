//! An index in a snapshot. Loading checks sizes, ranges, and the orders that make loops end.

use serde::{Deserialize, Serialize};

use super::eliminate::columns::Columns;
use super::solve::tree::{Branch, Tree};
use super::{Core, Factor, Index, Peel, Sketch, TwoSides};
use crate::graph::{Csr, Graph};
use crate::store::{Array, Reader, SnapshotError, Writer};

#[derive(Serialize, Deserialize)]
struct SketchHeader {
    modes: u16,
    draws: u16,
    solve_error: f64,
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

impl Index {
    pub(crate) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.array("peel.positions", &self.peel.positions);
        self.peel.columns.save("peel", writer);
        if !self.peel.positions.is_empty() {
            self.core.csr.save("core", writer);
        }
        writer.array("core.degrees", &self.core.degrees);
        writer.array("core.yields", &self.core.yields);
        writer.array("tree.branches", &self.core.tree.branches);
        writer.array("tree.spans", &self.core.tree.spans);
        if let Some(factor) = &self.factor {
            factor.save(writer);
        }
        if let Some(sketch) = &self.sketch {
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
        if let Some(columns) = &self.preconditioner {
            columns.save("preconditioner", writer);
        }
        if let Some(two_sides) = &self.two_sides {
            two_sides.save(writer);
        }
    }

    pub(crate) fn load(reader: &Reader, graph: &Graph) -> Result<Self, SnapshotError> {
        let all = graph.csr.nodes();
        let peel = Peel {
            positions: reader.indices("peel.positions", all)?,
            columns: Columns::load("peel", reader, all)?,
        };
        let csr = if peel.positions.is_empty() { graph.csr.clone() } else { Csr::load("core", reader)? };
        let (nodes, columns) = (csr.nodes(), &peel.columns);
        let ascends = |column: usize| {
            let rows = &columns.rows[columns.entries(column)];
            rows.first().is_none_or(|&row| row as usize > column) && rows.is_sorted_by(|a, b| a < b)
        };
        reader.check(
            "peel",
            [0, all].contains(&peel.positions.len())
                && peel.len() + nodes == all
                && (0..peel.len()).all(ascends),
        )?;

        let branches: Array<Branch> = reader.array("tree.branches")?;
        reader
            .check("tree", branches.iter().all(|branch| (branch.node.max(branch.parent) as usize) < nodes))?;
        let tree = Tree { branches, spans: reader.array_of("tree.spans", nodes)? };
        let core = Core {
            csr,
            degrees: reader.array_of("core.degrees", nodes)?,
            yields: reader.array_of("core.yields", nodes)?,
            tree,
        };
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
        Ok(Self {
            factor: reader.has("factor.panels").then(|| Factor::load(reader, nodes)).transpose()?,
            sketch: reader.has("sketch").then(sketch).transpose()?,
            preconditioner: reader
                .has("preconditioner.nodes")
                .then(|| Columns::load("preconditioner", reader, nodes))
                .transpose()?,
            two_sides: reader.has("sides.places").then(|| TwoSides::load(reader, nodes)).transpose()?,
            spare_bytes: 0,
            peel,
            core,
        })
    }
}
