//! Where Linux keeps a container's limits.

use std::path::{Path, PathBuf};

pub(super) const LIST: &str = "/proc/self/cgroup";
pub(super) const MOUNT: &str = "/sys/fs/cgroup";

/// The folders of the `listed` control groups that may set this controller, and of their parents.
/// A container sees its own group as the root.
pub(super) fn folders(listed: &str, mount: &Path, controller: &str) -> Vec<PathBuf> {
    let folders = listed.lines().filter_map(|line| {
        let (_, rest) = line.split_once(':')?;
        let (controllers, path) = rest.split_once(":/")?;
        let is_version_1 = controllers.split(',').any(|name| name == controller);
        let root = if is_version_1 { mount.join(controller) } else { mount.to_owned() };
        let parents = Path::new(path).ancestors().map(move |parent| root.join(parent));
        (is_version_1 || controllers.is_empty()).then_some(parents)
    });
    folders.flatten().collect()
}
