//! A table's columns as a reader sees them: each member of a struct is one, named `outer.inner`.

use arrow_schema::{DataType, TimeUnit};

use crate::input::attributes::ValueType;
use crate::input::times::Tick;

#[derive(Clone)]
pub(super) struct Field {
    pub(super) name: String,
    /// The array that holds it, among those that its source decodes.
    pub(super) array: usize,
    /// The member to take of each struct around it.
    pub(super) path: Vec<usize>,
    /// The type of its values, or of the items of its lists. `None` if they are of no use, as a map's are.
    pub(super) values: Option<ValueType>,
    pub(super) is_list: bool,
    pub(super) is_uuid: bool,
    pub(super) tick: Option<Tick>,
}

impl Field {
    /// The columns within one of Arrow's.
    pub(super) fn all_in(outer: &arrow_schema::Field, array: usize) -> Vec<Self> {
        let DataType::Struct(members) = outer.data_type() else { return vec![Self::plain(outer, array)] };
        let mut fields = Vec::new();
        for (place, member) in members.iter().enumerate() {
            for mut field in Self::all_in(member, array) {
                field.name = format!("{}.{}", outer.name(), field.name);
                field.path.insert(0, place);
                fields.push(field);
            }
        }
        fields
    }

    fn plain(field: &arrow_schema::Field, array: usize) -> Self {
        let item = match field.data_type() {
            DataType::List(item) | DataType::LargeList(item) | DataType::FixedSizeList(item, _) => Some(item),
            _ => None,
        };
        let own = item.map_or(field, |item| item);
        let kind = match own.data_type() {
            DataType::Dictionary(_, values) => values,
            kind => kind,
        };
        // A list of floats is an embedding, with more values than all other columns together.
        let is_embedding = item.is_some() && kind.is_floating();
        Self {
            values: value_type(kind).filter(|_| !is_embedding),
            is_list: item.is_some(),
            is_uuid: own.extension_type_name() == Some("arrow.uuid"),
            tick: tick(kind),
            ..Self::unreadable(field.name().clone(), array)
        }
    }

    pub(super) fn unreadable(name: String, array: usize) -> Self {
        Self { name, array, path: Vec::new(), values: None, is_list: false, is_uuid: false, tick: None }
    }

    /// Whether a row has one value in it, as an end or a weight must.
    pub(super) fn is_plain(&self) -> bool {
        self.values.is_some() && !self.is_list
    }
}

fn value_type(kind: &DataType) -> Option<ValueType> {
    use DataType::*;
    match kind {
        Boolean => Some(ValueType::Boolean),
        Date32 | Date64 | Timestamp(..) => Some(ValueType::Date),
        Time32(_) | Time64(_) | Duration(_) => Some(ValueType::Number),
        _ if kind.is_numeric() => Some(ValueType::Number),
        Null | Utf8 | LargeUtf8 | Utf8View => Some(ValueType::Text),
        // Older writers do not say that their bytes are text.
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => Some(ValueType::Text),
        _ => None,
    }
}

pub(super) fn tick(kind: &DataType) -> Option<Tick> {
    match kind {
        DataType::Date32 => Some(Tick::Day),
        DataType::Timestamp(TimeUnit::Second, _) => Some(Tick::PerSecond(1.0)),
        DataType::Timestamp(TimeUnit::Millisecond, _) | DataType::Date64 => Some(Tick::PerSecond(1e3)),
        DataType::Timestamp(TimeUnit::Microsecond, _) => Some(Tick::PerSecond(1e6)),
        DataType::Timestamp(TimeUnit::Nanosecond, _) => Some(Tick::PerSecond(1e9)),
        _ => None,
    }
}

/// The same type, with `change` applied to each type in it that a `Field` may have.
pub(super) fn retyped(kind: &DataType, change: &impl Fn(&DataType) -> DataType) -> DataType {
    let inner = |field: &arrow_schema::FieldRef| {
        arrow_schema::Field::clone(field).with_data_type(retyped(field.data_type(), change))
    };
    match kind {
        DataType::Struct(members) => DataType::Struct(members.iter().map(inner).collect()),
        DataType::List(item) => DataType::List(inner(item).into()),
        DataType::LargeList(item) => DataType::LargeList(inner(item).into()),
        DataType::FixedSizeList(item, length) => DataType::FixedSizeList(inner(item).into(), *length),
        DataType::Dictionary(keys, values) => {
            DataType::Dictionary(keys.clone(), retyped(values, change).into())
        }
        kind => change(kind),
    }
}
