//! `wherefore fmt`, on the knowledge of the other tests with its layout spoilt at random.

use std::fs;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use fastrand::Rng;
use rayon::prelude::*;
use wherefore::{Consultation, Knowledge};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn wherefore(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_wherefore"));
    command.current_dir(folder);
    command
}

fn files_in(folder: &str) -> impl Iterator<Item = PathBuf> + use<> {
    let mut files: Vec<PathBuf> = fs::read_dir(Path::new(ROOT).join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    files.sort();
    files.into_iter().filter(|path| path.is_file())
}

/// Turns some of the spaces outside texts and comments into more spaces, line breaks or comments.
fn spoilt(text: &str, random: &mut Rng) -> String {
    let (mut spoilt, mut is_quoted, mut is_comment, mut last) = (String::new(), false, false, '\n');
    for letter in text.chars() {
        is_quoted = letter != '\n' && is_quoted != (letter == '"' && last != '\\');
        is_comment = letter != '\n' && (is_comment || letter == '#' && !is_quoted);
        match random.u8(..24) {
            _ if letter != ' ' || is_quoted || is_comment || last.is_whitespace() => {
                spoilt.push(letter)
            }
            0 | 1 => spoilt += " \t ",
            2 | 3 => spoilt += "\n         ",
            4 => spoilt += &format!(" # note {}\n         ", spoilt.len()),
            5 => spoilt += &format!("\n\n# note {}\n         ", spoilt.len()),
            _ => spoilt.push(' '),
        }
        last = letter;
    }
    spoilt
}

/// What a user would meet: the number of warnings, each question, and the facts at the end.
fn behaviour(text: &str) -> Option<Vec<String>> {
    let knowledge = Knowledge::parse(text).ok()?;
    let (mut consultation, mut seen) =
        (Consultation::new(&knowledge), vec![knowledge.warnings().len().to_string()]);
    while let Some(question) = consultation.question().filter(|_| seen.len() < 20) {
        let mut answers =
            question.choices.iter().map(String::as_str).chain(["yes", "5", "unknown"]);
        answers.find(|answer| consultation.answer(answer).is_ok());
        seen.push(format!("{question:?}"));
    }
    seen.extend(consultation.facts().iter().map(|fact| format!("{fact:?}")));
    Some(seen)
}

fn comments(text: &str) -> Vec<&str> {
    text.lines()
        .filter_map(|line| Some(line.split_once('#')?.1.rsplit('#').next()?.trim_end()))
        .filter(|comment| comment.starts_with(" note"))
        .collect()
}

#[test]
fn formatting_twice_changes_nothing_and_keeps_the_knowledge() {
    let (mut random, mut texts) = (Rng::with_seed(1984), Vec::new());
    let is_quick =
        |path: &PathBuf| !path.ends_with("limits.toml") && !path.ends_with("large_runs.toml");
    for file in files_in("tests/cases").filter(is_quick) {
        for (_, case) in fs::read_to_string(file).unwrap().parse::<toml::Table>().unwrap() {
            // A case with flags may be a runaway, which needs its limits.
            let text = case
                .get("kb")
                .and_then(toml::Value::as_str)
                .filter(|_| case.get("flags").is_none() && case.get("exit").is_none());
            texts.extend(
                text.into_iter().flat_map(|text| [text.to_owned(), spoilt(text, &mut random)]),
            );
        }
    }
    let texts: Vec<(String, Vec<String>)> = texts
        .into_par_iter()
        .filter_map(|text| behaviour(&text).map(|seen| (text, seen)))
        .collect();
    assert!(texts.len() > 500, "{}", texts.len());
    texts.par_chunks(50).for_each(format_twice);
}

/// Each text comes with its [`behaviour`].
fn format_twice(texts: &[(String, Vec<String>)]) {
    let folder = tempfile::tempdir().unwrap();
    let names: Vec<String> = (0..texts.len()).map(|number| format!("{number}.kb")).collect();
    names
        .iter()
        .zip(texts)
        .for_each(|(name, (text, _))| fs::write(folder.path().join(name), text).unwrap());

    wherefore(folder.path()).arg("fmt").args(&names).assert().success();
    let again = wherefore(folder.path()).args(["fmt", "--check"]).args(&names).output().unwrap();
    let unsettled = String::from_utf8(again.stdout).unwrap();
    for (name, (text, seen)) in names.iter().zip(texts) {
        let formatted = fs::read_to_string(folder.path().join(name)).unwrap();
        assert!(
            !unsettled.lines().any(|line| line.starts_with(name)),
            "{text}\nbecame\n{formatted}"
        );
        assert_eq!(behaviour(&formatted).as_ref(), Some(seen), "{text}\nbecame\n{formatted}");
        assert_eq!(comments(&formatted), comments(text), "{formatted}");
    }
}

#[test]
fn what_is_bundled_or_written_is_in_the_layout() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &[u8]| fs::write(folder.path().join(name), text).unwrap();
    let rows = (0..60).map(|row| {
        format!("a rather long name of a kind {},{},class {}\n", row % 12, row % 7, row % 12 / 6)
    });
    write("cases.csv", format!("kind,size,class\n{}", rows.collect::<String>()).as_bytes());
    write(
        "learnt.kb",
        &wherefore(folder.path())
            .args(["learn", "cases.csv", "--target", "class"])
            .assert()
            .success()
            .get_output()
            .stdout,
    );
    wherefore(folder.path()).args(["new", "new.kb"]).assert().success();
    wherefore(folder.path()).args(["new", "car.kb", "--from", "car"]).assert().success();
    wherefore(folder.path())
        .args(["run", "car.kb", "--otherwise", "unknown", "--do", "keep \"nothing known\""])
        .assert()
        .success();
    assert!(
        fs::read_to_string(folder.path().join("car.kb"))
            .unwrap()
            .contains("test \"nothing known\"")
    );
    let bundled = files_in("knowledge").chain(files_in("knowledge/classics"));
    wherefore(folder.path())
        .args(["fmt", "--check", "learnt.kb", "new.kb", "car.kb"])
        .args(bundled)
        .assert()
        .success()
        .stdout("");
}

#[test]
fn a_file_keeps_its_encoding_and_one_with_errors_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let files: [(&str, &[u8], &[u8]); 6] = [
        ("windows.kb", b"\xef\xbb\xbffact  a\r\nfact b\r\n", b"\xef\xbb\xbffact a\r\nfact b\r\n"),
        ("broken.kb", b"fact  a\nif then\n", b"fact  a\nif then\n"),
        ("wrong.kb", b"fact  part is fuel-pump\n", b"fact  part is fuel-pump\n"),
        ("family.pl", b"parent(a,b).\n", b"parent(a,b).\n"),
        (
            "main.kb",
            b"ask name: \"Name?\" text\nuse \"part.kb\"\n",
            b"ask name: \"Name?\" text\nuse \"part.kb\"\n",
        ),
        ("part.kb", b"ask  ok: \"Well, {name}?\"", b"ask ok: \"Well, {name}?\"\n"),
    ];
    files.iter().for_each(|(name, before, _)| fs::write(folder.path().join(name), before).unwrap());
    wherefore(folder.path())
        .args(["fmt", "--check", "windows.kb"])
        .assert()
        .code(1)
        .stdout("windows.kb would change\n");
    wherefore(folder.path()).arg("fmt").args(files.map(|file| file.0)).assert().code(2);
    for (name, _, after) in files {
        assert_eq!(fs::read(folder.path().join(name)).unwrap(), after, "{name}");
    }
    wherefore(folder.path())
        .args(["fmt", "-"])
        .write_stdin("IF a THEN b")
        .assert()
        .success()
        .stdout("if a then b\n");
}
