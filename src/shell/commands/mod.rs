//! The one table of commands. The prompt, completion, help and the manual all read it.

mod explaining;
mod filing;
mod listing;
mod looking;
mod programs;
mod reasoning;
mod revising;
mod supposing;
mod testing;
mod watching;

pub(crate) use explaining::{subject, undefined};
pub(crate) use filing::path;
pub(crate) use listing::source_of;
pub(crate) use supposing::obstacles;

use super::languages::not_for_programs;
use super::program::ProgramSession;
use super::{Effect, Reply, Session};
use crate::syntax::parse_formula;
use crate::syntax::tree::{Wff, WffKind};

type Outcome = Result<Reply, String>;

#[derive(Clone, Copy)]
pub(crate) struct Command {
    pub name: &'static str,
    pub argument: Argument,
    /// How the argument is written in help. In square brackets, it may be left out.
    pub usage: &'static str,
    pub summary: &'static str,
    /// The key that runs it on the screen, unless the settings say otherwise.
    pub key: Option<&'static str>,
    run: fn(&mut Session, &str) -> Outcome,
    /// None if it is only for wherefore's own rules.
    for_programs: Option<ProgramUse>,
}

/// What a command does for a program, and how help describes it there.
#[derive(Clone, Copy)]
struct ProgramUse {
    run: fn(&mut ProgramSession, &str) -> Outcome,
    usage: &'static str,
    summary: &'static str,
}

/// What a command takes, which is also what completes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Argument {
    None,
    Statement,
    /// `KEY=VALUE`.
    Answer,
    Rule,
    Command,
    Strategy,
    Theme,
    Path,
    /// Anything else, such as a number.
    Other,
}

const fn command(
    name: &'static str,
    usage: &'static str,
    argument: Argument,
    run: fn(&mut Session, &str) -> Outcome,
    summary: &'static str,
) -> Command {
    Command { name, argument, usage, summary, key: None, run, for_programs: None }
}

#[rustfmt::skip]
pub(crate) static COMMANDS: &[Command] = &[
    command("why", "", Argument::None, explaining::why,
        "Why this question is asked. Ask again to go up a level.")
        .in_programs("", programs::why,
            "Why the program asks this question."),
    command("why all", "", Argument::None, explaining::why_all,
        "The whole chain of rules from this question to the goal.")
        .in_programs("", programs::why,
            "The same as `why`."),
    command("how", "[STATEMENT]", Argument::Statement, explaining::how,
        "The proof of a statement, or of the latest conclusion.")
        .in_programs("[FACT | TEXT | line N]", programs::how,
            "How a fact came about, or a printed line. Alone, the last line."),
    command("why not", "STATEMENT", Argument::Statement, supposing::why_not,
        "What stands in the way of a statement or a rule, down to the answer or missing fact.")
        .in_programs("RULE", programs::why_not,
            "What stands in the way of a rule or a goal."),
    command("what if", "KEY=VALUE, …", Argument::Answer, supposing::what_if,
        "What other answers would gain, lose and change. It changes nothing.")
        .in_programs("QUESTION=ANSWER, …", programs::what_if,
            "What the output and the facts would gain and lose. It changes nothing."),
    command("what would", "STATEMENT", Argument::Statement, supposing::what_would,
        "The fewest further or changed answers that would make a statement true."),
    command("change", "KEY=VALUE", Argument::Answer, revising::change,
        "Changes an answer, or gives one in advance. The other answers are kept.")
        .in_programs("QUESTION=ANSWER", programs::change,
            "Changes an answer, by its number or a piece of its question. The others are kept."),
    command("undo", "", Argument::None, revising::undo,
        "Takes back the last thing that you said.")
        .and_programs(programs::undo),
    command("redo", "", Argument::None, revising::redo,
        "Puts back what `undo` took.")
        .and_programs(programs::redo),
    command("restart", "", Argument::None, revising::restart,
        "Starts again with no answers.")
        .and_programs(programs::restart),
    command("tell", "STATEMENT", Argument::Statement, revising::tell,
        "Volunteers a fact."),
    command("forget", "STATEMENT", Argument::Statement, revising::forget,
        "Takes back a fact or an answer."),
    command("find", "PATTERN", Argument::Statement, revising::find,
        "Takes up a new goal now."),
    command("look again", "", Argument::None, looking::again, "Runs the looks afresh, and says what changed.").on("F6"),
    command("look leave", "", Argument::None, looking::list, "The commands that this knowledge could run, and what has leave for always."),
    command("look revoke", "[NAME]", Argument::Path, looking::revoke, "Takes back the leave of this knowledge, of another, or of `all`."),
    command("step", "[N]", Argument::Other, watching::step,
        "Fires one rule, or N, and shows what was matched, selected and changed.").on("F10")
        .in_programs("[N]", programs::step,
            "Takes one step, or N, and shows what the last did."),
    command("back", "[N]", Argument::Other, watching::back,
        "Steps back one firing, or N.").on("F9")
        .in_programs("[N]", programs::back,
            "Goes back one step, or N."),
    command("run", "", Argument::None, watching::run,
        "Stops stepping, and runs on to a question, a breakpoint or the end.").on("F5")
        .and_programs(programs::run),
    command("break", "[RULE]", Argument::Rule, watching::toggle_break,
        "Pauses before a rule fires; again, no longer. Alone, lists the breakpoints.")
        .and_programs(programs::toggle_break),
    command("strategy", "[NAME]", Argument::Strategy, watching::strategy,
        "Chooses among ready `when` rules by this strategy from now on.")
        .in_programs("[NAME]", programs::strategy,
            "Runs the program again by this strategy, with the same answers."),
    command("hypotheses", "", Argument::None, listing::hypotheses,
        "What is supported so far, what is still possible, and what is ruled out."),
    command("facts", "[PATTERN]", Argument::Statement, listing::facts,
        "Working memory, newest first.")
        .in_programs("[TEXT]", programs::facts,
            "Working memory, or the facts that contain a text."),
    command("conflicts", "", Argument::None, listing::conflicts,
        "The conflict set, and the rules that nearly match.")
        .in_programs("", programs::conflicts,
            "What matches now."),
    command("agenda", "", Argument::None, listing::agenda,
        "What is ready to fire, and the goal stack.")
        .in_programs("", programs::agenda,
            "What the program will do next."),
    command("rules", "[NAME]", Argument::Rule, listing::rules,
        "Lists the rules, or shows one and how its conditions stand.")
        .in_programs("[NAME]", programs::rules,
            "Lists the rules and functions, or shows one."),
    command("prove", "FORMULA", Argument::Statement, reasoning::prove,
        "Proves a formula by resolution, from the axioms, the certain rules and your answers."),
    command("cnf", "FORMULA", Argument::Other, reasoning::cnf,
        "Puts a formula, or the axiom of that name, into clause form, step by step."),
    command("unify", "TERM, TERM", Argument::Other, reasoning::unify,
        "The most general unifier of two terms, or why there is none."),
    command("truth", "FORMULA", Argument::Other, reasoning::truth,
        "The truth table of a formula with no variables."),
    command("sat", "FORMULA", Argument::Other, reasoning::sat,
        "Seeks a model of a formula with no variables by DPLL, step by step."),
    command("walksat", "FORMULA", Argument::Other, reasoning::walksat,
        "Seeks a model by WalkSAT's random flips. `seed N` and `flips N` may follow the formula."),
    command("edit", "[RULE]", Argument::Rule, filing::edit,
        "Opens the knowledge in the editor, at a rule or a question.").on("F2")
        .in_programs("[NAME]", programs::edit,
            "Opens the program in the editor, at a rule or a function."),
    command("reload", "", Argument::None, filing::reload,
        "Reads the knowledge again, and keeps the answers.")
        .in_programs("", programs::reload,
            "Reads the program again, and keeps the answers."),
    command("test", "", Argument::None, testing::test,
        "Runs the knowledge's tests, and lists the rules that none of them fired."),
    command("keep", "NAME", Argument::Other, testing::keep,
        "Adds this consultation to the knowledge file as a test."),
    command("open", "[FILE]", Argument::Path, filing::open,
        "Opens other knowledge or a saved consultation. Alone, shows the list.")
        .and_programs(filing::open),
    command("save", "[FILE]", Argument::Path, filing::save,
        "Saves a copy of the consultation. Alone, says where it is being saved.")
        .and_programs(programs::save),
    command("export", "FILE", Argument::Path, filing::export,
        "Writes a report (.md, .html or .json) or the graph of the proofs (.dot).")
        .and_programs(programs::export),
    command("copy", "[N]", Argument::Other, copy,
        "Copies the next command of the advice, or the Nth, to the clipboard.").on("F7"),
    command("panes", "", Argument::None, panes,
        "Shows the consultation alone, or the panes again, and remembers that.").on("F4")
        .and_programs(panes),
    command("theme", "[NAME]", Argument::Theme, filing::theme,
        "Changes the screen's colours. Alone, lists the themes.")
        .and_programs(filing::theme),
    command("help", "[COMMAND]", Argument::Command, listing::help,
        "Lists the commands, or those that mention a word.").on("F1")
        .and_programs(programs::help),
    command("quit", "", Argument::None, quit,
        "Ends the program.").on("Ctrl-C")
        .and_programs(quit),
];

impl Command {
    /// Whether a line that opens with this command may as well be an answer, as `sat 3 May` and
    /// `sat down` are. With a connective in it, it is a formula.
    pub fn may_be_words(&self, argument: &str) -> bool {
        let is_compound = |formula: Wff| !matches!(formula.kind, WffKind::Atomic(_));
        ["sat", "walksat"].contains(&self.name)
            && !argument.contains(" seed ")
            && !argument.contains(" flips ")
            && !parse_formula(argument).is_ok_and(is_compound)
    }

    const fn on(self, key: &'static str) -> Self {
        Self { key: Some(key), ..self }
    }

    /// It works for programs too, and is described alike.
    const fn and_programs(self, run: fn(&mut ProgramSession, &str) -> Outcome) -> Self {
        self.in_programs(self.usage, run, self.summary)
    }

    const fn in_programs(
        self,
        usage: &'static str,
        run: fn(&mut ProgramSession, &str) -> Outcome,
        summary: &'static str,
    ) -> Self {
        Self { for_programs: Some(ProgramUse { run, usage, summary }), ..self }
    }

    /// `change KEY=VALUE`.
    pub fn synopsis(&self) -> String {
        format!("{} {}", self.name, self.usage).trim_end().to_owned()
    }

    pub fn needs_argument(&self) -> bool {
        !self.usage.is_empty() && !self.usage.starts_with('[')
    }

    pub(super) fn call(&self, session: &mut Session, argument: &str) -> Outcome {
        self.check(argument)?;
        (self.run)(session, argument)
    }

    pub(super) fn call_for_program(&self, session: &mut ProgramSession, argument: &str) -> Outcome {
        let ProgramUse { run, usage, .. } =
            self.for_programs.ok_or_else(|| not_for_programs(self.name))?;
        Self { usage, ..*self }.check(argument)?;
        run(session, argument)
    }

    fn check(&self, argument: &str) -> Result<(), String> {
        if argument.is_empty() && self.needs_argument() {
            return Err(format!("`{}` needs more: {}", self.name, self.synopsis()));
        }
        Ok(())
    }

    /// What follows the command's name in `line`, if the line is a use of it.
    fn argument_in<'a>(&self, line: &'a str) -> Option<&'a str> {
        let mut rest = line;
        for word in self.name.split(' ') {
            let (first, after) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
            first.trim_end_matches('?').eq_ignore_ascii_case(word).then_some(())?;
            rest = after.trim_start();
        }
        let rest = rest.trim_end_matches('?').trim_end();
        (rest.is_empty() || self.argument != Argument::None).then_some(rest)
    }
}

/// The commands that work for a program, as they are described there.
pub(super) fn for_programs() -> Vec<Command> {
    let described = |command: &Command| {
        let ProgramUse { usage, summary, .. } = command.for_programs?;
        Some(Command { usage, summary, ..*command })
    };
    COMMANDS.iter().filter_map(described).collect()
}

/// The command that `line` uses, and its argument. Case and a final `?` do not matter.
pub(crate) fn find(line: &str) -> Option<(&'static Command, &str)> {
    let uses = COMMANDS.iter().filter_map(|command| Some((command, command.argument_in(line)?)));
    uses.max_by_key(|(command, _)| command.name.len())
}

fn copy(_: &mut Session, number: &str) -> Outcome {
    let place = || {
        number
            .parse::<usize>()
            .ok()
            .and_then(|number| number.checked_sub(1))
            .ok_or("`copy` takes the number of a command, from 1")
    };
    Ok(Reply {
        effect: Effect::Copy((!number.is_empty()).then(place).transpose()?),
        ..Reply::default()
    })
}

fn panes<S>(_: &mut S, _: &str) -> Outcome {
    Ok(Reply { effect: Effect::Panes, ..Reply::default() })
}

fn quit<S>(_: &mut S, _: &str) -> Outcome {
    Ok(Reply { effect: Effect::Quit, ..Reply::default() })
}
