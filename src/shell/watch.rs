//! Notices when files are saved.
//!
//! It watches folders rather than files, since many editors save by putting a new file in the old
//! one's place. No event tells of a change higher up, such as a swapped link to a folder, so it
//! also looks at the files now and then. It only says that something may have changed; comparing
//! contents is the caller's job.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use notify::event::{AccessKind, AccessMode, ModifyKind, RenameMode};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

/// A save is over once there has been no event for this long.
const QUIET: Duration = Duration::from_millis(60);
/// The wait is shorter if the last event showed that the editor is done with the file.
const QUIET_WHEN_DONE: Duration = Duration::from_millis(10);
/// A file that never stops changing is reported this often.
const LONGEST_WAIT: Duration = Duration::from_millis(300);

const POLL: Duration = Duration::from_millis(500);

/// The file that a path resolves to, with its size and the time of its last change.
type Identity = Option<(PathBuf, u64, Option<SystemTime>)>;

fn identity(file: &Path) -> Identity {
    let metadata = file.metadata().ok()?;
    Some((file.canonicalize().ok()?, metadata.len(), metadata.modified().ok()))
}

/// Notes how the files stand now, and says whether any stood otherwise before.
fn refresh(named: &Mutex<Vec<(PathBuf, Identity)>>) -> bool {
    let mut named = named.lock().unwrap_or_else(PoisonError::into_inner);
    named.iter_mut().fold(false, |has_changed, (file, known)| {
        std::mem::replace(known, identity(file)) != *known || has_changed
    })
}

pub(crate) struct Watcher {
    /// The files as the knowledge names them.
    named: Arc<Mutex<Vec<(PathBuf, Identity)>>>,
    inner: notify::Result<RecommendedWatcher>,
    files: Arc<Mutex<Vec<PathBuf>>>,
    folders: Vec<PathBuf>,
    has_warned: bool,
}

impl Watcher {
    pub fn new(on_change: impl Fn() + Send + 'static) -> Self {
        let files: Arc<Mutex<Vec<PathBuf>>> = Arc::default();
        let (sender, events) = mpsc::channel();
        let (watched, named) = (files.clone(), Arc::<Mutex<_>>::default());
        let polled = Arc::downgrade(&named);
        // The thread goes on polling even if no events can be had.
        let spare = sender.clone();
        let inner = notify::recommended_watcher(move |event: notify::Result<Event>| {
            let files = watched.lock().unwrap_or_else(PoisonError::into_inner);
            if let Some(wait) = event.map_or(Some(QUIET), |event| wait_after(&event, &files)) {
                let _ = sender.send(wait);
            }
        });
        let _ = thread::Builder::new().name("watcher".to_owned()).spawn(move || {
            let _spare = spare;
            loop {
                let (mut wait, first) = (events.recv_timeout(POLL).ok(), Instant::now());
                let has_event = wait.is_some();
                while let Some(quiet) = wait.filter(|_| first.elapsed() < LONGEST_WAIT) {
                    wait = events.recv_timeout(quiet).ok();
                }
                let Some(named) = polled.upgrade() else { break };
                if refresh(&named) || has_event {
                    on_change();
                }
            }
        });
        Self { named, inner, files, folders: Vec::new(), has_warned: false }
    }

    /// Watches these files, and no others. The first time that fails, gives a warning.
    pub fn watch(&mut self, files: Vec<PathBuf>) -> Option<String> {
        let mut named = self.named.lock().unwrap_or_else(PoisonError::into_inner);
        if !named.iter().map(|(file, _)| file).eq(&files) {
            *named = files.iter().map(|file| (file.clone(), identity(file))).collect();
        }
        drop(named);
        // A link can be pointed elsewhere, and what it points at can change.
        let files: Vec<PathBuf> = files
            .iter()
            .flat_map(|file| [in_real_folder(file), file.canonicalize().ok()])
            .flatten()
            .collect();
        let mut folders: Vec<PathBuf> = files
            .iter()
            .filter_map(|path| path.ancestors().skip(1).find(|file| file.is_dir()))
            .map(Path::to_owned)
            .collect();
        folders.sort();
        folders.dedup();
        *self.files.lock().unwrap_or_else(PoisonError::into_inner) = files;
        let failure = match &mut self.inner {
            Err(cause) => folders.first().map(|_| cause.to_string()),
            Ok(inner) => {
                self.folders
                    .iter()
                    .filter(|path| !folders.contains(path))
                    .for_each(|path| _ = inner.unwatch(path));
                // Each folder is watched afresh, in case it has been deleted and made again.
                folders
                    .iter()
                    .filter_map(|path| inner.watch(path, RecursiveMode::NonRecursive).err())
                    .last()
                    .map(|cause| cause.to_string())
            }
        };
        self.folders = folders;
        let cause = failure.filter(|_| !std::mem::replace(&mut self.has_warned, true))?;
        Some(format!("Files cannot be watched ({cause}); type `reload` after an edit."))
    }
}

/// The path by which events will name `file`, which need not exist.
fn in_real_folder(file: &Path) -> Option<PathBuf> {
    let file = std::path::absolute(file).ok()?;
    let real = file
        .ancestors()
        .skip(1)
        .find_map(|path| Some(path.canonicalize().ok()?.join(file.strip_prefix(path).ok()?)));
    real.or(Some(file))
}

/// How long to wait for further events, or `None` if this one cannot have changed any of `files`.
fn wait_after(event: &Event, files: &[PathBuf]) -> Option<Duration> {
    const CLOSED: EventKind = EventKind::Access(AccessKind::Close(AccessMode::Write));
    let is_read = event.kind.is_access() && event.kind != CLOSED;
    let is_ours = |path: &PathBuf| files.iter().any(|file| file.starts_with(path));
    let is_done = matches!(
        event.kind,
        CLOSED | EventKind::Modify(ModifyKind::Name(RenameMode::To | RenameMode::Both))
    ) && event.paths.last().is_some_and(|path| files.contains(path));
    (!is_read && (event.need_rescan() || event.paths.iter().any(is_ours))).then_some(if is_done {
        QUIET_WHEN_DONE
    } else {
        QUIET
    })
}
