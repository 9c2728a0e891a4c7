//! What the targets in `fuzz/` run. A finding is a panic, a hang, or a report that does not add up.

mod files;
mod snapshots;

pub use files::file;
pub use snapshots::snapshot;

/// libFuzzer aborts on any panic, even one that the reader of typed columns would turn into a refusal.
#[cfg(all(fuzzing, feature = "formats"))]
pub fn allow_contained_panics() {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |about| {
        if !crate::input::is_panic_contained() {
            abort(about);
        }
    }));
}

/// The content of each file in a folder of `tests/fixtures`, in order.
fn fixtures(folder: &str) -> Vec<Vec<u8>> {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(folder);
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

fn temporary(bytes: &[u8]) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}
