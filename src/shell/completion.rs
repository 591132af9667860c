//! What a half-typed line could become.

use super::Session;
use super::commands::{self, Argument, Command};
use super::themes;
use super::view::{QuestionView, SessionView};
use crate::explain::words;
use crate::knowledge::{Question, Strategy};

const MAX_OFFERED: usize = 50;
/// Only the newest facts are offered, so that a key press costs the same with any number.
const MAX_FACTS: usize = 1000;

#[derive(Clone)]
pub(crate) struct Completion {
    /// The whole line.
    pub line: String,
    /// A line of help. An answer has none, since its question is in sight.
    pub help: Option<String>,
}

impl Completion {
    pub fn of(command: &Command) -> Self {
        let gap = if command.argument == Argument::None { "" } else { " " };
        Self { line: format!("{}{gap}", command.name), help: Some(command.summary.to_owned()) }
    }
}

/// The lines that start as `typed` does, likeliest first.
pub(crate) fn complete(
    session: &dyn SessionView,
    question: Option<&QuestionView>,
    typed: &str,
) -> Vec<Completion> {
    let (colon, line) = typed.split_at(usize::from(typed.starts_with(':')));
    let wanted = line.to_lowercase();
    let fits = |candidate: &str| !line.is_empty() && candidate.to_lowercase().starts_with(&wanted);
    let answers = question
        .filter(|_| colon.is_empty())
        .map_or(Vec::new(), |question| question.reader.completions());
    let mut found: Vec<Completion> = answers
        .into_iter()
        .filter(|line| fits(line))
        .map(|line| Completion { line, help: None })
        .collect();
    found.truncate(MAX_OFFERED);
    for command in &session.commands() {
        let opening = format!("{} ", command.name);
        if !line.get(..opening.len()).is_some_and(|start| start.eq_ignore_ascii_case(&opening)) {
            found.extend(Some(Completion::of(command)).filter(|completion| fits(&completion.line)));
            continue;
        }
        for argument in arguments(session, command.argument, &line[opening.len()..]) {
            let line = opening.clone() + &argument;
            if found.len() < MAX_OFFERED
                && fits(&line)
                && found.iter().all(|known| known.line != line)
            {
                found.push(Completion { line, help: Some(help(session, command, &argument)) });
            }
        }
    }
    found.iter_mut().for_each(|completion| completion.line.insert_str(0, colon));
    found
}

/// What an argument means, or failing that what its command does.
fn help(session: &dyn SessionView, command: &Command, argument: &str) -> String {
    let meaning = match command.argument {
        Argument::Command => {
            let named = session.commands().into_iter().find(|command| command.name == argument);
            named.map(|command| command.summary.to_owned())
        }
        kind @ (Argument::Rule | Argument::Statement | Argument::Answer) => {
            session.meaning(kind, argument)
        }
        _ => None,
    };
    meaning.unwrap_or_else(|| command.summary.to_owned())
}

pub(super) fn knowledge_meaning(
    session: &Session,
    kind: Argument,
    argument: &str,
) -> Option<String> {
    let (engine, knowledge) = (session.engine(), session.knowledge());
    match kind {
        Argument::Rule => {
            let rule = knowledge
                .rules
                .iter()
                .find(|rule| rule.name.is_some_and(|name| name.as_str() == argument))?;
            Some(knowledge.sources.place(rule.span).to_string())
        }
        Argument::Statement => {
            let statement = knowledge
                .vocabulary
                .read_subject(argument)
                .ok()?
                .into_iter()
                .next()
                .filter(|statement| statement.is_definite())?;
            let asked =
                knowledge.question_for(&statement).map(|_| words::question(engine, &statement));
            Some(words::statement(engine, &statement)).filter(|words| words != argument).or(asked)
        }
        Argument::Answer => {
            let (key, value) = argument.rsplit(", ").next()?.split_once('=')?;
            let key = knowledge.vocabulary.read_key(key).ok()?;
            let label = knowledge
                .question_for(&key)?
                .choice_called(value)
                .and_then(|choice| choice.label.clone());
            Some(label.unwrap_or_else(|| words::question(engine, &key)))
        }
        _ => None,
    }
}

pub(super) fn answers(question: &Question) -> Vec<String> {
    let yes_no = ["yes", "no"].into_iter().filter(|_| question.is_yes_no()).map(str::to_owned);
    question
        .choices()
        .iter()
        .map(|choice| choice.name())
        .chain(yes_no)
        .chain(["unknown".to_owned()])
        .collect()
}

/// The paths in the folder that `typed` names. Hidden files are offered only once a dot is typed.
fn paths(typed: &str) -> Vec<String> {
    const MAX_READ: usize = 5000;
    let (folder, start) =
        typed.split_at(typed.rfind(std::path::is_separator).map_or(0, |at| at + 1));
    let entries = std::path::Path::new(".").join(commands::path(folder)).read_dir();
    let paths = entries.into_iter().flatten().take(MAX_READ).flatten().filter_map(|entry| {
        let name = entry.file_name().into_string().ok()?;
        let end = if entry.file_type().ok()?.is_dir() { "/" } else { "" };
        (start.starts_with('.') || !name.starts_with('.')).then(|| format!("{folder}{name}{end}"))
    });
    let mut paths: Vec<String> = paths.collect();
    paths.sort_unstable();
    paths
}

fn arguments(session: &dyn SessionView, kind: Argument, typed: &str) -> Vec<String> {
    match kind {
        Argument::None | Argument::Other => Vec::new(),
        Argument::Strategy => Strategy::ALL.map(|strategy| strategy.name().to_owned()).into(),
        Argument::Path => paths(typed),
        Argument::Theme => themes::theme_names(),
        Argument::Command => {
            session.commands().iter().map(|command| command.name.to_owned()).collect()
        }
        Argument::Rule | Argument::Statement | Argument::Answer => session.arguments(kind, typed),
    }
}

pub(super) fn knowledge_arguments(session: &Session, kind: Argument, typed: &str) -> Vec<String> {
    let (engine, knowledge) = (session.engine(), session.knowledge());
    match kind {
        Argument::Rule => {
            knowledge.rules.iter().filter_map(|rule| Some(rule.name?.to_string())).collect()
        }
        Argument::Statement => {
            let instances =
                engine.goals().iter().flat_map(|goal| engine.instances(goal)).take(MAX_FACTS);
            let beliefs = engine
                .facts()
                .rev()
                .take(MAX_FACTS)
                .chain(instances)
                .map(|id| engine.statement(id));
            let names = knowledge
                .vocabulary
                .predicates()
                .iter()
                .map(|predicate| predicate.name.to_string());
            beliefs
                .chain(
                    knowledge
                        .conclusions
                        .iter()
                        .map(|conclusion| &conclusion.0)
                        .filter(|atom| !knowledge.helpers.contains_key(&atom.name))
                        .take(MAX_FACTS)
                        .cloned(),
                )
                .filter(|belief| belief.is_definite())
                .map(|belief| words::phrase(knowledge, &belief))
                .chain(names)
                .collect()
        }
        Argument::Answer => {
            let (earlier, last) = typed.split_at(typed.rfind(", ").map_or(0, |at| at + 2));
            let parts: Vec<String> = match last.split_once('=') {
                Some((key, _)) => {
                    let question = knowledge
                        .vocabulary
                        .read_key(key)
                        .ok()
                        .and_then(|atom| knowledge.question_for(&atom));
                    question
                        .map_or(Vec::new(), answers)
                        .into_iter()
                        .map(|text| format!("{key}={text}"))
                        .collect()
                }
                None => {
                    let unasked = knowledge
                        .vocabulary
                        .questions()
                        .iter()
                        .map(|question| &question.key)
                        .filter(|atom| atom.is_ground());
                    session
                        .consultation
                        .asked()
                        .map(|(key, _)| key)
                        .chain(unasked)
                        .map(|key| format!("{key}="))
                        .collect()
                }
            };
            parts.into_iter().map(|part| format!("{earlier}{part}")).collect()
        }
        _ => Vec::new(),
    }
}
