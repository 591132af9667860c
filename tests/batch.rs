//! However many rows come before it, a row of a batch has the result that `run` gives it alone.

use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Stdio};
use std::{fs, thread};

use assert_cmd::Command;
use serde_json::Value;

const KNOWLEDGE: &str = r#"
ask wet: "Wet?"
ask depth: "How deep?" number
ask room: "Which room?" text
ask signs: "Any signs?" any of stain, smell
if wet and depth > 2 and room is R then flooded(R)
if not wet and signs is stain then flooded(attic) cf 0.5
goal flooded(Room)
"#;
const KEYS: [&str; 4] = ["wet", "depth", "room", "signs"];
const CASES: [[&str; 4]; 9] = [
    ["yes", "3", "hall", "none"],
    ["yes", "3", "loft", "none"],
    ["yes", "1", "hall", "stain"],
    ["yes 0.6", "3", "hall", "none"],
    ["yes", "?", "hall", "none"],
    ["no", "3", "hall", "stain"],
    ["no", "9", "loft", "stain"],
    ["no", "3", "hall", "stain 0.8"],
    ["no", "3", "hall", "smell"],
];
/// More than are in hand at once.
const ROWS: usize = 10_000;

#[test]
fn rows_keep_their_own_results_and_their_order() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("flood.kb"), KNOWLEDGE).unwrap();
    let wherefore = |arguments: &[&str], input: String| -> Vec<Value> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wherefore"));
        command.args(arguments).arg("--json").current_dir(&folder).write_stdin(input);
        let output = command.assert().success().get_output().stdout.clone();
        serde_json::Deserializer::from_slice(&output).into_iter().map(Result::unwrap).collect()
    };
    let object = |case: &[&str; 4]| Value::from_iter(KEYS.into_iter().zip(*case)).to_string();
    let alone =
        CASES.map(|texts| wherefore(&["run", "flood.kb", "--answers", "-"], object(&texts)));
    // No run of rows repeats the one before it, so that a share out of place would show.
    let order = || (0..ROWS).map(|row| (row + row.isqrt()) % CASES.len());
    let table = order().fold(KEYS.join(","), |text, at| text + "\n" + &CASES[at].join(","));
    let lines = order().map(|at| object(&CASES[at]) + "\n").collect();
    for input in [table, lines] {
        let results = wherefore(&["batch", "flood.kb", "-"], input);
        assert_eq!(results.len(), ROWS);
        order().zip(results).for_each(|(at, result)| assert_eq!(result, alone[at][0]));
    }
}

/// A batch that is fed through a pipe, and whose rows each have a long text of their own.
struct Stream {
    folder: tempfile::TempDir,
    process: Child,
    output: Lines<BufReader<ChildStdout>>,
    rows: usize,
}

impl Stream {
    const KNOWLEDGE: &str = r#"
ask name: "Name?" text
ask born: "Born?" date
if name is X and born < 2024-04-01 then early(X)
goal early(X)
"#;
    const TEXT_BYTES: usize = 8 << 10;
    const ROWS_AT_ONCE: usize = 32;

    fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("names.kb"), Self::KNOWLEDGE).unwrap();
        let mut process = std::process::Command::new(env!("CARGO_BIN_EXE_wherefore"))
            .args(["batch", "names.kb", "-"])
            .env("RAYON_NUM_THREADS", "2")
            .current_dir(&folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(process.stdout.take().unwrap()).lines();
        let mut stream = Self { folder, process, output, rows: 0 };
        // The first row shows that the month comes first, which every later one relies on.
        stream.exchange("name,born\nann,12/31/2024\n", 2);
        stream
    }

    /// Sends `text`, and waits for `count` lines with the input still open.
    fn exchange(&mut self, text: &str, count: usize) -> Vec<String> {
        let input = self.process.stdin.as_mut().unwrap();
        self.rows += count;
        thread::scope(|scope| {
            scope.spawn(|| input.write_all(text.as_bytes()).unwrap());
            self.output.by_ref().take(count).map(Result::unwrap).collect()
        })
    }

    /// Sends this many megabytes of rows, and checks the result of each.
    fn consult(&mut self, megabytes: usize) {
        for _ in 0..(megabytes << 20) / Self::TEXT_BYTES / Self::ROWS_AT_ONCE {
            let names = (self.rows..).map(|row| format!("n{row}{}", "x".repeat(Self::TEXT_BYTES)));
            let names: Vec<String> = names.take(Self::ROWS_AT_ONCE).collect();
            let rows: String = names.iter().map(|name| format!("{name},03/04/2024\n")).collect();
            let expected =
                names.iter().map(|name| format!("{name},03/04/2024,done,early({name}),1,2,"));
            assert!(self.exchange(&rows, names.len()).into_iter().eq(expected));
        }
    }
}

/// The megabytes that a process and its children hold.
#[cfg(target_os = "linux")]
fn resident_megabytes(process: u32) -> usize {
    let kilobytes = |entry: fs::DirEntry| {
        let status = fs::read_to_string(entry.path().join("status")).ok()?;
        let field = |name| {
            let value = status.lines().find_map(|line| line.strip_prefix(name))?;
            value.split_whitespace().next()?.parse::<usize>().ok()
        };
        [field("Pid:"), field("PPid:")]
            .contains(&Some(process as usize))
            .then(|| field("VmRSS:"))?
    };
    fs::read_dir("/proc").unwrap().flatten().filter_map(kilobytes).sum::<usize>() >> 10
}

#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_grow_with_the_texts_of_the_rows() {
    let mut stream = Stream::start();
    let mut peak_over = |megabytes: usize| {
        let after_one = |_| {
            stream.consult(1);
            resident_megabytes(stream.process.id())
        };
        (0..megabytes).map(after_one).max().unwrap()
    };
    let (early, late) = (peak_over(8), peak_over(24));
    assert!(late < early + 12, "{early} MB grew to {late} MB");
}

#[test]
fn a_long_batch_keeps_its_line_numbers_and_exit_status() {
    let mut stream = Stream::start();
    stream.consult(6);
    assert!(stream.exchange("bob,never\n", 1)[0].starts_with("bob,never,error"));
    let ended = stream.process.wait_with_output().unwrap();
    let errors = String::from_utf8(ended.stderr).unwrap();
    assert!(errors.starts_with(&format!("error: standard input, line {}: born", stream.rows)));
    assert_eq!((errors.lines().count(), ended.status.code()), (1, Some(2)));
}

#[test]
fn a_long_batch_keeps_the_knowledge_that_it_began_with() {
    let mut stream = Stream::start();
    stream.consult(3);
    let edited = Stream::KNOWLEDGE.replace("early", "other");
    fs::write(stream.folder.path().join("names.kb"), edited).unwrap();
    stream.consult(6);
    assert!(stream.process.wait_with_output().unwrap().status.success());
}
