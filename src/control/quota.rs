//! Keeps slow work under the container's CPU limit.
//!
//! The kernel enforces a limit by stopping every thread for the rest of a period, whatever its priority.
//! So the slow threads pause of their own accord, whenever the whole process has used more than its share.

use std::cell::Cell;
use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::groups;

/// The share of the limit above which slow threads pause. The rest is for bursts of quick work.
const SHARE: f64 = 0.85;
/// The share that slow threads keep between them however much quick work there is.
const LEAST_SHARE: f64 = 0.25;
/// The kernel's usual period, in seconds. It forgets older excess, and so do we.
const PERIOD: f64 = 0.1;
/// Unused time is saved up for this many seconds, since other threads' use shows only at the kernel's ticks.
const SAVED: f64 = 0.005;
/// How long a slow thread runs between two looks at the account.
const SLICE: Duration = Duration::from_millis(1);

struct Pacer {
    /// A thread pauses at most this many times as long as it has run.
    most_pause_ratio: f64,
    account: Mutex<Account>,
}

struct Account {
    /// Cores that the process may use.
    rate: f64,
    at: Instant,
    used: Duration,
    /// CPU seconds used beyond the rate.
    excess: f64,
}

impl Account {
    /// The pause that makes up for the excess, now that the process has `used` this much CPU time in all.
    fn settle(&mut self, now: Instant, used: Duration) -> Duration {
        let spent = used.saturating_sub(self.used).as_secs_f64();
        let earned = self.rate * (now - self.at).as_secs_f64();
        self.excess = (self.excess + spent - earned).clamp(-self.rate * SAVED, self.rate * PERIOD);
        self.at = now;
        self.used = used;
        Duration::from_secs_f64(self.excess.max(0.0) / self.rate)
    }
}

static PACER: OnceLock<Pacer> = OnceLock::new();

thread_local! {
    /// When this thread last looked at the account, if it is a slow one.
    static LAST_LOOK: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// From now on, slow threads keep the process under this many cores.
pub(crate) fn keep_under(cores: f64, slow_threads: usize) {
    let account = Account { rate: SHARE * cores, at: Instant::now(), used: cpu_time(), excess: 0.0 };
    let most_pause_ratio = slow_threads as f64 / (LEAST_SHARE * cores);
    PACER.get_or_init(|| Pacer { most_pause_ratio, account: Mutex::new(account) });
}

pub(crate) fn mark_thread_slow() {
    LAST_LOOK.set(Some(Instant::now()));
}

/// Pauses a slow thread if the process is over its share, but not past `limit`.
pub(crate) fn pace(limit: Option<Instant>) {
    let Some(pacer) = PACER.get() else { return };
    let Some(ran) = LAST_LOOK.get().map(|last| last.elapsed()).filter(|&ran| ran >= SLICE) else { return };
    let owed =
        pacer.account.lock().unwrap_or_else(PoisonError::into_inner).settle(Instant::now(), cpu_time());
    let left = limit.map_or(Duration::MAX, |limit| limit.saturating_duration_since(Instant::now()));
    std::thread::sleep(owed.min(ran.mul_f64(pacer.most_pause_ratio)).min(left));
    LAST_LOOK.set(Some(Instant::now()));
}

/// The CPU time of all the process's threads.
pub(crate) fn cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live value of the right type.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The container's CPU limit in cores, if the machine has more than that.
pub(crate) fn container_limit() -> Option<f64> {
    let listed = std::fs::read_to_string(groups::LIST).ok()?;
    // SAFETY: a call without pointers.
    let cores = unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) };
    least_limit(&listed, Path::new(groups::MOUNT)).filter(|&limit| limit < cores as f64)
}

fn least_limit(listed: &str, mount: &Path) -> Option<f64> {
    groups::folders(listed, mount, "cpu").iter().filter_map(|folder| limit_in(folder)).min_by(f64::total_cmp)
}

/// A group without a limit has `max` or -1 as its quota.
fn limit_in(folder: &Path) -> Option<f64> {
    let read = |name| std::fs::read_to_string(folder.join(name)).ok();
    let version_1 = || Some(format!("{} {}", read("cpu.cfs_quota_us")?, read("cpu.cfs_period_us")?));
    let text = read("cpu.max").or_else(version_1)?;
    let mut numbers = text.split_whitespace().map(|word| word.parse::<u32>().ok().map(f64::from));
    let quota = numbers.next().flatten()?;
    let period = numbers.next().flatten()?;
    Some(quota / period)
}

#[cfg(test)]
mod tests {
    use super::*;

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
            assert_eq!(least_limit(groups, mount.path()), limit, "{groups}");
        }
    }

    #[test]
    fn five_busy_threads_stay_under_the_limit_in_every_period_and_use_most_of_it() {
        let (start, limit, threads) = (Instant::now(), 2.0, 5);
        let mut account = Account { rate: SHARE * limit, at: start, used: Duration::ZERO, excess: 0.0 };
        // A long rest must not be saved up for a burst.
        let (mut now, mut used) = (start + Duration::from_secs(60), Duration::ZERO);
        for _ in 0..20 {
            let (end, before) = (now + Duration::from_secs_f64(PERIOD), used);
            while now < end {
                now += SLICE;
                used += threads * SLICE;
                now += account.settle(now, used);
            }
            let share = (used - before).as_secs_f64() / (limit * PERIOD);
            assert!((0.8..1.0).contains(&share), "{share}");
        }
    }
}
