//! A table of typed columns with a node's attributes in each row.

use super::cells::Style;
use super::table::Table;
use crate::input::attributes::{Heading, VisitRow};
use crate::input::error::{Fault, Result};
use crate::input::options::Format;
use crate::input::text::files::Part;
use crate::input::text::lines::trim;

/// Gives `visit` each row, and returns the columns. Maps, lists of floats and deeper nestings are left out.
pub(crate) fn read_cells(part: Part, format: Format, visit: &mut VisitRow) -> Result<Vec<Heading>> {
    let table = Table::open(part, format)?;
    let wanted: Vec<usize> =
        (0..table.fields.len()).filter(|&it| table.fields[it].values.is_some()).collect();
    if !table.fields.iter().any(|field| field.is_plain()) {
        return Err(Fault::new("the table has no plain column", "write the id as text or a number"));
    }
    let heading = |&column: &usize| {
        let field = &table.fields[column];
        let declared = field.values.filter(|_| table.constant(column).is_none());
        Heading { name: field.name.clone(), declared, is_list: field.is_list }
    };
    let headings = wanted.iter().map(heading).collect();
    let mut found = 0;
    table.each_batch(&wanted, &[], Style::Attributes, &mut |rows, batch| {
        let mut cells = Vec::new();
        for row in 0..rows {
            found += 1;
            cells.clear();
            for (column, own) in batch.iter().enumerate() {
                cells.extend(own.values(row).map(trim).filter(|it| !it.is_empty()).map(|it| (column, it)));
            }
            visit(&cells).map_err(|fault| fault.within("row", found))?;
        }
        Ok(())
    })?;
    Ok(headings)
}
