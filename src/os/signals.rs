//! The signals that stop or reload the process, taken by one thread that waits for them.
//!
//! A handler would not do: METIS installs its own for SIGTERM while it runs, and that one jumps out
//! of whichever thread it lands on. A signal that every thread blocks reaches no handler.

use std::mem::MaybeUninit;

/// Makes the signals that end a command do so. Call it before any other thread starts.
pub(crate) fn exit_when_asked() -> std::io::Result<()> {
    // The kernel gives process 1, as in a container, no default action for any signal.
    let is_first = std::process::id() == 1;
    let signals: &[i32] =
        if is_first { &[libc::SIGTERM, libc::SIGINT, libc::SIGHUP, libc::SIGQUIT] } else { &[libc::SIGTERM] };
    forward(signals, |signal| std::process::exit(128 + signal))
}

/// What an operator can ask of a server.
pub(crate) enum Signal {
    Stop,
    Reload,
}

/// Call it before any other thread starts.
pub(crate) fn forward_signals(deliver: impl Fn(Signal) + Send + 'static) -> std::io::Result<()> {
    let meaning = |number| if number == libc::SIGHUP { Signal::Reload } else { Signal::Stop };
    forward(&[libc::SIGTERM, libc::SIGINT, libc::SIGHUP], move |number| deliver(meaning(number)))
}

/// Threads that start later inherit the mask.
fn forward(signals: &[i32], mut deliver: impl FnMut(i32) + Send + 'static) -> std::io::Result<()> {
    let mut set = MaybeUninit::uninit();
    // SAFETY: `sigemptyset` initialises the set, and the other calls only use it.
    let set = unsafe {
        libc::sigemptyset(set.as_mut_ptr());
        for &signal in signals {
            libc::sigaddset(set.as_mut_ptr(), signal);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, set.as_ptr(), std::ptr::null_mut());
        set.assume_init()
    };
    let wait = move || {
        let mut number = 0;
        // SAFETY: both pointers are to live values of the right type.
        while unsafe { libc::sigwait(&set, &mut number) } == 0 {
            deliver(number);
        }
    };
    std::thread::Builder::new().name("effres-signals".into()).spawn(wait).map(drop)
}
