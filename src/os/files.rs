//! What Unix keeps about a file.

use std::fs::{Metadata, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};

/// It changes when another file is renamed over this one.
pub(crate) fn inode(about: &Metadata) -> u64 {
    about.ino()
}

/// What any new file gets, before the umask.
pub(crate) fn ordinary_permissions() -> Permissions {
    Permissions::from_mode(0o666)
}
