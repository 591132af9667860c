//! Writes text back as it was stored. A save happens wholly or not at all, and a line that was not
//! edited keeps its very bytes, whatever loading made of them.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use similar::{Algorithm, DiffOp};

use super::Format;
use super::decode::{decode, read_bytes};

/// After this long, lines that have not been paired with stored ones count as edited.
const MAX_DIFF_TIME: Duration = Duration::from_secs(2);
const MAX_LINKS: usize = 40;

/// Replaces the text of the file at `path`, keeping its encoding, line ends, permissions and any
/// symlink. `text` has `\n` line ends. If the file has gone, it is made anew in `format`.
pub(crate) fn rewrite_text(path: &Path, text: &str, format: Format) -> io::Result<()> {
    let target = follow_links(path)?;
    let Some(metadata) = replaceable(&target)? else { return create_text(&target, text, format) };
    let stored = read_bytes(&target)?;
    let bytes = match decode(stored.clone()) {
        Ok((old, format)) => merge(&stored, &old, text, format)?,
        Err(_) => merge(&[], "", text, format)?,
    };
    if bytes == stored { Ok(()) } else { replace(&target, &bytes, Some(&metadata)) }
}

/// Makes `bytes` the whole of the file at `path`, keeping its permissions and any symlink.
pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let target = follow_links(path)?;
    if !target.parent().is_some_and(Path::is_dir) {
        return Err(io::Error::other("there is no such folder"));
    }
    replace(&target, bytes, replaceable(&target)?.as_ref())
}

/// The file's metadata, if it exists. Fails if it is not to be written over.
fn replaceable(target: &Path) -> io::Result<Option<Metadata>> {
    let metadata = match fs::metadata(target) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
        metadata => metadata?,
    };
    if !metadata.is_file() {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    // A rename needs only the folder's permission, so the file's own must be asked for.
    let is_refused = |cause: io::Error| cause.kind() == ErrorKind::PermissionDenied;
    if metadata.permissions().readonly()
        || OpenOptions::new().write(true).open(target).is_err_and(is_refused)
    {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"));
    }
    Ok(Some(metadata))
}

/// Writes a new file. Fails with [`ErrorKind::AlreadyExists`] rather than overwrite one.
pub(crate) fn create_text(path: &Path, text: &str, format: Format) -> io::Result<()> {
    let bytes = merge(&[], "", text, format)?;
    let mut file = File::create_new(path)?;
    file.write_all(&bytes).and_then(|()| file.sync_all()).inspect_err(|_| {
        let _ = fs::remove_file(path);
    })
}

pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    one == other
        || matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

/// Where a chain of symlinks ends, even if nothing is there.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let Ok(target) = path.read_link() else { return Ok(path) };
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("its symlinks form a loop"))
}

fn replace(target: &Path, bytes: &[u8], old: Option<&Metadata>) -> io::Result<()> {
    let folder = target.parent().unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    // A new file is as open as the user's umask allows.
    #[cfg(unix)]
    if old.is_none() {
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    }
    let mut file = builder.prefix(".wherefore-").tempfile_in(folder).map_err(|cause| {
        io::Error::new(cause.kind(), format!("its folder cannot be written: {}", cause.kind()))
    })?;
    file.as_file_mut().write_all(bytes)?;
    if let Some(metadata) = old {
        // Only root may give a file away, but any member may hand it to the group.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let _ = fchown(&file, Some(metadata.uid()), Some(metadata.gid()))
                .or_else(|_| fchown(&file, None, Some(metadata.gid())));
        }
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.as_file().sync_all()?;
    file.persist(target)?;
    // Not every system can sync a folder, and the text is in place either way.
    let _ = File::open(folder).and_then(|file| file.sync_all());
    Ok(())
}

/// The bytes for `new`, taken from `stored` for each line that it shares with `old`.
fn merge(stored: &[u8], old: &str, new: &str, format: Format) -> io::Result<Vec<u8>> {
    let encoded = |text: &str| encode(text, format.encoding).unwrap_or_default();
    let mut bytes = if format.byte_order_mark { encoded("\u{feff}") } else { Vec::new() };
    let (cr, lf) = (encoded("\r"), encoded("\n"));
    let stored = stored_lines(stored.get(bytes.len()..).unwrap_or_default(), &cr, &lf);
    let old: Vec<&str> = old.split_inclusive('\n').collect();
    let new: Vec<&str> = new.split_inclusive('\n').collect();
    let mut kept: Vec<Option<&[u8]>> = vec![None; new.len()];
    if stored.len() == old.len() {
        let deadline = Some(Instant::now() + MAX_DIFF_TIME);
        for step in similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline) {
            if let DiffOp::Equal { old_index, new_index, len } = step {
                (0..len).for_each(|at| kept[new_index + at] = Some(stored[old_index + at]));
            }
        }
    }
    let line_end = usual_line_end(&stored, &cr, &lf).unwrap_or(format.line_end);
    for (number, (line, kept)) in (1..).zip(new.into_iter().zip(kept)) {
        let line = match kept {
            Some(kept) => kept.to_vec(),
            None => encode(&line.replace('\n', line_end), format.encoding)
                .ok_or_else(|| misfit(number, line, format.encoding))?,
        };
        // Among mixed line ends, `\r` and then an empty line's `\n` would read as one.
        if bytes.ends_with(&cr) && line.starts_with(&lf) {
            bytes.extend(&lf);
        }
        bytes.extend(line);
    }
    Ok(bytes)
}

/// Each line with its end. `cr` and `lf` are one code unit each.
fn stored_lines<'a>(bytes: &'a [u8], cr: &[u8], lf: &[u8]) -> Vec<&'a [u8]> {
    let (mut lines, mut start, mut end) = (Vec::new(), 0, 0);
    for unit in bytes.chunks(lf.len().max(1)) {
        end += unit.len();
        if unit == lf || unit == cr && !bytes[end..].starts_with(lf) || end == bytes.len() {
            lines.push(&bytes[start..end]);
            start = end;
        }
    }
    lines
}

fn usual_line_end(lines: &[&[u8]], cr: &[u8], lf: &[u8]) -> Option<&'static str> {
    let count = |end: &[u8]| lines.iter().filter(|line| line.ends_with(end)).count();
    let both = count(&[cr, lf].concat());
    let counts = [("\r", count(cr)), ("\n", count(lf) - both), ("\r\n", both)];
    counts.into_iter().filter(|count| count.1 > 0).max_by_key(|count| count.1).map(|entry| entry.0)
}

/// `text` in `encoding`, or `None` if the bytes would not be read back as the same text.
fn encode(text: &str, encoding: &'static Encoding) -> Option<Vec<u8>> {
    let bytes: Vec<u8> = if encoding == UTF_16LE {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    } else if encoding == UTF_16BE {
        text.encode_utf16().flat_map(u16::to_be_bytes).collect()
    } else {
        encoding.encode(text).0.into_owned()
    };
    let is_faithful =
        !text.contains('\0') && encoding.decode_without_bom_handling(&bytes).0 == text;
    is_faithful.then_some(bytes)
}

fn misfit(number: usize, line: &str, encoding: &'static Encoding) -> io::Error {
    let culprit = line.chars().find(|letter| encode(&letter.to_string(), encoding).is_none());
    let culprit = culprit.unwrap_or(char::REPLACEMENT_CHARACTER);
    let message =
        format!("`{culprit}` in line {number} does not fit its encoding, {}", encoding.name());
    io::Error::new(ErrorKind::InvalidData, message)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::read_text;

    /// The bytes of a file that held `stored`, after `from` is edited to `to`.
    fn edited(stored: &[u8], from: &str, to: &str) -> io::Result<Vec<u8>> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("a.kb");
        fs::write(&path, stored)?;
        let (text, format) = read_text(&path)?;
        let result = rewrite_text(&path, &text.replace(from, to), format);
        assert_eq!(fs::read_dir(folder.path())?.count(), 1);
        let bytes = fs::read(&path)?;
        assert!(result.is_ok() || bytes == stored);
        result.map(|()| bytes)
    }

    #[test]
    fn every_encoding_and_line_end_is_kept() {
        let forms: [fn(&str) -> Vec<u8>; 6] = [
            |text| text.into(),
            |text| format!("\u{feff}{text}").into(),
            |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
            |text| encoding_rs::WINDOWS_1252.encode(text).0.into(),
        ];
        for form in forms {
            for end in ["\n", "\r\n", "\r"] {
                let before = form(&"fact état is très_chaud\nfact b\nfact z".replace('\n', end));
                let after = "fact état is très_chaud\nfact é\n\nfact z".replace('\n', end);
                assert_eq!(edited(&before, "fact b", "fact é\n").unwrap(), form(&after));
            }
        }
    }

    #[test]
    fn lines_that_were_not_edited_keep_their_bytes() {
        let stored = b"\xEF\xBB\xBFe\xCC\x81\r\nb\n\xFF\rc\nd\n";
        let expected = b"\xEF\xBB\xBFe\xCC\x81\r\nx\ny\n\xFF\rc\nd\n";
        assert_eq!(edited(stored, "b", "x\ny").unwrap(), expected);
        assert_eq!(edited(b"a\rb\nc\n", "b", "").unwrap(), b"a\r\n\nc\n");
    }

    #[test]
    fn a_character_that_does_not_fit_is_refused() {
        let refusal = edited(b"fact \xE9tat is tr\xE8s_chaud\nfact b\n", "b", "熱").unwrap_err();
        assert_eq!(refusal.to_string(), "`熱` in line 2 does not fit its encoding, windows-1252");
    }

    #[cfg(unix)]
    #[test]
    fn symlinks_and_permissions_are_kept_and_heeded() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (real, link) = (folder.path().join("real.kb"), folder.path().join("link.kb"));
        symlink("real.kb", &link).unwrap();
        rewrite_text(&link, "a\n", Format::default()).unwrap();
        fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
        rewrite_text(&link, "b\n", Format::default()).unwrap();
        assert!(link.is_symlink());
        assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o640);
        fs::set_permissions(&real, fs::Permissions::from_mode(0o440)).unwrap();
        let refusal = rewrite_text(&link, "c\n", Format::default()).unwrap_err();
        assert_eq!(refusal.to_string(), "it is read-only");
        assert!(create_text(&link, "d\n", Format::default()).is_err());
        assert_eq!(fs::read_to_string(&real).unwrap(), "b\n");
    }
}
