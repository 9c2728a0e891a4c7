//! A factor in a snapshot.

use super::Factor;
use super::cholesky::Cholesky;
use super::costs;
use super::labels::Labels;
use super::layout::{Layout, MOST_WIDTH, Panel};
use super::top::{Top, column_start};
use crate::store::{Array, Reader, SnapshotError, Writer};

impl Factor {
    pub(crate) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.array("factor.panels", &self.cholesky.layout.panels);
        writer.array("factor.panel_of", &self.cholesky.layout.panel_of);
        writer.array("factor.rows", &self.cholesky.layout.rows);
        writer.array("factor.shares", &self.cholesky.shares);
        writer.array("factor.inverse_pivots", &self.cholesky.inverse_pivots);
        writer.json("top.first", &self.top.first);
        writer.array("top.entries", &self.top.entries);
        if let Some(labels) = &self.labels {
            labels.save(writer);
        }
    }

    pub(crate) fn load(reader: &Reader, nodes: usize) -> Result<Self, SnapshotError> {
        let panels: Array<Panel> = reader.array("factor.panels")?;
        let layout = Layout {
            panel_of: reader.array_of("factor.panel_of", nodes)?,
            rows: reader.indices("factor.rows", nodes)?,
            panels,
        };
        let (mut column, mut row, mut value) = (0, 0, 0);
        for (index, panel) in layout.panels.iter().enumerate() {
            let follows = (panel.first as usize, panel.rows_start, panel.values_start)
                == (column, row as u64, value as u64);
            reader.check("factor.panels", follows && (1..=MOST_WIDTH).contains(&(panel.width as usize)))?;
            (column, row, value) = (panel.columns().end, row + panel.below as usize, panel.values().end);
            reader.check("factor.panels", column <= nodes && row <= layout.rows.len())?;
            let rows = layout.rows(panel);
            let parent = rows.first().map_or(u32::MAX, |&first| layout.panel_of[first as usize]);
            let ascends =
                rows.first().is_none_or(|&first| first as usize >= column) && rows.is_sorted_by(|a, b| a < b);
            let is_own = layout.panel_of[panel.columns()].iter().all(|&own| own as usize == index);
            reader.check("factor.panels", panel.parent == parent && ascends && is_own)?;
        }
        let first: u32 = reader.json("top.first")?;
        reader.check("factor", column == nodes && nodes > 0 && first as usize <= nodes)?;
        let size = nodes - first as usize;
        Ok(Self {
            labels: reader.has("labels").then(|| Labels::load(reader, &layout)).transpose()?,
            top: Top { first, entries: reader.array_of("top.entries", column_start(size, size))? },
            path_costs: costs::of_paths(&layout, first),
            cholesky: Cholesky {
                shares: reader.array_of("factor.shares", value)?,
                inverse_pivots: reader.array_of("factor.inverse_pivots", nodes)?,
                layout,
            },
        })
    }
}
