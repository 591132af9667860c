//! What is large but within the limits just works, and a closed pipe ends quietly.

use std::fmt::Write;
use std::fs;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_wherefore");

fn folder_with(knowledge: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("large.kb"), knowledge).unwrap();
    folder
}

fn command(folder: &TempDir) -> Command {
    let mut command = Command::new(PROGRAM);
    command.current_dir(folder).env("WHEREFORE_HOME", folder.path()).stdin(Stdio::null());
    command
}

/// The output of `run`, which must end with this exit status.
fn run(folder: &TempDir, arguments: &[&str], status: i32) -> String {
    let output = command(folder).args(["run", "large.kb"]).args(arguments).output().unwrap();
    assert_eq!(output.status.code(), Some(status), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn repeated(count: usize, line: impl Fn(usize, usize) -> String) -> String {
    (0..count).fold(String::new(), |mut text, at| {
        writeln!(text, "{}", line(at, at + 1)).unwrap();
        text
    })
}

/// Long enough to overflow the stack of any recursion over it.
#[test]
fn a_long_chain_is_consulted_and_explained() {
    let chain = repeated(12_000, |at, next| format!("if p{at} then p{next}"));
    let folder = folder_with(&format!("fact p0\n{chain}"));
    assert!(run(&folder, &["--do", "how p12000"], 0).contains("✓ p11900"));
    let folder = folder_with(&format!("ask p0: \"P?\"\n{chain}"));
    let commands = ["why all", "no", "why not p12000", "change p0=yes", "how p12000"];
    let output = run(&folder, &commands.map(|command| ["--do", command]).concat(), 0);
    for part in ["⇒ p100", "✗ p11900", "✓ p11900"] {
        assert!(output.contains(part), "{part}");
    }
}

#[test]
fn a_shared_step_is_proved_once() {
    let layers = repeated(200, |at, next| {
        format!("if a{at} and b{at} then a{next}\nif a{at} and b{at} then b{next}")
    });
    let folder = folder_with(&format!("fact a0, b0\n{layers}goal a200"));
    let output = run(&folder, &["--do", "how a200", "--do", "export proof.dot"], 0);
    assert!(output.contains("a0 — given") && output.lines().count() < 2000);
    let graph = fs::read_to_string(folder.path().join("proof.dot")).unwrap();
    assert_eq!(graph.matches("✓ a100\"").count(), 1);
}

#[test]
fn groups_of_or_do_not_multiply_out() {
    let facts = repeated(40, |at, _| format!("fact a{at}(1), b{at}(1)"));
    let groups = repeated(40, |at, _| format!("  (a{at}(X) or b{at}(X)) and"));
    let folder = folder_with(&format!("ask go: \"Go?\"\n{facts}if\n{groups}  go then g(X)"));
    let output = run(&folder, &["--answer", "go=yes", "--max-facts", "2000", "--do", "how"], 0);
    assert!(output.contains("⇒ g(1)") && output.contains("b39(1) — given"));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = folder_with("ask a: \"A?\"\nif a then b\ntest \"t\":\n  given a\n  expect b");
    fs::write(folder.path().join("cases.csv"), "a\nyes\nno\n").unwrap();
    fs::write(folder.path().join("solved.csv"), format!("a,b\n{}", "yes,x\nno,y\n".repeat(9)))
        .unwrap();
    for line in [
        "",
        "--help",
        "large.kb --plain",
        "run large.kb",
        "run large.kb --json",
        "batch large.kb cases.csv",
        "test large.kb",
        "check large.kb",
        "prove large.kb a->a",
        "learn solved.csv --target b",
        "new new.kb",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output =
            command(&folder).args(line.split_whitespace()).stdout(writer).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && !errors.contains("pipe"), "{line}: {errors}");
    }
}

/// So few that they would fit many times over, if each counted as one.
fn stops_at_twenty_wide_facts(knowledge: impl Fn(&str) -> String) {
    let folder = folder_with(&knowledge(&format!("wide({})", ["N"; 4000].join(", "))));
    assert!(run(&folder, &["--max-facts", "10000"], 4).contains("--max-facts"));
}

#[test]
fn wide_conclusions_count_from_the_first() {
    stops_at_twenty_wide_facts(|wide| {
        format!("fact n(0) cf 0.9\nif n(N) and N < 20 then n(N + 1) and {wide}\ngoal n(20)")
    });
}

#[test]
fn wide_assertions_count_too() {
    stops_at_twenty_wide_facts(|wide| {
        format!("fact n(0) cf 0.9\nwhen n(N) and N < 20 do assert n(N + 1), assert {wide}")
    });
}
