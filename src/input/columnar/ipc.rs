//! Arrow's own format: a stream of messages, alone or within a Feather file.
//!
//! The crate's readers claim memory for the sizes that a message declares. So the messages are taken from
//! the stream here, as their bytes arrive, and checked before the crate decodes them.

use std::collections::HashMap;
use std::io::Read;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_buffer::Buffer;
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_ipc::{DictionaryBatch, Endianness, MessageHeader};
use arrow_schema::{DataType, FieldRef, Schema, SchemaRef};
use flatbuffers::VerifierOptions;

use super::field::{Field, retyped};
use super::table::{Source, VisitArrays};
use super::{contained, damaged};
use crate::input::error::{Fault, Result};
use crate::input::text::meter::{BUFFERS, Meter};

const FEATHER: &[u8] = b"ARROW1\0\0";
/// Stands before each message's length.
const MARKER: [u8; 4] = [0xff; 4];
const MAX_HEADER_BYTES: u64 = 64 << 20;
const MAX_FIELDS: usize = 10_000;
/// Parts of a header may be shared, which must not let it stand for a much larger one.
const MOST_SHARING: usize = 8;
/// In all the columns' names together. Each repeats those of the structs around it.
const MAX_NAME_BYTES: usize = 16 << 20;

struct Message {
    header: Vec<u8>,
    body: Buffer,
}

fn parse(header: &[u8]) -> Result<arrow_ipc::Message<'_>> {
    let limits = VerifierOptions { max_apparent_size: MOST_SHARING * header.len(), ..Default::default() };
    arrow_ipc::root_as_message_with_opts(&limits, header)
        .map_err(|_| Fault::damaged("an Arrow message has a malformed header"))
}

fn cut_short() -> Fault {
    Fault::damaged("the Arrow stream ends within a message")
}

fn take(bytes: &mut impl Read, length: u64) -> Result<Vec<u8>> {
    let mut taken = Vec::new();
    bytes.take(length).read_to_end(&mut taken)?;
    if taken.len() as u64 == length { Ok(taken) } else { Err(cut_short()) }
}

/// `None` at the stream's end, which needs no mark unless it is within a file.
fn next_message(bytes: &mut impl Read, is_in_file: bool) -> Result<Option<Message>> {
    let mut start = Vec::new();
    if bytes.take(8).read_to_end(&mut start)? == 0 && !is_in_file {
        return Ok(None);
    }
    message_after(&start, bytes)
}

/// The message whose first eight bytes have been read.
fn message_after(start: &[u8], bytes: &mut impl Read) -> Result<Option<Message>> {
    let length = match start.strip_prefix(&MARKER).map(<[u8; 4]>::try_from) {
        Some(Ok(length)) => u64::from(u32::from_le_bytes(length)),
        None if start.len() == 8 => return Err(Fault::damaged("no Arrow message starts where one should")),
        _ => return Err(cut_short()),
    };
    if length == 0 {
        return Ok(None);
    }
    if length > MAX_HEADER_BYTES {
        return Err(Fault::damaged(format!("an Arrow message declares a header of {length} bytes")));
    }
    let header = take(bytes, length)?;
    let body = take(bytes, parse(&header)?.bodyLength().cast_unsigned())?;
    Ok(Some(Message { header, body: Buffer::from_vec(body) }))
}

pub(super) struct Ipc<'m, R> {
    bytes: R,
    is_in_file: bool,
    schema: SchemaRef,
    fields: Vec<Field>,
    /// A schema of the one field that each dictionary is for, if it can be read.
    owners: HashMap<i64, Schema>,
    dictionaries: HashMap<i64, ArrayRef>,
    /// The batch that is to be decoded next.
    next: Option<Message>,
    meter: &'m Meter,
}

impl<'m, R: Read> Ipc<'m, R> {
    pub(super) fn open(mut bytes: R, meter: &'m Meter) -> Result<Self> {
        let mut start = take(&mut bytes, 8)?;
        let is_in_file = start == FEATHER;
        // Writers pad the file's mark to as much as 64 bytes.
        for _ in 0..8 {
            if is_in_file && (start == FEATHER || start == [0; 8]) {
                start = take(&mut bytes, 8)?;
            }
        }
        let schema = schema_in(message_after(&start, &mut bytes)?)?;
        let mut owners = HashMap::new();
        schema.fields.iter().for_each(|field| find_dictionaries(field, &mut owners));
        let mut fields = Vec::new();
        for (array, outer) in schema.fields.iter().enumerate() {
            let mut own = Field::all_in(outer, array);
            // An array is decoded whole, and nothing here has checked the types that are of no use.
            let is_checked = is_known(outer.data_type());
            own.iter_mut().for_each(|field| field.values = field.values.filter(|_| is_checked));
            fields.append(&mut own);
        }
        let (schema, dictionaries) = (Arc::new(schema), HashMap::new());
        let mut ipc = Self { bytes, is_in_file, schema, fields, owners, dictionaries, next: None, meter };
        ipc.advance()?;
        Ok(ipc)
    }

    /// Reads up to the next batch that has rows.
    fn advance(&mut self) -> Result<()> {
        self.next = None;
        while let Some(message) = next_message(&mut self.bytes, self.is_in_file)? {
            let header = parse(&message.header)?;
            if let Some(dictionary) = header.header_as_dictionary_batch() {
                self.add_dictionary(dictionary, &message.body, header.version())?;
            } else if let Some(batch) = header.header_as_record_batch() {
                self.check(batch, &message.body)?;
                if batch.length() != 0 {
                    self.next = Some(message);
                    return Ok(());
                }
            } else {
                return Err(Fault::damaged("an Arrow message is neither a batch nor a dictionary"));
            }
        }
        if !self.is_in_file && self.bytes.read(&mut [0])? > 0 {
            return Err(Fault::new("more follows the end of the Arrow stream", "write one table a file"));
        }
        Ok(())
    }

    fn add_dictionary(
        &mut self,
        dictionary: DictionaryBatch,
        body: &Buffer,
        version: arrow_ipc::MetadataVersion,
    ) -> Result<()> {
        let Some(owner) = self.owners.get(&dictionary.id()) else { return Ok(()) };
        self.check(dictionary.data().ok_or_else(|| Fault::damaged("an Arrow dictionary is empty"))?, body)?;
        if let Some(earlier) = self.dictionaries.get(&dictionary.id()).filter(|_| dictionary.isDelta()) {
            // Each addition copies all that came before.
            self.meter.expand(BUFFERS, earlier.get_array_memory_size() as u64)?;
        }
        contained(|| Ok(read_dictionary(body, dictionary, owner, &mut self.dictionaries, &version)?))
    }

    /// Refuses buffers that overlap or lie outside the body, and counts what they will expand to.
    fn check(&self, batch: arrow_ipc::RecordBatch, body: &[u8]) -> Result<()> {
        let is_compressed = batch.compression().is_some();
        let mut left = body.len();
        for buffer in batch.buffers().into_iter().flatten() {
            let rest = usize::try_from(buffer.offset()).ok().and_then(|start| body.get(start..));
            let own = rest.and_then(|rest| rest.get(..usize::try_from(buffer.length()).ok()?));
            let own = own.filter(|own| own.len() <= left).ok_or_else(cut_short)?;
            left -= own.len();
            if let Some(&size) = own.first_chunk().filter(|_| is_compressed) {
                self.meter.expand(BUFFERS, i64::from_le_bytes(size).clamp(0, 1 << 48).cast_unsigned())?;
            }
        }
        if batch.length() < 0 { Err(Fault::damaged("a count is negative")) } else { Ok(()) }
    }

    /// The next batch's count of rows, and these of its arrays.
    fn decode(&self, arrays: &[usize]) -> Result<Option<(usize, Vec<Option<ArrayRef>>)>> {
        let Some(Message { header, body }) = &self.next else { return Ok(None) };
        let header = parse(header)?;
        let batch = header.header_as_record_batch().ok_or_else(cut_short)?;
        let schema = Arc::clone(&self.schema);
        let batch = contained(|| {
            Ok(read_record_batch(body, batch, schema, &self.dictionaries, Some(arrays), &header.version())?)
        })?;
        Ok(Some((batch.num_rows(), batch.columns().iter().cloned().map(Some).collect())))
    }
}

impl<R: Read> Source for Ipc<'_, R> {
    fn fields(&self) -> &[Field] {
        &self.fields
    }

    fn declared_rows(&self) -> Option<u64> {
        None
    }

    fn start_of(&self, array: usize) -> Option<ArrayRef> {
        self.decode(&[array]).ok()??.1.pop()?
    }

    fn each_batch(&mut self, arrays: &[usize], _: usize, visit: &mut VisitArrays) -> Result<()> {
        while let Some((rows, arrays)) = self.decode(arrays)? {
            visit(rows, &arrays)?;
            drop(arrays);
            self.advance()?;
        }
        Ok(())
    }
}

fn schema_in(message: Option<Message>) -> Result<Schema> {
    let missing = || Fault::damaged("the Arrow stream does not start with its schema");
    let message = message.ok_or_else(missing)?;
    let header = parse(&message.header)?;
    let schema = header.header_as_schema().filter(|_| header.header_type() == MessageHeader::Schema);
    let schema = schema.ok_or_else(missing)?;
    if schema.endianness() != Endianness::Little {
        return Err(Fault::new("the Arrow stream is big-endian", "write it as little-endian"));
    }
    let schema = contained(|| arrow_ipc::convert::try_fb_to_schema(schema).map_err(damaged))?;
    let (count, bytes) = schema.fields.iter().map(size).fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
    if count > MAX_FIELDS || bytes > MAX_NAME_BYTES {
        let cause = format!("the table is past the limit of {MAX_FIELDS} fields, or of their names' length");
        return Err(Fault::new(cause, "write only the ends and the weight"));
    }
    // The crate would check the text of each view, though all may show the same long one.
    let as_bytes =
        |kind: &DataType| if *kind == DataType::Utf8View { DataType::BinaryView } else { kind.clone() };
    let unchecked = |field: &FieldRef| {
        arrow_schema::Field::clone(field).with_data_type(retyped(field.data_type(), &as_bytes))
    };
    Ok(Schema::new(schema.fields.iter().map(unchecked).collect::<Vec<_>>()))
}

/// How many columns a field stands for, and the length of their names.
fn size(field: &FieldRef) -> (usize, usize) {
    let (count, bytes) = match field.data_type() {
        DataType::Struct(members) => members.iter().map(size).fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1)),
        _ => (0, 0),
    };
    (count.max(1), bytes + count.max(1) * field.name().len())
}

/// Whether the type is built only of those that `retyped` reaches.
fn is_known(kind: &DataType) -> bool {
    match kind {
        DataType::Struct(members) => members.iter().all(|member| is_known(member.data_type())),
        DataType::List(item) | DataType::LargeList(item) | DataType::FixedSizeList(item, _) => {
            is_known(item.data_type())
        }
        DataType::Dictionary(_, values) => !values.is_nested() && is_known_leaf(values),
        kind => is_known_leaf(kind),
    }
}

fn is_known_leaf(kind: &DataType) -> bool {
    !kind.is_nested() && !matches!(kind, DataType::Dictionary(..) | DataType::RunEndEncoded(..))
}

fn find_dictionaries(field: &FieldRef, owners: &mut HashMap<i64, Schema>) {
    match field.data_type() {
        DataType::Struct(members) => members.iter().for_each(|member| find_dictionaries(member, owners)),
        DataType::List(item) | DataType::LargeList(item) | DataType::FixedSizeList(item, _) => {
            find_dictionaries(item, owners);
        }
        kind if is_known(kind) => {
            #[expect(deprecated, reason = "the crate's own reader has no other way to it")]
            owners.extend(field.dict_id().map(|id| (id, Schema::new([Arc::clone(field)]))));
        }
        _ => {}
    }
}
