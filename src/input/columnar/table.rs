//! A Parquet or Arrow file as rows of cells, with the columns that its folders give.

use arrow_array::ArrayRef;

use super::cells::{Cells, Style, unfit};
use super::field::Field;
use super::ipc::Ipc;
use super::parquet::Parquet;
use crate::input::attributes::ValueType;
use crate::input::error::Result;
use crate::input::options::Format;
use crate::input::text::files::Part;
use crate::input::text::lines::trim;
use crate::input::text::meter::{CELLS, Meter, SPARE_CELLS};
use crate::input::text::partition;
use crate::input::times::{Preview, Tick};

const BATCH_ROWS: usize = 4096;
/// A wide table takes fewer rows at a time.
const BATCH_CELLS: usize = 1 << 20;
pub(super) const PREVIEW_ROWS: usize = 256;

pub(super) fn batch_rows(columns: usize) -> usize {
    BATCH_ROWS.min(BATCH_CELLS.div_ceil(columns.max(1)))
}

/// Takes a count of rows, and an array of them for each that was asked for.
pub(super) type VisitArrays<'v> = dyn FnMut(usize, &[Option<ArrayRef>]) -> Result<()> + 'v;

/// A format that decodes to Arrow's arrays.
pub(super) trait Source {
    fn fields(&self) -> &[Field];

    fn declared_rows(&self) -> Option<u64>;

    /// The first rows of an array, if it has any that can be read.
    fn start_of(&self, array: usize) -> Option<ArrayRef>;

    /// Decodes all rows of these `arrays`. Those past the first `needed` may be left out if they are damaged.
    fn each_batch(&mut self, arrays: &[usize], needed: usize, visit: &mut VisitArrays) -> Result<()>;
}

pub(super) struct Table<'p> {
    source: Box<dyn Source + 'p>,
    /// The source's own, and then one for each of `constants`.
    pub(super) fields: Vec<Field>,
    constants: Vec<String>,
    meter: &'p Meter,
}

impl<'p> Table<'p> {
    pub(super) fn open(part: Part<'p>, format: Format) -> Result<Self> {
        let (meter, partition) = (part.meter, part.partition());
        let source: Box<dyn Source> = match format {
            Format::Parquet => Box::new(Parquet::open(part)?),
            _ => Box::new(Ipc::open(part.stream.bytes, meter)?),
        };
        let mut table = Self::new(source, meter);
        for (name, value) in partition::beside(partition, &table.names()) {
            table.fields.push(Field { values: Some(ValueType::Text), ..Field::unreadable(name, 0) });
            table.constants.push(value);
        }
        Ok(table)
    }

    pub(super) fn new(source: Box<dyn Source + 'p>, meter: &'p Meter) -> Self {
        Self { fields: source.fields().to_vec(), source, constants: Vec::new(), meter }
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.fields.iter().map(|field| field.name.clone()).collect()
    }

    pub(super) fn declared_rows(&self) -> Option<u64> {
        self.source.declared_rows()
    }

    /// The value of a column that a folder gives.
    pub(super) fn constant(&self, column: usize) -> Option<&str> {
        Some(&self.constants[column.checked_sub(self.source.fields().len())?])
    }

    /// Gives `visit` each batch: its count of rows, and the cells of the `wanted` columns and then the `spare` ones.
    ///
    /// The file is sound without the spare columns, so their cells are empty where they cannot be read.
    pub(super) fn each_batch(
        mut self,
        wanted: &[usize],
        spare: &[Option<usize>],
        style: Style,
        visit: &mut dyn FnMut(usize, &[Cells]) -> Result<()>,
    ) -> Result<()> {
        let is_fit =
            |field: &Field| field.is_plain() || (style == Style::Attributes && field.values.is_some());
        if let Some(field) = wanted.iter().map(|&column| &self.fields[column]).find(|field| !is_fit(field)) {
            return Err(unfit(field));
        }
        let spare = spare.iter().map(|column| column.filter(|&column| is_fit(&self.fields[column])));
        let columns: Vec<Option<usize>> = wanted.iter().copied().map(Some).chain(spare).collect();
        let own = self.source.fields().len();
        let stored = |column: &Option<usize>| column.filter(|&it| it < own).map(|it| &self.fields[it]);
        let arrays: Vec<usize> = columns.iter().filter_map(stored).map(|field| field.array).collect();
        let needed = wanted.iter().filter(|&&column| column < own).count();

        let mut batch: Vec<Cells> = columns.iter().map(|_| Cells::default()).collect();
        let (step, meter) = (batch_rows(columns.len()), self.meter);
        let mut is_lost = vec![false; columns.len()];
        self.source.each_batch(&arrays, needed, &mut |count, arrays| {
            for first in (0..count).step_by(step) {
                let (rows, mut arrays) = (first..count.min(first + step), arrays.iter());
                for (place, (column, cells)) in columns.iter().zip(&mut batch).enumerate() {
                    let layer = if place < wanted.len() { CELLS } else { SPARE_CELLS };
                    let array = stored(column).and_then(|field| Some((arrays.next()?.as_ref()?, field)));
                    let mut outcome = Ok(());
                    match array.filter(|_| !is_lost[place]) {
                        Some((array, field)) => {
                            outcome = cells.read(array, field, rows.clone(), style, meter)
                        }
                        None => {
                            let constant = column.and_then(|it| self.constants.get(it.checked_sub(own)?));
                            cells.repeat(constant.map_or("", String::as_str), rows.len());
                        }
                    }
                    match outcome.and_then(|()| meter.expand(layer, cells.bytes())) {
                        Err(fault) if layer == CELLS => return Err(fault),
                        Err(_) => {
                            is_lost[place] = true;
                            cells.repeat("", rows.len());
                        }
                        Ok(()) => {}
                    }
                }
                visit(rows.len(), &batch)?;
            }
            Ok(())
        })
    }
}

impl Preview for Table<'_> {
    fn cells(&self, column: usize) -> Vec<String> {
        if let Some(constant) = self.constant(column) {
            return vec![constant.to_owned()];
        }
        let (field, mut cells) = (&self.fields[column], Cells::default());
        let Some(array) = field.is_plain().then(|| self.source.start_of(field.array)).flatten() else {
            return Vec::new();
        };
        let rows = 0..array.len().min(PREVIEW_ROWS);
        match cells.read(&array, field, rows.clone(), Style::Edges, self.meter) {
            Ok(()) => rows.map(|row| trim(cells.get(row)).to_owned()).collect(),
            Err(_) => Vec::new(),
        }
    }

    fn tick(&self, column: usize) -> Option<Tick> {
        self.fields[column].tick.filter(|_| self.fields[column].is_plain())
    }
}
