//! What this process may use: memory, cores and open files.

use std::path::Path;

use super::groups;

/// The lesser of the machine's memory and the container's limit, in bytes. Machines of one kind report
/// slightly different sizes, so it keeps only its first few bits, and replicas build the same index.
pub(crate) fn memory_limit() -> usize {
    const KEPT_BITS: u32 = 4;
    // SAFETY: calls without pointers.
    let [pages, page_size] =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    let machine = usize::try_from(pages.saturating_mul(page_size)).ok().filter(|&bytes| bytes > 0);
    let listed = std::fs::read_to_string(groups::LIST).unwrap_or_default();
    let limits = machine.into_iter().chain(least_bytes(&listed, Path::new(groups::MOUNT)));
    let bytes = limits.min().unwrap_or(usize::MAX).max(1);
    let dropped = (bytes.ilog2() + 1).saturating_sub(KEPT_BITS);
    bytes >> dropped << dropped
}

/// A group without a limit has `max`, or in version 1 a number beyond any machine.
fn least_bytes(listed: &str, mount: &Path) -> Option<usize> {
    let files = groups::folders(listed, mount, "memory")
        .into_iter()
        .flat_map(|folder| ["memory.max", "memory.limit_in_bytes"].map(|name| folder.join(name)));
    files.filter_map(|file| std::fs::read_to_string(file).ok()?.trim().parse().ok()).min()
}

/// The container's CPU limit in cores, if the machine has more than that.
pub(crate) fn cpu_limit() -> Option<f64> {
    let listed = std::fs::read_to_string(groups::LIST).ok()?;
    // SAFETY: a call without pointers.
    let cores = unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) };
    least_cores(&listed, Path::new(groups::MOUNT)).filter(|&limit| limit < cores as f64)
}

fn least_cores(listed: &str, mount: &Path) -> Option<f64> {
    groups::folders(listed, mount, "cpu").iter().filter_map(|folder| cores_in(folder)).min_by(f64::total_cmp)
}

/// A group without a limit has `max` or -1 as its quota.
fn cores_in(folder: &Path) -> Option<f64> {
    let read = |name| std::fs::read_to_string(folder.join(name)).ok();
    let version_1 = || Some(format!("{} {}", read("cpu.cfs_quota_us")?, read("cpu.cfs_period_us")?));
    let text = read("cpu.max").or_else(version_1)?;
    let mut numbers = text.split_whitespace().map(|word| word.parse::<u32>().ok().map(f64::from));
    let quota = numbers.next().flatten()?;
    let period = numbers.next().flatten()?;
    Some(quota / period)
}

/// Raises the soft limit on open files as far as it may go, and gives the limit then in force.
pub(crate) fn raise_file_limit() -> usize {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: each pointer is to a live value of the right type.
    unsafe {
        libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit);
        libc::setrlimit(libc::RLIMIT_NOFILE, &libc::rlimit { rlim_cur: limit.rlim_max, ..limit });
        libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit);
    }
    usize::try_from(limit.rlim_cur).unwrap_or(usize::MAX)
}

#[test]
fn the_least_limit_is_found_under_either_version_of_control_groups() {
    let mount = tempfile::TempDir::new().unwrap();
    for (path, text) in [
        ("pod/cpu.max", "150000 100000\n"),
        ("pod/free/cpu.max", "max 100000\n"),
        ("pod/tight/cpu.max", "25000 50000\n"),
        ("cpu/cpu.cfs_quota_us", "200000\n"),
        ("cpu/cpu.cfs_period_us", "100000\n"),
        ("cpu/free/cpu.cfs_quota_us", "-1\n"),
        ("cpu/free/cpu.cfs_period_us", "100000\n"),
    ] {
        let path = mount.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    for (groups, limit) in [
        ("0::/\n", None),
        ("0::/pod/free\n", Some(1.5)),
        ("0::/pod/tight\n", Some(0.5)),
        ("3:cpuset:/pod\n", None),
        ("2:cpu,cpuacct:/free\n0::/\n", Some(2.0)),
        ("2:cpu,cpuacct:/only/on/the/host\n", Some(2.0)),
    ] {
        assert_eq!(least_cores(groups, mount.path()), limit, "{groups}");
    }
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
        ["0::/pod/app\n", "4:memory:/elsewhere\n", "0::/\n"].map(|listed| least_bytes(listed, mount.path()));
    assert_eq!(limits, [Some(500), Some(70), None]);
}
