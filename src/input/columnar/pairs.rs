//! The pairs that a caller sends as an Arrow stream.

use super::cells::Style;
use super::ipc::Ipc;
use super::table::Table;
use crate::input::attributes::ValueType;
use crate::input::error::{Fault, ReadError, listed, quoted};
use crate::input::options::ReadOptions;
use crate::input::text::meter::Meter;

/// Gives `visit` each row's `source`, `target` and `weight`, which is empty if there is none. It may refuse one.
/// As text, they may take `most_bytes`.
pub(crate) fn read_arrow_pairs(
    stream: &[u8],
    most_bytes: usize,
    visit: &mut dyn FnMut([&str; 3]) -> Result<(), String>,
) -> Result<(), ReadError> {
    let meter =
        Meter::new(&ReadOptions { max_bytes: most_bytes as u64, max_expansion: 1, ..ReadOptions::default() });
    meter.store(most_bytes as u64);
    let mut read = || {
        let table = Table::new(Box::new(Ipc::open(stream, &meter)?), &meter);
        let names = table.names();
        let place = |wanted: &str| names.iter().position(|name| name == wanted);
        let lack =
            || Fault::new(format!("it needs the columns source and target, and has {}", listed(&names)), "");
        let ends = [place("source").ok_or_else(lack)?, place("target").ok_or_else(lack)?];
        let columns: Vec<usize> = ends.into_iter().chain(place("weight")).collect();
        for field in columns.iter().map(|&column| &table.fields[column]) {
            if field.is_list || !matches!(field.values, Some(ValueType::Text | ValueType::Number)) {
                return Err(Fault::new(
                    format!("column {} holds neither text nor numbers", quoted(&field.name)),
                    "",
                ));
            }
        }
        table.each_batch(&columns, &[], Style::Edges, &mut |rows, batch| {
            let row =
                |row| std::array::from_fn(|column| batch.get(column).map_or("", |cells| cells.get(row)));
            (0..rows).map(row).try_for_each(&mut *visit).map_err(|cause| Fault::new(cause, ""))
        })
    };
    read().map_err(|fault| fault.in_file("the Arrow stream"))
}
