//! Runs every case in `tests/cases/*.toml` against the binary. [`Case`] lists what one may say.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Output;
use std::time::Duration;

use assert_cmd::Command;
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::Value;

/// Each case runs in a new folder, where its knowledge has this name.
const KNOWLEDGE: &str = "case.kb";
const PROGRAM: &str = "case.clp";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    /// The knowledge, unless `file` names some in `tests/knowledge`. Prolog becomes `case.pl`.
    kb: String,
    /// A CLIPS program in its place. That, or a `file` of CLIPS, is named `case.clp`.
    clp: Option<String>,
    file: Option<String>,
    /// Other files, by name.
    files: BTreeMap<String, String>,
    /// The arguments, if they are not `run case.kb --json`.
    command: Option<Vec<String>>,
    flags: Vec<String>,
    answers: BTreeMap<String, String>,
    #[serde(rename = "do")]
    commands: Vec<String>,
    /// The lines of standard input.
    input: Vec<String>,

    exit: i32,
    stdout: Option<String>,
    /// The whole of the last reply.
    reply: Option<String>,
    /// These two look, in any case, at the replies if there are any, and otherwise at all output.
    mentions: Vec<String>,
    omits: Vec<String>,
    status: Option<Value>,
    asked: Option<Value>,
    looked: Option<Value>,
    said: Option<Value>,
    fired: Option<Value>,
    /// The key of the pending question.
    question: Option<Value>,
    /// The state of each goal.
    states: Option<Value>,
    /// The conclusions in order.
    ranking: Option<Value>,
    conclusions: Option<BTreeMap<String, f64>>,
    /// Files that must not exist afterwards.
    absent: Vec<String>,
}

fn tests_folder() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests"))
}

/// One member of each object in a list.
fn column<'a>(list: &'a Value, member: &'a str) -> impl Iterator<Item = &'a Value> {
    list.as_array().into_iter().flatten().map(move |value| &value[member])
}

impl Case {
    fn run(&self, folder: &Path) -> Output {
        let read = |name| fs::read_to_string(tests_folder().join("knowledge").join(name)).unwrap();
        let is_program =
            self.clp.is_some() || self.file.as_ref().is_some_and(|name| name.ends_with(".clp"));
        let main = match &self.file {
            Some(name) if name.ends_with(".pl") => "case.pl",
            _ if is_program => PROGRAM,
            _ => KNOWLEDGE,
        };
        let text = self.file.as_ref().map(read).or(self.clp.clone());
        fs::write(folder.join(main), text.as_ref().unwrap_or(&self.kb)).unwrap();
        for (name, text) in &self.files {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let mut command = Command::new(env!("CARGO_BIN_EXE_wherefore"));
        match &self.command {
            Some(arguments) => command.args(arguments),
            None => command.args(["run", main, "--json"]),
        };
        command
            .args(&self.flags)
            .args(self.answers.iter().map(|(key, value)| format!("--answer={key}={value}")))
            .args(self.commands.iter().map(|command| format!("--do={command}")))
            .current_dir(folder)
            .env("WHEREFORE_HOME", folder)
            .env("NO_COLOR", "1")
            .write_stdin(self.input.iter().map(|text| format!("{text}\n")).collect::<String>())
            .timeout(Duration::from_secs(120))
            .output()
            .unwrap()
    }

    fn faults(&self) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        let output = self.run(folder.path());
        let [stdout, stderr] =
            [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        if output.status.code() != Some(self.exit) {
            return vec![format!("{}, not {}\n{stdout}{stderr}", output.status, self.exit)];
        }
        let result: Value = serde_json::from_str(&stdout).unwrap_or_default();
        let replies: Vec<&str> =
            column(&result["replies"], "text").filter_map(Value::as_str).collect();
        let mut faults = self.faults_in_result(&result);
        let present = self.absent.iter().filter(|name| folder.path().join(name).exists());
        faults.extend(present.map(|name| format!("the file {name} exists")));
        for (wanted, found) in
            [(&self.stdout, &*stdout), (&self.reply, replies.last().unwrap_or(&""))]
        {
            if wanted.as_ref().is_some_and(|text| text.trim_end() != found.trim_end()) {
                faults.push(format!("the text differs:\n{found}"));
            }
        }
        let text =
            if replies.is_empty() { format!("{stdout}{stderr}") } else { replies.join("\n") };
        let has = |words: &&String| text.to_lowercase().contains(&words.to_lowercase());
        let missing: Vec<_> = self.mentions.iter().filter(|text| !has(text)).collect();
        let unwanted: Vec<_> = self.omits.iter().filter(has).collect();
        if !missing.is_empty() || !unwanted.is_empty() {
            faults.push(format!("it lacks {missing:?} and has {unwanted:?}:\n{text}"));
        }
        faults
    }

    fn faults_in_result(&self, result: &Value) -> Vec<String> {
        let conclusions = &result["conclusions"];
        let members = [
            ("status", &self.status, result["status"].clone()),
            ("asked", &self.asked, result["asked"].clone()),
            ("looked", &self.looked, result["looked"].clone()),
            ("said", &self.said, result["said"].clone()),
            ("fired", &self.fired, result["fired"].clone()),
            ("question", &self.question, result["question"]["key"].clone()),
            ("states", &self.states, column(&result["goals"], "state").cloned().collect()),
            ("ranking", &self.ranking, column(conclusions, "fact").cloned().collect()),
        ];
        let mut faults = Vec::new();
        for (name, wanted, found) in members {
            let wrong = wanted.as_ref().filter(|value| **value != found);
            faults.extend(wrong.map(|wanted| format!("{name} is {found}, not {wanted}")));
        }
        if let Some(wanted) = &self.conclusions {
            let facts = column(conclusions, "fact").filter_map(Value::as_str);
            let found: BTreeMap<&str, f64> =
                facts.zip(column(conclusions, "cf").filter_map(Value::as_f64)).collect();
            let agrees = |(fact, cf): (&String, &f64)| {
                found.get(fact.as_str()).is_some_and(|figure| (figure - cf).abs() < 0.001)
            };
            if !conclusions.is_array() || found.len() != wanted.len() || !wanted.iter().all(agrees)
            {
                faults.push(format!("the conclusions are {found:?}, not {wanted:?}"));
            }
        }
        faults
    }
}

#[test]
fn every_case_holds() {
    let mut cases = Vec::new();
    for file in fs::read_dir(tests_folder().join("cases")).unwrap().map(Result::unwrap) {
        let area = file.file_name().display().to_string();
        let named: BTreeMap<String, Case> =
            toml::from_str(&fs::read_to_string(file.path()).unwrap())
                .unwrap_or_else(|error| panic!("{area}: {error}"));
        cases.extend(named.into_iter().map(|(name, case)| (format!("{area}: {name}"), case)));
    }
    let report = |(name, case): &(String, Case)| {
        let faults = case.faults();
        (!faults.is_empty()).then(|| format!("FAILED {name}\n{}\n", faults.join("\n")))
    };
    let failures: Vec<String> = cases.par_iter().filter_map(report).collect();
    assert!(
        failures.is_empty(),
        "{} of {} cases fail\n\n{}",
        failures.len(),
        cases.len(),
        failures.join("\n")
    );
}
