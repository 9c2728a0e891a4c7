//! An input as the files that it is made of: itself, or those of a folder or a zip archive.

use std::fs::File;
use std::path::Path;

use super::ahead::{has_spare_thread, in_chunks};
use super::decode::Decoder;
use super::folder;
use super::lines::Lines;
use super::meter::Meter;
use super::stream::{self, Bytes, Stream, Watched};
use crate::input::error::{Fault, ReadError, Result};
use crate::input::options::ReadOptions;
use crate::input::sniff::format::is_zip;
use crate::progress::Progress;

#[derive(Clone, Copy)]
pub(crate) enum Input<'i> {
    /// A file, a folder, a pipe, or standard input for `-`.
    Path(&'i Path),
    /// The name stands for the bytes in messages.
    Memory(&'i str, &'i [u8]),
}

pub(crate) struct Part<'p> {
    pub(crate) name: &'p str,
    /// Whether it lies in a folder or an archive.
    pub(crate) is_member: bool,
    /// The kind of table whose log lies beside it in its archive.
    pub(crate) table_log: Option<&'static str>,
    pub(crate) stream: Stream<'p>,
    /// The same content as `stream`, if that is a plain file.
    pub(crate) file: Option<File>,
    pub(crate) meter: &'p Meter,
}

impl<'p> Part<'p> {
    /// The name and value of each column that the folders around it give.
    pub(crate) fn partition(&self) -> Vec<(String, String)> {
        if self.is_member { super::partition::of_path(self.name) } else { Vec::new() }
    }

    pub(crate) fn into_lines(self, encoding: Option<&str>) -> Result<Lines<'p>> {
        Ok(Lines::new(Decoder::new(self.stream, encoding)?))
    }
}

impl Input<'_> {
    pub(crate) fn name(self) -> String {
        match self {
            Self::Path(path) if path == Path::new("-") => "standard input".into(),
            Self::Path(path) => path.to_string_lossy().into(),
            Self::Memory(name, _) => name.into(),
        }
    }

    /// Gives `visit` each part in turn. The limits of `options` hold for all of them together.
    pub(crate) fn each_part(
        self,
        options: &ReadOptions,
        progress: &dyn Progress,
        visit: &mut dyn FnMut(Part) -> Result<()>,
    ) -> Result<(), ReadError> {
        let (name, meter) = (self.name(), Meter::new(options));
        let mut opener = Opener { meter: &meter, progress, visit, is_member: false, table_log: None };
        let outcome = match self {
            Self::Memory(_, bytes) => opener.bytes(&name, Box::new(bytes), None),
            Self::Path(path) if path == Path::new("-") => {
                progress.begin(STEP, None);
                opener.bytes(&name, Box::new(std::io::stdin()), None)
            }
            Self::Path(path) if path.is_dir() => opener.folder(path),
            Self::Path(path) => {
                progress.begin(STEP, size_of_file(path));
                opener.file(&name, path)
            }
        };
        outcome.map_err(|fault| fault.in_file(&name))
    }
}

const STEP: &str = "reading the graph";

fn size_of_file(path: &Path) -> Option<u64> {
    path.metadata().ok().filter(|about| about.is_file()).map(|about| about.len())
}

fn cannot_open(error: std::io::Error) -> Fault {
    Fault::new(format!("cannot open it: {error}"), "check the path and its permissions")
}

struct Opener<'o> {
    meter: &'o Meter,
    progress: &'o dyn Progress,
    visit: &'o mut dyn FnMut(Part) -> Result<()>,
    is_member: bool,
    table_log: Option<&'static str>,
}

impl Opener<'_> {
    fn folder(&mut self, folder: &Path) -> Result<()> {
        let files = folder::part_files(folder).map_err(cannot_open)?;
        if files.is_empty() {
            return Err(Fault::new(
                "this directory holds no data file",
                "name a graph file, or a folder of parts",
            ));
        }
        self.progress.begin(STEP, files.iter().map(|path| size_of_file(path)).sum());
        self.is_member = true;
        files.iter().try_for_each(|path| {
            let name = path.strip_prefix(folder).unwrap_or(path).to_string_lossy();
            self.file(&name, path).map_err(|fault| fault.in_part(&name))
        })
    }

    fn file(&mut self, name: &str, path: &Path) -> Result<()> {
        let file = File::open(path).map_err(cannot_open)?;
        let seekable = file.try_clone().ok().filter(|_| file.metadata().is_ok_and(|about| about.is_file()));
        self.bytes(name, Box::new(file), seekable)
    }

    fn bytes(&mut self, name: &str, stored: Bytes, file: Option<File>) -> Result<()> {
        let (meter, progress) = (self.meter, self.progress);
        let watch = |count| {
            meter.store(count);
            progress.advance(count);
            Ok(())
        };
        let stream = stream::open(Box::new(Watched { inner: stored, watch }), meter)?;
        // A thread that waits on a pipe could not be called back after a fault.
        let may_read_ahead = file.is_some();
        let file = file.filter(|_| stream.compression.is_none());
        if !is_zip(&stream.head) {
            return self.part(name, stream, file, may_read_ahead);
        }
        self.archive(stream, file)
    }

    #[cfg(not(feature = "formats"))]
    fn archive(&mut self, _: Stream, _: Option<File>) -> Result<()> {
        Err(Fault::left_out("a zip archive"))
    }

    #[cfg(feature = "formats")]
    fn archive(&mut self, stream: Stream, file: Option<File>) -> Result<()> {
        use super::archive::each_file;
        let (meter, progress) = (self.meter, self.progress);
        self.is_member = true;
        let mut member = |name: &str, bytes: Bytes, log| {
            self.table_log = log;
            let mut stream = stream::open(bytes, meter)?;
            if is_zip(&stream.head) {
                return Err(Fault::new("this is a zip archive within another", "unpack it first"));
            }
            stream.compression = Some("zip");
            self.part(name, stream, None, true)
        };
        match file {
            Some(file) => {
                meter.store(file.metadata()?.len());
                progress.begin(STEP, None);
                each_file(file, &mut member)
            }
            None => each_file(std::io::Cursor::new(stream.into_memory("zip")?), &mut member),
        }
    }

    fn part(&mut self, name: &str, stream: Stream, file: Option<File>, may_read_ahead: bool) -> Result<()> {
        std::thread::scope(|scope| {
            let Stream { mut bytes, head, compression } = stream;
            if compression.is_some() {
                bytes = in_chunks(bytes, Some(scope).filter(|_| may_read_ahead && has_spare_thread()))?;
            }
            let stream = Stream { bytes, head, compression };
            (self.visit)(Part {
                name,
                is_member: self.is_member,
                table_log: self.table_log,
                stream,
                file,
                meter: self.meter,
            })
        })
    }
}
