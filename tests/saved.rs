//! Saved consultations, through the plain dialogue of the real binary.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_wherefore");
const CAR: &str = include_str!("knowledge/car.kb");
const CRANKS: &str = "Does the engine turn over?";
const LIGHTS: &str = "How bright are the headlights?";
const VOLTAGE: &str = "What does a meter read across the battery?";
const FUEL: &str = "Is there fuel in the tank?";

/// A working folder with `car.kb`, and the program's `home` inside it.
struct Folder(TempDir);

/// A dialogue that is kept waiting for its next line.
struct Running {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        fs::write(folder.path("car.kb"), CAR).unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(&self.0).env("WHEREFORE_HOME", self.path("home"));
        command
    }

    /// All that the program says to these lines.
    fn say(&self, arguments: &[&str], lines: &[&str]) -> String {
        converse(self.command(PROGRAM, arguments), lines)
    }

    fn start(&self, arguments: &[&str]) -> Running {
        let mut command = self.command(PROGRAM, arguments);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Running { output: BufReader::new(child.stdout.take().unwrap()), child }
    }

    fn saved(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.path("home/consultations")).into_iter().flatten();
        entries.map(|result| result.unwrap().path()).collect()
    }

    fn only_saved(&self) -> PathBuf {
        let [path] = self.saved().try_into().unwrap();
        path
    }

    /// The question at which a saved file stands.
    fn question_in(&self, saved: &Path) -> String {
        let said = self.say(&["--no-save", "--resume", saved.to_str().unwrap()], &[]);
        last_question(&said).to_owned()
    }
}

impl Running {
    fn answer(&mut self, line: &str, next_question: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{line}").unwrap();
        // A line that no question takes would otherwise leave both sides waiting.
        writeln!(self.child.stdin.as_ref().unwrap(), ":break").unwrap();
        let lines = (&mut self.output).lines().map(Result::unwrap);
        let said: Vec<String> = lines.take_while(|line| !line.contains("no breakpoints")).collect();
        assert_eq!(last_question(&said.join("\n")), next_question);
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

fn converse(command: Command, lines: &[&str]) -> String {
    let output = assert_cmd::Command::from_std(command).write_stdin(lines.join("\n")).output();
    let output = output.unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

fn last_question(said: &str) -> &str {
    said.lines().rfind(|line| line.ends_with('?')).unwrap_or(said)
}

#[track_caller]
fn assert_mentions(said: &str, words: &str) {
    assert!(said.contains(words), "no `{words}` in:\n{said}");
}

#[test]
fn format_1_opens_whole() {
    let folder = Folder::new();
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1.jsonl");
    let said = folder.say(&["--resume", fixture], &["strategy", "save copy.jsonl"]);
    let outcome = r#"Conclusions
⇒ fault is air("Pümpe \"7\"") (0.72)
⇒ fault is dry (0.30)
⇒ fault is ice (0.30)
⇒ needs_cover (0.80)
"#;
    assert_mentions(&said, outcome);
    assert_mentions(&said, "The strategy is random 7.");

    // Written out again it is the same, but for the knowledge's place, the date and what was undone.
    let [old, new] = [fixture.into(), folder.path("copy.jsonl")].map(|path: PathBuf| {
        fs::read_to_string(path).unwrap().split_once("\"bundled\"").unwrap().1.to_owned()
    });
    let date = new.find(",\"today\"").unwrap();
    assert_eq!(
        [&new[..date], &new[date + r#","today":"2026-01-30""#.len()..]].concat(),
        old.replace("{\"answer\":[\"pressure\",{\"value\":\"7\"}]}\n{\"undo\":1}\n", "")
    );
}

#[test]
fn format_2_opens_whole_and_runs_nothing() {
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-2.jsonl");
    let knowledge = fixture.replace("format-2.jsonl", "format-2.kb");
    let outcome = r#"Conclusions
⇒ fault is wear(seal, "Ann Lee") (1.00)
⇒ fault is wear("fan belt", "Ann Lee") (1.00)
"#;
    let with_leave = vec![knowledge.as_str(), "--look", "--resume", fixture];
    for arguments in [vec!["--resume", fixture], with_leave] {
        let folder = Folder::new();
        let said = folder.say(&arguments, &["save copy.jsonl", "undo", "redo"]);
        assert_mentions(&said, outcome);
        assert_mentions(&said, "How is the pump? running (seen with `cat pump.log`)");
        assert_mentions(&said, "Undone: look again.");
        assert!(!folder.path("mark").exists());

        // Written out again it is the same, but for the knowledge's place.
        let [old, new] = [fixture.into(), folder.path("copy.jsonl")].map(|path: PathBuf| {
            fs::read_to_string(path).unwrap().split_once("\"bundled\"").unwrap().1.to_owned()
        });
        assert_eq!(new, old);
    }
}

#[cfg(unix)]
#[test]
fn a_saved_consultation_carries_no_leave() {
    let folder = Folder::new();
    fs::write(folder.path("mark.kb"), "ask a: \"A?\"\n  look \"touch mark\"\ngoal a").unwrap();
    folder.say(&["mark.kb", "--look"], &[]);
    fs::remove_file(folder.path("mark")).unwrap();
    assert_mentions(&folder.say(&["--resume"], &["look again"]), "no leave to look");
    let saved = folder.only_saved().display().to_string();
    let said = folder.say(&[saved.as_str(), "--look"], &["look again"]);
    assert_mentions(&said, "name the knowledge");
    assert!(!folder.path("mark").exists());
}

#[test]
fn a_resumed_consultation_keeps_its_date() {
    let folder = Folder::new();
    fs::write(
        folder.path("age.kb"),
        "ask born: \"Born?\" date\nif born < today then age is years(born, today)",
    )
    .unwrap();
    folder.say(&["age.kb", "--plain", "--today", "2001-01-01"], &["1990-06-01"]);
    assert_mentions(&folder.say(&["--resume"], &[]), "age is 10");
}

#[test]
fn a_consultation_with_nothing_said_does_not_hide_the_last_real_one() {
    let folder = Folder::new();
    folder.say(&["car.kb", "--plain"], &["no"]);
    folder.say(&["car.kb", "--plain"], &["yes", "undo"]);
    assert_eq!(last_question(&folder.say(&["--resume"], &[])), LIGHTS);
}

#[test]
fn knowledge_that_has_moved_can_be_pointed_to() {
    let folder = Folder::new();
    folder.say(&["car.kb", "--plain"], &["no"]);
    fs::rename(folder.path("car.kb"), folder.path("moved.kb")).unwrap();
    assert_mentions(&folder.say(&["--resume"], &[]), "--resume");
    let saved = folder.only_saved().display().to_string();
    assert_eq!(last_question(&folder.say(&["moved.kb", "--resume", &saved], &[])), LIGHTS);
    assert_eq!(last_question(&folder.say(&["--resume"], &[])), LIGHTS);
}

#[test]
fn a_later_format_is_refused() {
    let folder = Folder::new();
    fs::write(folder.path("later.jsonl"), "{\"wherefore_consultation\":3}\n").unwrap();
    assert_mentions(&folder.say(&["--resume", "later.jsonl"], &[]), "needs a newer wherefore");
}

#[test]
fn a_resumed_consultation_goes_on_in_its_own_file() {
    let folder = Folder::new();
    folder.say(&["car.kb", "--plain"], &["no", "dim"]);
    assert_eq!(last_question(&folder.say(&["--resume"], &["undo", "undo", "yes"])), FUEL);
    assert_eq!(folder.question_in(&folder.only_saved()), FUEL);
}

#[test]
fn a_last_line_torn_anywhere_costs_only_itself() {
    let folder = Folder::new();
    folder.say(&["car.kb", "--plain"], &["no", "tell città"]);
    let whole = fs::read(folder.only_saved()).unwrap();
    let last_line = whole[..whole.len() - 1].iter().rposition(|byte| *byte == b'\n').unwrap() + 1;
    for length in last_line..whole.len() {
        folder.saved().iter().for_each(|path| fs::remove_file(path).unwrap());
        fs::write(folder.path("home/consultations/torn.jsonl"), &whole[..length]).unwrap();
        let said = folder.say(&["--resume"], &["dim"]);
        let is_torn = length != last_line && length != whole.len() - 1;
        assert_eq!(
            said.contains("Line 3 of the saved consultation was damaged"),
            is_torn,
            "{said}"
        );
        // What is said after the tear must not be lost to it.
        let said = folder.say(&["--resume"], &[]);
        assert_eq!(last_question(&said), VOLTAGE, "cut at {length}");
        assert!(!said.contains("damaged"), "{said}");
    }
}

#[test]
fn the_undoing_of_a_damaged_line_takes_no_other() {
    let folder = Folder::new();
    folder.say(&["car.kb", "--plain"], &["no", "dim", "undo"]);
    let path = folder.only_saved();
    fs::write(&path, fs::read_to_string(&path).unwrap().replace("choices", "ch")).unwrap();
    assert_eq!(folder.question_in(&path), LIGHTS);
}

#[test]
fn two_copies_do_not_disturb_each_other() {
    for second_arguments in [["car.kb", "--plain"], ["--resume", "--plain"]] {
        let folder = Folder::new();
        let mut first = folder.start(&["car.kb", "--plain"]);
        first.answer("no", LIGHTS);
        let mut second = folder.start(&second_arguments);
        second.answer("change cranks=yes", FUEL);
        first.answer("dim", VOLTAGE);
        drop((first, second));
        let mut questions: Vec<_> =
            folder.saved().iter().map(|path| folder.question_in(path)).collect();
        questions.sort();
        assert_eq!(questions, [FUEL, VOLTAGE]);
    }
}

#[cfg(unix)]
#[test]
fn only_the_user_can_read_them() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::new();
    folder.say(&["car.kb", "--plain"], &["no", "save copy.jsonl"]);
    let paths = [folder.only_saved(), folder.path("copy.jsonl"), folder.path("home/consultations")];
    let modes = paths.map(|path| fs::metadata(path).unwrap().permissions().mode() & 0o777);
    assert_eq!(modes, [0o600, 0o600, 0o700]);
}

#[test]
fn an_unwritable_data_folder_warns_once_and_saving_catches_up_later() {
    let folder = Folder::new();
    // Permissions would not stop a superuser; a file in the way does.
    fs::write(folder.path("home"), "").unwrap();
    let said = folder.say(&["car.kb", "--plain"], &["no", "dim", "11"]);
    assert_eq!(said.matches("is not being saved").count(), 1, "{said}");
    assert_mentions(&said, "The battery is flat (0.98)");

    let mut running = folder.start(&["car.kb", "--plain"]);
    running.answer("no", LIGHTS);
    fs::remove_file(folder.path("home")).unwrap();
    running.answer("dim", VOLTAGE);
    assert_eq!(folder.question_in(&folder.only_saved()), VOLTAGE);
}

#[cfg(unix)]
#[test]
fn a_write_that_runs_out_of_room_warns_and_keeps_what_went_before() {
    let folder = Folder::new();
    let with_little_room = "trap '' XFSZ; ulimit -f 2; exec \"$0\" car.kb --plain";
    let long_fact = format!("tell note(\"{}\")", "x".repeat(4000));
    let command = folder.command("sh", &["-c", with_little_room, PROGRAM]);
    let said = converse(command, &["no", &long_fact, "dim"]);
    assert_mentions(&said, "is not being saved");
    assert_eq!(last_question(&said), VOLTAGE);
    assert_eq!(folder.question_in(&folder.only_saved()), LIGHTS);
}

#[test]
fn no_save_run_and_batch_save_nothing() {
    let folder = Folder::new();
    assert_mentions(&folder.say(&["car.kb", "--plain", "--no-save"], &["no"]), LIGHTS);
    assert_mentions(&folder.say(&["run", "car.kb", "--answer=cranks=no"], &[]), LIGHTS);
    assert_mentions(&folder.say(&["batch", "car.kb", "-"], &["cranks,fuel", "y,n"]), "empty_tank");
    assert!(!folder.path("home").exists());
    assert_mentions(&folder.say(&["--resume"], &[]), "there is no consultation to resume");
}

#[test]
fn a_consultation_with_nothing_said_is_not_kept() {
    let folder = Folder::new();
    assert_mentions(&folder.say(&["car.kb", "--plain"], &["why", "quit"]), CRANKS);
    assert!(folder.saved().is_empty());
}

#[test]
fn a_copy_is_saved_and_opened_and_left_as_it_was() {
    let folder = Folder::new();
    folder.say(&["car.kb", "--plain", "--no-save"], &["no", "save my copy.jsonl", "dim"]);
    let said = folder.say(&["car", "--plain"], &["open my copy.jsonl", "dim"]);
    assert_eq!(last_question(&said), VOLTAGE);
    assert_eq!(folder.question_in(&folder.only_saved()), VOLTAGE);
    assert_eq!(last_question(&folder.say(&["my copy.jsonl"], &[])), LIGHTS);
}

#[test]
fn save_replaces_neither_another_kind_of_file_nor_one_in_use() {
    let folder = Folder::new();
    let mut running = folder.start(&["car.kb", "--plain"]);
    running.answer("no", LIGHTS);
    let over_the_other = format!("save {}", folder.only_saved().display());
    let said = folder.say(&["car.kb", "--no-save"], &["save car.kb", &over_the_other]);
    assert_mentions(&said, "is not a saved consultation");
    assert_mentions(&said, "it is in use");
    assert_eq!(fs::read_to_string(folder.path("car.kb")).unwrap(), CAR);
    running.answer("dim", VOLTAGE);
    assert_eq!(folder.question_in(&folder.only_saved()), VOLTAGE);
}

#[test]
fn a_program_is_resumed_with_its_answers_even_after_an_edit() {
    let (folder, program) = (Folder::new(), include_str!("knowledge/plant.clp"));
    fs::write(folder.path("plant.clp"), program).unwrap();
    folder.say(&["plant.clp", "--plain"], &["yes"]);
    fs::write(folder.path("plant.clp"), program.replace("Water it.", "Soak it.")).unwrap();
    let said = folder.say(&["--resume"], &["dry", "(+ 40 2)"]);
    assert_mentions(&said, "Do the leaves droop? yes (your earlier answer)");
    assert_mentions(&said, "Advice: Soak it.");
    assert_mentions(&folder.say(&["--resume"], &[]), "> (+ 40 2)\n42");
}

#[test]
fn a_prolog_program_is_resumed_with_its_goal_and_answers_even_after_an_edit() {
    let (folder, program) = (Folder::new(), include_str!("knowledge/animals.pl"));
    fs::write(folder.path("animals.pl"), program).unwrap();
    folder.say(&["animals.pl", "--plain", "--goal", "go"], &["yes", "no"]);
    fs::write(folder.path("animals.pl"), program.replace("It is a", "It must be a")).unwrap();
    let said = folder.say(&["--resume"], &["no", "yes", "export report.md"]);
    assert_mentions(&said, "Does it have spots? no (your earlier answer)");
    assert_mentions(&said, "It must be a zebra");
    let report = fs::read_to_string(folder.path("report.md")).unwrap();
    assert_mentions(&report, "| Does it have stripes? | yes |");
    assert_mentions(&report, "animal(zebra) — by the rule at animals.pl:4");
}
