//! Some rows of one column, as the text that a CSV file would have.

use std::fmt::Write;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayAccessor, downcast_integer_array};
use arrow_buffer::ArrowNativeType;
use arrow_schema::{DataType, TimeUnit};

use super::field::{Field, tick};
use crate::input::error::{Fault, Result, quoted};
use crate::input::text::meter::Meter;
use crate::input::times::{Tick, format_time};

/// Past the limit on an id, in a file or a request, so that what is cut is still refused.
const MOST_ID_CHARACTERS: usize = 8_193;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    /// For ends, weights and times. A time is a count of its ticks, and a long text is cut short.
    Edges,
    /// A time is in ISO 8601. NaN, and bytes that are no text, are missing.
    Attributes,
}

#[derive(Default)]
pub(super) struct Cells {
    text: String,
    /// Where each value ends in `text`.
    ends: Vec<usize>,
    /// For lists, where each row's values end in `ends`.
    rows: Vec<usize>,
}

fn span(ends: &[usize], place: usize) -> Range<usize> {
    place.checked_sub(1).map_or(0, |before| ends[before])..ends[place]
}

pub(super) fn unfit(field: &Field) -> Fault {
    let cause = format!("the column {} holds neither text nor numbers", quoted(&field.name));
    Fault::new(cause, "choose columns with --source-column, --target-column and --weight-column")
}

impl Cells {
    /// Of a column that is no list. Empty for null.
    #[inline]
    pub(super) fn get(&self, row: usize) -> &str {
        &self.text[span(&self.ends, row)]
    }

    /// A row's one value, or those of its list.
    pub(super) fn values(&self, row: usize) -> impl Iterator<Item = &str> {
        let places = if self.rows.is_empty() { row..row + 1 } else { span(&self.rows, row) };
        places.map(|place| self.get(place))
    }

    pub(super) fn bytes(&self) -> u64 {
        (self.text.len() + self.ends.len()) as u64
    }

    fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.rows.clear();
    }

    pub(super) fn repeat(&mut self, value: &str, rows: usize) {
        self.clear();
        for _ in 0..rows {
            self.text.push_str(value);
            self.ends.push(self.text.len());
        }
    }

    /// Replaces the cells with these `rows` of the `field` that `array` holds.
    pub(super) fn read(
        &mut self,
        mut array: &dyn Array,
        field: &Field,
        rows: Range<usize>,
        style: Style,
        meter: &Meter,
    ) -> Result<()> {
        self.clear();
        let mut nulls = Vec::new();
        for &member in &field.path {
            nulls.extend(array.nulls());
            array = array.as_struct().column(member);
        }
        let (values, items_of) = items(array);
        nulls.extend(array.nulls().filter(|_| field.is_list));
        let spell = speller(values, field.is_uuid, style).ok_or_else(|| unfit(field))?;
        // A dictionary or a view can repeat one long text without end.
        let room = meter.room();
        for row in rows {
            let is_null = nulls.iter().any(|nulls| nulls.is_null(row));
            for item in if is_null && field.is_list { 0..0 } else { items_of(row) } {
                if !is_null && spell(item, &mut self.text).is_none() && style == Style::Edges {
                    return Err(unfit(field));
                }
                self.ends.push(self.text.len());
                if self.bytes() > room {
                    return Err(meter.bomb());
                }
            }
            if field.is_list {
                self.rows.push(self.ends.len());
            }
        }
        Ok(())
    }
}

type Items<'a> = Box<dyn Fn(usize) -> Range<usize> + 'a>;

/// The array of all values, and which of them a row has.
fn items(array: &dyn Array) -> (&dyn Array, Items<'_>) {
    fn between<O: ArrowNativeType>(offsets: &[O]) -> Items<'_> {
        Box::new(|row| offsets[row].as_usize()..offsets[row + 1].as_usize())
    }
    match *array.data_type() {
        DataType::List(_) => (array.as_list::<i32>().values(), between(array.as_list::<i32>().offsets())),
        DataType::LargeList(_) => {
            (array.as_list::<i64>().values(), between(array.as_list::<i64>().offsets()))
        }
        DataType::FixedSizeList(_, length) => {
            let length = length.as_usize();
            (array.as_fixed_size_list().values(), Box::new(move |row| row * length..(row + 1) * length))
        }
        _ => (array, Box::new(|row| row..row + 1)),
    }
}

/// Adds a value's text, which is empty for null. It gives `None`, and adds nothing, if the value has none.
type Speller<'a> = Box<dyn Fn(usize, &mut String) -> Option<()> + 'a>;

fn each<'a, A: ArrayAccessor + 'a>(
    array: A,
    write: impl Fn(A::Item, &mut String) -> Option<()> + 'a,
) -> Speller<'a> {
    Box::new(move |row, text| if array.is_null(row) { Some(()) } else { write(array.value(row), text) })
}

fn speller(array: &dyn Array, is_uuid: bool, style: Style) -> Option<Speller<'_>> {
    use DataType::*;
    let letters = move |value: &str, text: &mut String| {
        match style == Style::Edges && value.len() > MOST_ID_CHARACTERS {
            true => text.extend(value.chars().take(MOST_ID_CHARACTERS)),
            false => text.push_str(value),
        }
        Some(())
    };
    let bytes = move |value: &[u8], text: &mut String| match style {
        _ if is_uuid => write_uuid(value, text),
        // Checking all of a long value, which many rows may share, would take time that nothing counts.
        Style::Edges if value.len() > 4 * MOST_ID_CHARACTERS => {
            letters(&String::from_utf8_lossy(&value[..4 * MOST_ID_CHARACTERS]), text)
        }
        _ => letters(str::from_utf8(value).ok()?, text),
    };
    macro_rules! floats {
        ($kind:ty) => {
            each(array.as_primitive::<$kind>(), move |value, text| match value.is_nan() {
                true if style == Style::Attributes => None,
                _ => write!(text, "{value}").ok(),
            })
        };
    }
    Some(match *array.data_type() {
        Null => Box::new(|_, _| Some(())),
        Boolean => each(array.as_boolean(), |value, text| write!(text, "{value}").ok()),
        Float16 => floats!(Float16Type),
        Float32 => floats!(Float32Type),
        Float64 => floats!(Float64Type),
        Decimal32(_, scale) => decimals::<Decimal32Type>(array, scale),
        Decimal64(_, scale) => decimals::<Decimal64Type>(array, scale),
        Decimal128(_, scale) => decimals::<Decimal128Type>(array, scale),
        Decimal256(_, scale) => each(array.as_primitive::<Decimal256Type>(), move |value, text| {
            write_decimal(value.to_i128()?, scale, text)
        }),
        Utf8 => each(array.as_string::<i32>(), letters),
        LargeUtf8 => each(array.as_string::<i64>(), letters),
        Utf8View => each(array.as_string_view(), letters),
        Binary => each(array.as_binary::<i32>(), bytes),
        LargeBinary => each(array.as_binary::<i64>(), bytes),
        BinaryView => each(array.as_binary_view(), bytes),
        FixedSizeBinary(_) => each(array.as_fixed_size_binary(), bytes),
        Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let (keys, spell) = (dictionary.keys(), speller(dictionary.values(), is_uuid, style)?);
            downcast_integer_array! {
                keys => each(keys, move |key, text| spell(key.as_usize(), text)),
                _ => return None,
            }
        }
        _ => return counts(array, style),
    })
}

/// Integers, and the times that are stored as such.
fn counts(array: &dyn Array, style: Style) -> Option<Speller<'_>> {
    use DataType::*;
    use TimeUnit::*;
    fn of<T: ArrowPrimitiveType<Native: itoa::Integer>>(array: &dyn Array, style: Style) -> Speller<'_> {
        let tick = tick(array.data_type()).filter(|_| style == Style::Attributes);
        let is_day = matches!(array.data_type(), Date32 | Date64);
        each(array.as_primitive::<T>(), move |count, text| {
            match tick {
                None => text.push_str(itoa::Buffer::new().format(count)),
                Some(tick) => write_time(count.to_i64()?, tick, is_day, text),
            }
            Some(())
        })
    }
    let of = match array.data_type() {
        Int8 => of::<Int8Type>,
        Int16 => of::<Int16Type>,
        Int32 => of::<Int32Type>,
        Int64 => of::<Int64Type>,
        UInt8 => of::<UInt8Type>,
        UInt16 => of::<UInt16Type>,
        UInt32 => of::<UInt32Type>,
        UInt64 => of::<UInt64Type>,
        Date32 => of::<Date32Type>,
        Date64 => of::<Date64Type>,
        Timestamp(Second, _) => of::<TimestampSecondType>,
        Timestamp(Millisecond, _) => of::<TimestampMillisecondType>,
        Timestamp(Microsecond, _) => of::<TimestampMicrosecondType>,
        Timestamp(Nanosecond, _) => of::<TimestampNanosecondType>,
        Time32(Second) => of::<Time32SecondType>,
        Time32(Millisecond) => of::<Time32MillisecondType>,
        Time64(Microsecond) => of::<Time64MicrosecondType>,
        Time64(Nanosecond) => of::<Time64NanosecondType>,
        Duration(Second) => of::<DurationSecondType>,
        Duration(Millisecond) => of::<DurationMillisecondType>,
        Duration(Microsecond) => of::<DurationMicrosecondType>,
        Duration(Nanosecond) => of::<DurationNanosecondType>,
        _ => return None,
    };
    Some(of(array, style))
}

fn write_time(count: i64, tick: Tick, is_day: bool, text: &mut String) {
    let time = format_time(tick.seconds(count as f64));
    text.push_str(time.split_once('T').filter(|_| is_day).map_or(&time, |(day, _)| day));
}

fn decimals<T: DecimalType<Native: Into<i128>>>(array: &dyn Array, scale: i8) -> Speller<'_> {
    each(array.as_primitive::<T>(), move |value, text| write_decimal(value.into(), scale, text))
}

/// Without zeros at the end, so that the decimal 2.00 and the integer 2 are one id.
fn write_decimal(value: i128, scale: i8, text: &mut String) -> Option<()> {
    let Ok(scale) = usize::try_from(scale) else {
        return write!(text, "{}", value.checked_mul(10i128.checked_pow(scale.unsigned_abs().into())?)?).ok();
    };
    let digits = format!("{:0>1$}", value.unsigned_abs(), scale + 1);
    let (whole, fraction) = digits.split_at(digits.len() - scale);
    let fraction = fraction.trim_end_matches('0');
    let (sign, point) = (if value < 0 { "-" } else { "" }, if fraction.is_empty() { "" } else { "." });
    text.extend([sign, whole, point, fraction]);
    Some(())
}

fn write_uuid(bytes: &[u8], text: &mut String) -> Option<()> {
    let digits = format!("{:032x}", u128::from_be_bytes(bytes.try_into().ok()?));
    write!(
        text,
        "{}-{}-{}-{}-{}",
        &digits[..8],
        &digits[8..12],
        &digits[12..16],
        &digits[16..20],
        &digits[20..]
    )
    .ok()
}
