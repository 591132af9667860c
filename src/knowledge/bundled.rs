//! The files of `knowledge/`, built into the program by `build.rs`.

/// Each file's path under `knowledge/`, and its text.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/knowledge.rs"));
const PRACTICAL: [&str; 5] = ["car", "git", "machine", "network", "redundancy"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bundled {
    pub path: &'static str,
    pub text: &'static str,
}

impl Bundled {
    /// The name by which a user asks for this bundled base, such as `car`.
    pub fn name(self) -> &'static str {
        self.path.rsplit('/').next().unwrap_or(self.path).trim_end_matches(".kb")
    }
}

/// The practical bases, then the examples, with the classics last.
pub(crate) fn all() -> impl Iterator<Item = Bundled> {
    let mut bases: Vec<Bundled> =
        FILES.iter().map(|&(path, text)| Bundled { path, text }).collect();
    bases.sort_by_key(|base| !PRACTICAL.contains(&base.name()));
    bases.into_iter()
}

pub(crate) fn find(name: &str) -> Option<Bundled> {
    all().find(|bundled| bundled.name() == name || bundled.path.trim_end_matches(".kb") == name)
}
