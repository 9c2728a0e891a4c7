//! How much memory this process may use.

use std::path::Path;

use super::groups;

/// The lesser of the machine's memory and the container's limit, in bytes. Machines of one kind report
/// slightly different sizes, so it keeps only its first few bits, and replicas build the same index.
pub(crate) fn limit() -> usize {
    const KEPT_BITS: u32 = 4;
    // SAFETY: calls without pointers.
    let [pages, page_size] =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    let machine = usize::try_from(pages.saturating_mul(page_size)).ok().filter(|&bytes| bytes > 0);
    let listed = std::fs::read_to_string(groups::LIST).unwrap_or_default();
    let limits = machine.into_iter().chain(least_limit(&listed, Path::new(groups::MOUNT)));
    let bytes = limits.min().unwrap_or(usize::MAX).max(1);
    let dropped = (bytes.ilog2() + 1).saturating_sub(KEPT_BITS);
    bytes >> dropped << dropped
}

/// A group without a limit has `max`, or in version 1 a number beyond any machine.
fn least_limit(listed: &str, mount: &Path) -> Option<usize> {
    let files = groups::folders(listed, mount, "memory")
        .into_iter()
        .flat_map(|folder| ["memory.max", "memory.limit_in_bytes"].map(|name| folder.join(name)));
    files.filter_map(|file| std::fs::read_to_string(file).ok()?.trim().parse().ok()).min()
}

#[test]
fn the_least_limit_of_a_group_and_its_parents_counts() {
    let mount = tempfile::tempdir().unwrap();
    let files = [
        ("pod/memory.max", "500\n"),
        ("pod/app/memory.max", "max\n"),
        ("memory/memory.limit_in_bytes", "70\n"),
    ];
    for (file, text) in files {
        let path = mount.path().join(file);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let limits =
        ["0::/pod/app\n", "4:memory:/elsewhere\n", "0::/\n"].map(|listed| least_limit(listed, mount.path()));
    assert_eq!(limits, [Some(500), Some(70), None]);
}
