//! Between the editor's names for files and their paths.

use std::path::{Component, Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// The path of a file. A text that is no file yet gets its own URI for a path, which names nothing on disk.
pub(super) fn path_of(uri: &Uri) -> PathBuf {
    if !uri.as_str().starts_with("file:") {
        return uri.as_str().replace('/', "%2F").into();
    }
    let path = percent_decode_str(uri.path().as_str()).decode_utf8_lossy();
    // Windows has a drive before the first slash.
    tidy(Path::new(path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path)))
}

pub(super) fn uri_of(path: &Path) -> Option<Uri> {
    let path = tidy(path).to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)).parse().ok()
}

/// `path` without `.` and `..`, so that a file has one name however a `use` came to it.
pub(super) fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() && !tidy.is_symlink() => {
                _ = tidy.pop()
            }
            _ => tidy.push(part),
        }
    }
    tidy
}
