//! One Parquet column's values as the text that a CSV file would have, a batch at a time.

use std::fmt::Write;

use parquet::basic::{ConvertedType, LogicalType};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::schema::types::ColumnDescriptor;

use crate::input::error::{Fault, Result, quoted};
use crate::input::ids::MAX_ID_BYTES;

#[derive(Default)]
pub(super) struct Cells {
    text: String,
    ends: Vec<usize>,
}

impl Cells {
    /// Empty for null.
    pub(super) fn get(&self, row: usize) -> &str {
        &self.text[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len() + self.ends.len()
    }

    /// Replaces the batch with exactly the next `rows` values.
    pub(super) fn read(
        &mut self,
        reader: &mut ColumnReader,
        about: &ColumnDescriptor,
        rows: usize,
    ) -> Result<()> {
        use ConvertedType::{DECIMAL, UINT_8, UINT_16, UINT_32, UINT_64};
        let is_unsigned = matches!(about.converted_type(), UINT_8 | UINT_16 | UINT_32 | UINT_64);
        let is_decimal = about.converted_type() == DECIMAL;
        let integer = |text: &mut String, value: i128| match about.type_scale() {
            scale @ 1.. if is_decimal => write_decimal(text, value, scale as usize),
            _ => write!(text, "{value}").ok(),
        };
        let binary = |text: &mut String, bytes: &[u8]| match about.logical_type_ref() {
            _ if is_decimal => integer(text, big_endian(bytes)?),
            Some(LogicalType::Uuid) => bytes.iter().take(16).enumerate().try_for_each(|(at, byte)| {
                write!(text, "{}{byte:02x}", if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" }).ok()
            }),
            Some(LogicalType::Float16) => None,
            // A little more than an id may have is enough to be refused as too long.
            _ => {
                text.extend(std::str::from_utf8(bytes).ok()?.chars().take(MAX_ID_BYTES + 1));
                Some(())
            }
        };
        let is_read = match reader {
            _ if about.max_rep_level() > 0 => false,
            ColumnReader::Int32ColumnReader(reader) => self.fill(reader, about, rows, |text, &value| {
                integer(text, if is_unsigned { value.cast_unsigned().into() } else { value.into() })
            })?,
            ColumnReader::Int64ColumnReader(reader) => self.fill(reader, about, rows, |text, &value| {
                integer(text, if is_unsigned { value.cast_unsigned().into() } else { value.into() })
            })?,
            ColumnReader::FloatColumnReader(reader) => {
                self.fill(reader, about, rows, |text, value| write!(text, "{value}").ok())?
            }
            ColumnReader::DoubleColumnReader(reader) => {
                self.fill(reader, about, rows, |text, value| write!(text, "{value}").ok())?
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                self.fill(reader, about, rows, |text, value| binary(text, value.data()))?
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                self.fill(reader, about, rows, |text, value| binary(text, value.data()))?
            }
            ColumnReader::BoolColumnReader(reader) => {
                self.fill(reader, about, rows, |text, value| write!(text, "{value}").ok())?
            }
            // Spark's times.
            ColumnReader::Int96ColumnReader(reader) => {
                self.fill(reader, about, rows, |text, value| write!(text, "{}", value.to_micros()).ok())?
            }
        };
        if !is_read {
            let cause =
                format!("the column {} holds neither text nor numbers", quoted(&about.path().string()));
            return Err(Fault::new(
                cause,
                "choose columns with --source-column, --target-column and --weight-column",
            ));
        }
        Ok(())
    }

    /// Returns false if `write` has no text for some value.
    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        about: &ColumnDescriptor,
        rows: usize,
        write: impl Fn(&mut String, &T::T) -> Option<()>,
    ) -> Result<bool> {
        let (mut values, mut levels) = (Vec::new(), Vec::new());
        if reader.read_records(rows, Some(&mut levels), None, &mut values)?.0 != rows {
            return Err(Fault::damaged("a column has fewer rows than the footer declares"));
        }
        self.text.clear();
        self.ends.clear();
        let mut values = values.iter();
        for row in 0..rows {
            let is_present = levels.get(row).is_none_or(|&level| level == about.max_def_level());
            if is_present && values.next().and_then(|value| write(&mut self.text, value)).is_none() {
                return Ok(false);
            }
            self.ends.push(self.text.len());
        }
        Ok(true)
    }
}

/// Without zeros at the end, so that the decimal 2.00 and the integer 2 are one id.
fn write_decimal(text: &mut String, value: i128, scale: usize) -> Option<()> {
    // No decimal of 16 bytes has more digits.
    let digits = format!("{:0>1$}", value.unsigned_abs(), scale.min(39) + 1);
    let (whole, fraction) = digits.split_at(digits.len().checked_sub(scale)?);
    let fraction = fraction.trim_end_matches('0');
    text.extend([
        if value < 0 { "-" } else { "" },
        whole,
        if fraction.is_empty() { "" } else { "." },
        fraction,
    ]);
    Some(())
}

/// A decimal's digits, which are stored in two's complement.
fn big_endian(bytes: &[u8]) -> Option<i128> {
    let mut wide = [if bytes.first()? & 0x80 == 0 { 0 } else { 0xff }; 16];
    wide[16usize.checked_sub(bytes.len())?..].copy_from_slice(bytes);
    Some(i128::from_be_bytes(wide))
}
