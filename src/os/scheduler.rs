//! The process's use of the CPU.

use std::time::Duration;

/// The CPU time of all the process's threads.
pub(crate) fn cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live value of the right type.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// Only on Linux, since elsewhere it would lower the whole process.
pub(crate) fn lower_thread_priority() {
    // SAFETY: a system call without pointers.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::nice(5);
    }
}
