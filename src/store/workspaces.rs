//! Scratch that is lent to one computation at a time, so that a query need not allocate an entry a node.
//!
//! What is kept follows the number of cores, however many threads take turns on them, and goes with its owner.

use std::cell::Cell;
use std::sync::Mutex;

/// Threads are interrupted in the middle of their work, so more workspaces than cores are in steady use.
const KEPT_A_CORE: usize = 2;

pub(crate) trait Workspace: Default {
    /// The memory that it holds.
    fn bytes(&self) -> usize;
}

impl<T> Workspace for Vec<T> {
    fn bytes(&self) -> usize {
        self.capacity() * size_of::<T>()
    }
}

/// On cache lines of its own, so that threads which keep to their slots share none.
#[derive(Default)]
#[repr(align(128))]
struct Slot<T>(Mutex<Option<Box<T>>>);

pub(crate) struct Workspaces<T> {
    slots: Box<[Slot<T>]>,
    /// A workspace that has grown beyond this is not kept.
    most_bytes_each: usize,
}

thread_local! {
    /// The slot that this thread tries first: where it last left a workspace, which its cache may still hold.
    static HOME: Cell<usize> = const { Cell::new(0) };
}

impl<T: Workspace> Workspaces<T> {
    pub(crate) fn new(most_bytes_each: usize) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { slots: (0..KEPT_A_CORE * cores).map(|_| Slot::default()).collect(), most_bytes_each }
    }

    /// Lends `work` an idle workspace as its last user left it, or a new one. Nobody waits.
    /// A panic drops the workspace, so none is left half reset.
    #[inline]
    pub(crate) fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = self.nearest_first().find_map(|(_, slot)| slot.0.try_lock().ok()?.take());
        let mut workspace = idle.unwrap_or_default();
        let result = work(&mut workspace);
        if workspace.bytes() <= self.most_bytes_each {
            self.keep(workspace);
        }
        result
    }

    /// Drops it if all slots are full.
    fn keep(&self, workspace: Box<T>) {
        for (place, slot) in self.nearest_first() {
            if let Ok(mut held) = slot.0.try_lock()
                && held.is_none()
            {
                *held = Some(workspace);
                return HOME.set(place);
            }
        }
    }

    fn nearest_first(&self) -> impl Iterator<Item = (usize, &Slot<T>)> {
        let home = HOME.get().min(self.slots.len());
        (home..self.slots.len()).chain(0..home).map(|place| (place, &self.slots[place]))
    }

    /// The memory of the workspaces that nobody is using.
    pub(crate) fn idle_bytes(&self) -> usize {
        self.slots.iter().filter_map(|slot| Some(slot.0.lock().ok()?.as_ref()?.bytes())).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hold_at_once(workspaces: &Workspaces<Vec<u8>>, count: usize) {
        if count > 0 {
            workspaces.with(|scratch| {
                *scratch = vec![0; 100];
                hold_at_once(workspaces, count - 1);
            });
        }
    }

    #[test]
    fn a_burst_leaves_no_more_than_the_slots_hold() {
        let workspaces = Workspaces::new(100);
        hold_at_once(&workspaces, workspaces.slots.len() + 5);
        assert_eq!(workspaces.idle_bytes(), 100 * workspaces.slots.len());
    }

    #[test]
    fn threads_share_a_workspace_until_it_outgrows_its_limit_or_its_user_panics() {
        let workspaces = Workspaces::<Vec<u8>>::new(100);
        std::thread::scope(|scope| drop(scope.spawn(|| workspaces.with(|scratch| scratch.push(7)))));
        assert_eq!(workspaces.with(|scratch| std::mem::replace(scratch, vec![0; 101])), [7]);
        assert_eq!(workspaces.idle_bytes(), 0);

        hold_at_once(&workspaces, 1);
        assert!(std::panic::catch_unwind(|| workspaces.with(|_| panic!("a bug"))).is_err());
        assert_eq!(workspaces.idle_bytes(), 0);
    }
}
