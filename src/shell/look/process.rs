//! Runs one command with no shell, no input and no terminal, and ends it and all that it started
//! when its time is up or it is no longer wanted.

use std::ffi::OsString;
use std::io::{self, Read};
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use std::{env, thread};

use process_wrap::std::{ChildWrapper, CommandWrap};

use crate::engine::Output;
use crate::knowledge::CommandLine;

const MAX_OUTPUT_BYTES: usize = 1 << 20;
/// The first and the longest interval between polls of a command. Most commands finish at once.
const POLL_INTERVALS: (Duration, Duration) =
    (Duration::from_micros(200), Duration::from_millis(10));

/// Why a command gave nothing to read.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("there is no such program")]
    NoProgram,
    #[error("it could not be started: {0}")]
    NotStarted(String),
    #[error("it did not finish in {} s", .0.as_secs_f64())]
    TimeUp(Duration),
    #[error("it printed more than 1 MB")]
    Cut,
    #[error("it was ended by a signal")]
    Killed,
    #[error("you stopped it")]
    Stopped,
    #[error("you gave no leave for it")]
    Refused,
}

pub(super) struct Process {
    pub command: CommandLine,
    child: AssertUnwindSafe<Box<dyn ChildWrapper>>,
    /// What the command printed on each stream, sent once the stream has closed or is full. The
    /// `Mutex` and `AssertUnwindSafe` let the library's consultations cross threads and panics.
    streams: [Mutex<Receiver<Vec<u8>>>; 2],
    printed: [Option<Vec<u8>>; 2],
    status: Option<std::process::ExitStatus>,
    started: Instant,
    patience: Duration,
}

/// The folders of the PATH that do not depend on where the user is.
fn folders() -> Vec<PathBuf> {
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .filter(|folder| folder.is_absolute())
        .collect()
}

fn find(program: &str) -> Option<PathBuf> {
    #[cfg(unix)]
    let can_run = |path: &PathBuf| {
        path.metadata().is_ok_and(|file| {
            file.is_file() && std::os::unix::fs::MetadataExt::mode(&file) & 0o111 != 0
        })
    };
    #[cfg(not(unix))]
    let can_run = |path: &PathBuf| path.is_file();
    let name = if program.ends_with(env::consts::EXE_SUFFIX) {
        program.to_owned()
    } else {
        format!("{program}{}", env::consts::EXE_SUFFIX)
    };
    match Path::new(program).is_absolute() {
        true => Some(PathBuf::from(program)).filter(can_run),
        false => folders().into_iter().map(|folder| folder.join(&name)).find(can_run),
    }
}

fn drain(stream: Option<impl Read + Send + 'static>) -> io::Result<Receiver<Vec<u8>>> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || {
        let mut bytes = Vec::new();
        stream.map(|stream| stream.take(MAX_OUTPUT_BYTES as u64 + 1).read_to_end(&mut bytes));
        sender.send(bytes)
    })?;
    Ok(receiver)
}

impl Process {
    pub fn start(line: CommandLine, patience: Duration) -> Result<Self, Failure> {
        let mut command = Command::new(find(&line.0[0]).ok_or(Failure::NoProgram)?);
        command
            .args(&line.0[1..])
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        // A program calls itself by this name in its messages.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::arg0(&mut command, &line.0[0]);
        command.env("LC_ALL", "C").env("LANG", "C").env_remove("LANGUAGE");
        command.env("PATH", env::join_paths(folders()).unwrap_or(OsString::new()));
        let mut command = CommandWrap::from(command);
        // In a process session of its own, the command has no terminal to prompt on, and can be ended
        // as a group.
        #[cfg(unix)]
        command.wrap(process_wrap::std::ProcessSession);
        let refusal = |cause: io::Error| Failure::NotStarted(cause.to_string());
        let mut child = command.spawn().map_err(refusal)?;
        signals::note(child.id());
        let streams = [
            drain(child.stdout().take()).map_err(refusal)?,
            drain(child.stderr().take()).map_err(refusal)?,
        ];
        Ok(Self {
            command: line,
            child: AssertUnwindSafe(child),
            streams: streams.map(Mutex::new),
            printed: [None, None],
            status: None,
            started: Instant::now(),
            patience,
        })
    }

    /// The command's result, unless it is still running after `wait`.
    pub fn finish(&mut self, wait: Duration) -> Option<Result<Output, Failure>> {
        let (began, mut pause) = (Instant::now(), POLL_INTERVALS.0);
        loop {
            if self.status.is_none() {
                self.status = self.child.try_wait().ok().flatten();
                // Kill whatever the command left running, which would hold its output open.
                self.status.inspect(|_| _ = self.child.start_kill());
            }
            for (printed, stream) in self.printed.iter_mut().zip(&self.streams) {
                *printed = printed.take().or_else(|| stream.lock().ok()?.try_recv().ok());
            }

            let text = |bytes: &[u8]| {
                String::from_utf8_lossy(bytes).replace("\r\n", "\n").replace('\0', "\n")
            };
            match (self.status, &self.printed) {
                _ if self.printed.iter().flatten().any(|bytes| bytes.len() > MAX_OUTPUT_BYTES) => {
                    return Some(Err(Failure::Cut));
                }
                (Some(status), [Some(output), Some(errors)]) => {
                    return Some(
                        status
                            .code()
                            .map(|status| Output {
                                status,
                                output: text(output),
                                errors: text(errors),
                            })
                            .ok_or(Failure::Killed),
                    );
                }
                _ if self.started.elapsed() >= self.patience => {
                    return Some(Err(Failure::TimeUp(self.patience)));
                }
                _ if began.elapsed() >= wait => return None,
                _ => thread::sleep(pause),
            }
            pause = (pause * 3 / 2).min(POLL_INTERVALS.1);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        const PATIENCE: Duration = Duration::from_millis(100);
        signals::note(0);
        if self.status.is_none() {
            let _ = self.child.start_kill();
            // A process stuck on a dead disk cannot be killed, so the wait for it is limited.
            let began = Instant::now();
            while matches!(self.child.try_wait(), Ok(None)) && began.elapsed() < PATIENCE {
                thread::sleep(POLL_INTERVALS.0);
            }
        }
    }
}

/// A command in a session of its own does not get the Ctrl-C that ends this program.
pub(crate) mod signals {
    use std::sync::atomic::{AtomicU32, Ordering};

    static RUNNING: AtomicU32 = AtomicU32::new(0);

    pub(super) fn note(group: u32) {
        RUNNING.store(group, Ordering::SeqCst);
    }

    /// For an interface that does not handle signals itself.
    pub(crate) fn end_looks_with_program() {
        #[cfg(all(unix, feature = "cli"))]
        {
            use rustix::process::{Pid, Signal, kill_process_group};
            use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
            let Ok(mut signals) =
                signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])
            else {
                return;
            };
            std::thread::spawn(move || {
                for signal in signals.forever() {
                    Pid::from_raw(RUNNING.load(Ordering::SeqCst).cast_signed())
                        .map(|group| kill_process_group(group, Signal::KILL));
                    let _ = signal_hook::low_level::emulate_default_handler(signal);
                }
            });
        }
    }
}
