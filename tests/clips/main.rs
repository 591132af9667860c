//! Sets seeded random rule sets against CLIPS itself, where it is installed: the same rules must fire
//! in the same order. `WHEREFORE_CLIPS_SEEDS=2000 cargo test --test clips` tries more of them,
//! and then finds the rare differences that `docs/clips.md` lists.

mod rules;

use std::path::Path;
use std::process::{Command, Stdio};

fn output(command: &mut Command) -> Option<String> {
    Some(String::from_utf8_lossy(&command.stdin(Stdio::null()).output().ok()?.stdout).into_owned())
}

/// What CLIPS prints for the program, unless it is not installed.
fn reference(folder: &Path, goal: &str) -> Option<String> {
    let batch = format!("(load* \"a.clp\")\n(reset)\n{goal}\n(exit)\n");
    std::fs::write(folder.join("a.bat"), batch).unwrap();
    output(Command::new("clips").args(["-f2", "a.bat"]).current_dir(folder))
}

#[test]
fn random_rules_fire_as_in_clips() {
    const GOAL: &str = "(progn (run 60) (agenda) (facts))";
    let seeds = std::env::var("WHEREFORE_CLIPS_SEEDS").map_or(60, |count| count.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let mut differing = Vec::new();
    for seed in 0..seeds {
        let program = rules::program(seed);
        std::fs::write(folder.path().join("a.clp"), &program).unwrap();
        let Some(expected) = reference(folder.path(), GOAL) else {
            return eprintln!("skipped: `clips` is not installed");
        };
        // CLIPS refuses a rule that it can see will never match, and may remark on the limit of `run`.
        if expected.contains("ERROR:") {
            continue;
        }
        let expected = expected.replace("rule firing limit reached\n", "");
        let mut ours = Command::new(env!("CARGO_BIN_EXE_wherefore"));
        ours.args(["run", "a.clp", "--raw", "--goal", GOAL]).current_dir(folder.path());
        if output(&mut ours).unwrap() != expected {
            differing.push((program.len(), seed, program));
        }
    }
    let shortest = differing.iter().min();
    assert!(differing.is_empty(), "{} differ, such as {shortest:#?}", differing.len());
}
