//! Parquet, decoded a column at a time from pages that have been checked.

mod footer;
mod pages;
mod thrift;

use std::cell::Cell;
use std::fs::File;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::{DataType, Fields, TimeUnit};
use bytes::Bytes;
use pages::Pages;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups};
use parquet::arrow::{FieldLevels, ProjectionMask, parquet_to_arrow_field_levels, parquet_to_arrow_schema};
use parquet::basic::{LogicalType, Type as Physical};
use parquet::column::page::{PageIterator, PageReader};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor, Type, TypePtr};

use super::field::{Field, retyped};
use super::table::{PREVIEW_ROWS, Source, VisitArrays, batch_rows};
use super::{contained, damaged};
use crate::input::error::{Fault, Result};
use crate::input::ids::MAX_ID_BYTES;
use crate::input::text::files::Part;
use crate::input::text::meter::Meter;

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        damaged(error)
    }
}

enum Content {
    File(Arc<File>),
    Memory(Arc<Bytes>),
}

pub(super) struct Parquet<'m> {
    content: Content,
    footer: ParquetMetaData,
    fields: Vec<Field>,
    /// How to decode each field that can be.
    levels: Vec<Option<FieldLevels>>,
    meter: &'m Meter,
}

/// For each column within `outer`, a copy of it that has no other. So an odd type spoils only its own column.
fn each_alone(outer: &TypePtr) -> Vec<TypePtr> {
    let Type::GroupType { basic_info, fields } = &**outer else { return vec![Arc::clone(outer)] };
    let wrapped = |inner| Arc::new(Type::GroupType { basic_info: basic_info.clone(), fields: vec![inner] });
    fields.iter().flat_map(each_alone).map(wrapped).collect()
}

/// The one column of `schema`, if it has a type that can be read.
fn describe(schema: TypePtr, about: &ColumnDescriptor, column: usize) -> Option<(Field, FieldLevels)> {
    let decoded_as = |kind: &DataType| match kind {
        // A view takes no copy of a dictionary's text, however often that is repeated.
        DataType::Utf8 => DataType::Utf8View,
        DataType::Binary => DataType::BinaryView,
        // Spark's times. In nanoseconds they would end in the year 2262.
        _ if about.physical_type() == Physical::INT96 => DataType::Timestamp(TimeUnit::Microsecond, None),
        kind => kind.clone(),
    };
    let schema = SchemaDescriptor::new(schema);
    let plain = arrow_schema::Field::clone(parquet_to_arrow_schema(&schema, None).ok()?.fields.first()?);
    let hint = plain.clone().with_data_type(retyped(plain.data_type(), &decoded_as));
    let mut field = Field::all_in(&hint, column).pop().filter(|field| field.values.is_some())?;
    field.is_uuid = about.logical_type_ref() == Some(&LogicalType::Uuid);
    let levels =
        parquet_to_arrow_field_levels(&schema, ProjectionMask::all(), Some(&Fields::from(vec![hint])));
    // Even a null takes the whole width in memory.
    let is_narrow = about.type_length() <= MAX_ID_BYTES as i32;
    is_narrow.then_some((field, levels.ok()?))
}

impl<'m> Parquet<'m> {
    pub(super) fn open(part: Part<'m>) -> Result<Self> {
        let (footer, content) = match part.file {
            Some(file) => {
                part.meter.store(file.metadata()?.len());
                (footer::read(&file)?, Content::File(file.into()))
            }
            None => {
                let bytes = Bytes::from(part.stream.into_memory("Parquet")?);
                (footer::read(&bytes)?, Content::Memory(bytes.into()))
            }
        };
        let schema = footer.file_metadata().schema_descr();
        let column =
            |(column, (alone, about)): (usize, (TypePtr, &Arc<ColumnDescriptor>))| match contained(|| {
                Ok(describe(alone, about, column))
            }) {
                Ok(Some((field, levels))) => (field, Some(levels)),
                _ => (Field::unreadable(about.path().string(), column), None),
            };
        let columns = each_alone(&schema.root_schema_ptr()).into_iter().zip(schema.columns());
        let (fields, levels) = columns.enumerate().map(column).unzip();
        Ok(Self { content, footer, fields, levels, meter: part.meter })
    }

    fn reader(&self, group: &RowGroupMetaData, column: usize, step: usize) -> Result<Reader> {
        let rows = usize::try_from(group.num_rows()).map_err(|_| Fault::damaged("a count is negative"))?;
        let levels =
            self.levels[column].as_ref().ok_or_else(|| Fault::damaged("a column has no known type"))?;
        contained(|| {
            let pages: Box<dyn PageReader> = match &self.content {
                Content::File(file) => Box::new(Pages::new(file, group.column(column), rows, self.meter)?),
                Content::Memory(bytes) => {
                    Box::new(Pages::new(bytes, group.column(column), rows, self.meter)?)
                }
            };
            let chunk = Chunk { footer: &self.footer, group, pages: Cell::new(Some(pages)) };
            Ok(Reader(ParquetRecordBatchReader::try_new_with_row_groups(levels, &chunk, step, None)?))
        })
    }
}

impl Source for Parquet<'_> {
    fn fields(&self) -> &[Field] {
        &self.fields
    }

    fn declared_rows(&self) -> Option<u64> {
        Some(self.footer.file_metadata().num_rows().cast_unsigned())
    }

    fn start_of(&self, column: usize) -> Option<ArrayRef> {
        let group = self.footer.row_groups().iter().find(|group| group.num_rows() > 0)?;
        let rows = PREVIEW_ROWS.min(group.num_rows() as usize);
        self.reader(group, column, rows).ok()?.take(rows).ok()
    }

    fn each_batch(&mut self, columns: &[usize], needed: usize, visit: &mut VisitArrays) -> Result<()> {
        let (step, mut found) = (batch_rows(columns.len()), 0);
        /// Damage is an error in a column that is needed, and ends any other.
        fn tolerated<T>(outcome: Result<T>, is_needed: bool) -> Result<Option<T>> {
            if is_needed { outcome.map(Some) } else { Ok(outcome.ok()) }
        }
        for group in self.footer.row_groups().iter().filter(|group| group.num_rows() != 0) {
            let open = |(place, &column)| tolerated(self.reader(group, column, step), place < needed);
            let mut readers: Vec<_> = columns.iter().enumerate().map(open).collect::<Result<_>>()?;
            let mut left = group.num_rows().cast_unsigned();
            while left > 0 {
                let (rows, mut arrays) = (left.min(step as u64), Vec::new());
                for (place, reader) in readers.iter_mut().enumerate() {
                    let array = reader.as_mut().map(|it| tolerated(it.take(rows as usize), place < needed));
                    let array = array.transpose().map_err(|fault| fault.within("row", found + 1))?.flatten();
                    reader.take_if(|_| array.is_none());
                    arrays.push(array);
                }
                visit(rows as usize, &arrays)?;
                (found, left) = (found + rows, left - rows);
            }
        }
        let declared = self.footer.file_metadata().num_rows().cast_unsigned();
        if found == declared { Ok(()) } else { Err(Fault::miscount("rows", declared, found)) }
    }
}

struct Reader(ParquetRecordBatchReader);

impl Reader {
    /// The next batch, which must have at least so many rows.
    fn take(&mut self, rows: usize) -> Result<ArrayRef> {
        let batch = contained(|| Ok(self.0.next().transpose()?))?.filter(|batch| batch.num_rows() >= rows);
        let array = batch.and_then(|batch| batch.columns().first().cloned());
        array.ok_or_else(|| Fault::damaged("a column has fewer rows than the footer declares"))
    }
}

/// One column of one row group, in the form in which the crate takes pages from outside.
struct Chunk<'f> {
    footer: &'f ParquetMetaData,
    group: &'f RowGroupMetaData,
    pages: Cell<Option<Box<dyn PageReader>>>,
}

impl RowGroups for Chunk<'_> {
    fn num_rows(&self) -> usize {
        self.group.num_rows() as usize
    }

    fn column_chunks(&self, _: usize) -> parquet::errors::Result<Box<dyn PageIterator>> {
        Ok(Box::new(Once(self.pages.take())))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(std::iter::once(self.group))
    }

    fn metadata(&self) -> &ParquetMetaData {
        self.footer
    }
}

struct Once(Option<Box<dyn PageReader>>);

impl Iterator for Once {
    type Item = parquet::errors::Result<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}

impl PageIterator for Once {}
