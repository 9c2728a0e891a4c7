//! Gathers rows into columns, and encodes those as batches of an Arrow stream.

use std::io;
use std::sync::Arc;

use arrow_array::builder::{BooleanBuilder, StringBuilder, UInt64Builder};
use arrow_array::{ArrayRef, Float64Array, RecordBatch};
use arrow_buffer::NullBuffer;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use super::{Column, Kind, Value};

enum Builder {
    Text(StringBuilder),
    /// A null keeps its infinity, or NaN, so that a reader may take the numbers as they lie.
    Number(Vec<f64>),
    Count(UInt64Builder),
    Flag(BooleanBuilder),
}

pub(super) struct Arrow {
    schema: SchemaRef,
    writer: StreamWriter<Vec<u8>>,
    builders: Vec<Builder>,
    bytes: usize,
}

impl Arrow {
    pub(super) fn new<'a>(
        columns: impl Iterator<Item = Column<'a>>,
        about: &serde_json::Value,
    ) -> io::Result<Self> {
        let column = |(name, kind): Column| {
            let (kind, builder) = match kind {
                Kind::Text => (DataType::Utf8, Builder::Text(StringBuilder::new())),
                Kind::Number => (DataType::Float64, Builder::Number(Vec::new())),
                Kind::Count => (DataType::UInt64, Builder::Count(UInt64Builder::new())),
                Kind::Flag => (DataType::Boolean, Builder::Flag(BooleanBuilder::new())),
            };
            (Field::new(name, kind, true), builder)
        };
        let (fields, builders): (Vec<_>, _) = columns.map(column).unzip();
        let text = |value: &serde_json::Value| value.as_str().map_or_else(|| value.to_string(), String::from);
        let members =
            about.as_object().into_iter().flatten().map(|(name, value)| (name.clone(), text(value)));
        let schema =
            Arc::new(Schema::new_with_metadata(fields, members.collect::<std::collections::HashMap<_, _>>()));
        let writer = StreamWriter::try_new(Vec::new(), &schema).map_err(io::Error::other)?;
        Ok(Self { schema, writer, builders, bytes: 0 })
    }

    /// Returns about how much it holds.
    #[inline]
    pub(super) fn push<'a>(&mut self, values: impl Iterator<Item = Value<'a>>) -> usize {
        for (builder, value) in self.builders.iter_mut().zip(values) {
            self.bytes += size_of::<f64>();
            match (builder, value) {
                (Builder::Number(numbers), Value::Number(number)) => numbers.push(number),
                (Builder::Number(numbers), _) => numbers.push(f64::NAN),
                (Builder::Text(texts), Value::Text(text)) => {
                    self.bytes += text.len();
                    texts.append_value(text);
                }
                (Builder::Text(texts), _) => texts.append_null(),
                (Builder::Count(counts), Value::Count(count)) => counts.append_value(count),
                (Builder::Count(counts), _) => counts.append_null(),
                (Builder::Flag(flags), Value::Flag(flag)) => flags.append_value(flag),
                (Builder::Flag(flags), _) => flags.append_null(),
            }
        }
        self.bytes
    }

    /// The stream's next bytes, which the caller clears.
    pub(super) fn encode(&mut self, is_last: bool) -> io::Result<&mut Vec<u8>> {
        if std::mem::take(&mut self.bytes) > 0 {
            let arrays = self.builders.iter_mut().map(Builder::take).collect();
            let batch = RecordBatch::try_new(Arc::clone(&self.schema), arrays);
            batch.and_then(|batch| self.writer.write(&batch)).map_err(io::Error::other)?;
        }
        if is_last {
            self.writer.finish().map_err(io::Error::other)?;
        }
        Ok(self.writer.get_mut())
    }
}

impl Builder {
    fn take(&mut self) -> ArrayRef {
        match self {
            Self::Text(texts) => Arc::new(texts.finish()),
            Self::Count(counts) => Arc::new(counts.finish()),
            Self::Flag(flags) => Arc::new(flags.finish()),
            Self::Number(numbers) => {
                let numbers = std::mem::replace(numbers, Vec::with_capacity(numbers.len()));
                let has_nulls = !numbers.iter().fold(true, |all, number| all & number.is_finite());
                let nulls = has_nulls
                    .then(|| numbers.iter().map(|number| number.is_finite()).collect::<NullBuffer>());
                Arc::new(Float64Array::new(numbers.into(), nulls))
            }
        }
    }
}
