//! Both ends of the pipes between a batch and a child process that consults rows for it.
//!
//! A child is this program with the same arguments, so it loads the knowledge for itself. It reads
//! a [`Greeting`] and then chunks of rows, each as a line of JSON, and answers with [`Reply`]s.

use std::env;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{self, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Options;
use super::pool::Pool;
use super::progress::{Advance, Progress};
use super::worker::Results;
use crate::consultation::{Consultation, Setup};
use crate::knowledge::cases::{Case, Columns};
use crate::knowledge::{KnowledgeBase, PastCases, QuestionOrder};
use crate::source::is_same_file;
use crate::term::Date;

/// The environment variable that tells a process that it is a child.
const MARK: &str = "WHEREFORE_BATCH_CHILD";

/// What a child needs besides its arguments, to start exactly as its parent did.
#[derive(Serialize, Deserialize)]
pub(super) struct Greeting {
    fingerprint: u64,
    /// A batch may run past midnight.
    today: Option<i64>,
    columns: Vec<String>,
}

#[derive(Serialize, Deserialize)]
enum Reply {
    Advanced(Advance),
    /// The end of a chunk. Its output follows, as `length` raw bytes.
    Finished {
        results: Results,
        length: usize,
        is_full: bool,
    },
}

/// The parent's end. Dropping it ends the process.
pub(super) struct Child {
    process: process::Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
    pub is_full: bool,
}

impl Greeting {
    /// `None` if a child could not read the same files, because one of them is a pipe.
    pub fn of(start: &Consultation, columns: &Columns) -> Option<Self> {
        let (knowledge, setup) = (start.knowledge(), start.setup());
        let sources = knowledge.sources.iter().filter_map(|(_, file)| file.path.as_deref());
        let mut paths = sources.chain(past_cases(setup).map(|cases| cases.path.as_path()));
        let can_be_read_again =
            |path: &Path| path.is_file() && !is_same_file(path, Path::new("/dev/stdin"));
        paths.all(can_be_read_again).then(|| Self {
            fingerprint: fingerprint(knowledge, setup),
            today: setup.today.map(Date::day_number),
            columns: columns.names.clone(),
        })
    }
}

fn past_cases(setup: &Setup) -> Option<&PastCases> {
    match &setup.order {
        Some(QuestionOrder::Fewest(cases)) => cases.as_deref(),
        _ => None,
    }
}

/// A hash of all that a child reads from disk, any of which may be replaced during a batch.
fn fingerprint(knowledge: &KnowledgeBase, setup: &Setup) -> u64 {
    let mut hasher = DefaultHasher::new();
    env!("CARGO_PKG_VERSION").hash(&mut hasher);
    knowledge.sources.iter().for_each(|(_, file)| file.text.hash(&mut hasher));
    for row in past_cases(setup).iter().flat_map(|cases| &cases.rows) {
        format!("{row:?}").hash(&mut hasher);
    }
    hasher.finish()
}

impl Child {
    pub fn spawn(greeting: &Greeting) -> io::Result<Self> {
        let mut process = Command::new(env::current_exe()?)
            .args(env::args_os().skip(1))
            .env(MARK, "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            // The parent has given the warnings already.
            .stderr(Stdio::null())
            .spawn()?;
        let pipes = process.stdin.take().zip(process.stdout.take());
        let (requests, replies) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        let mut child =
            Self { process, requests, replies: BufReader::new(replies), is_full: false };
        send(&mut child.requests, greeting)?;
        Ok(child)
    }

    pub fn consult(&mut self, chunk: &[Case], progress: &Progress) -> io::Result<Results> {
        send(&mut self.requests, &chunk)?;
        loop {
            match receive(&mut self.replies)? {
                Reply::Advanced(advance) => progress.advance(advance),
                Reply::Finished { mut results, length, is_full } => {
                    results.lines.resize(length, 0);
                    self.replies.read_exact(&mut results.lines)?;
                    self.is_full = is_full;
                    return Ok(results);
                }
            }
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Whether a batch started this process, which should then [`serve`] it.
pub(crate) fn is_child() -> bool {
    env::var_os(MARK).is_some()
}

/// The child's end. It consults the chunks on standard input until the pipe breaks.
pub(crate) fn serve(
    knowledge: Arc<KnowledgeBase>,
    mut setup: Setup,
    options: Options,
) -> io::Result<()> {
    let mut requests = io::stdin().lock();
    let greeting: Greeting = receive(&mut requests)?;
    if greeting.fingerprint != fingerprint(&knowledge, &setup) {
        return Err(io::Error::other("the knowledge has changed since the batch began"));
    }
    setup.today = greeting.today.and_then(Date::from_day_number);
    let columns = Columns::named(&knowledge, greeting.columns);
    let mut start = Consultation::new(knowledge, setup);
    start.settle();
    let start = start.shared();
    let mut pool = Pool::new(&start, &columns, options);
    loop {
        let chunk: Vec<Case> = receive(&mut requests)?;
        // If the pipe has broken, the last reply will find that out.
        let mut results =
            pool.consult(&chunk, |advance| _ = send(&mut io::stdout(), &Reply::Advanced(advance)));
        let (lines, mut replies) = (std::mem::take(&mut results.lines), io::stdout().lock());
        let finished = Reply::Finished { results, length: lines.len(), is_full: pool.is_full() };
        send(&mut replies, &finished)?;
        replies.write_all(&lines)?;
        replies.flush()?;
    }
}

fn send(pipe: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    pipe.write_all(&line)?;
    pipe.flush()
}

fn receive<T: DeserializeOwned>(pipe: &mut impl BufRead) -> io::Result<T> {
    let mut line = String::new();
    pipe.read_line(&mut line)?;
    Ok(serde_json::from_str(&line)?)
}
