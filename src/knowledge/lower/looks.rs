//! Lowers `look`. Whatever can be checked of a command before it runs is checked here.

use std::path::Path;
use std::time::Duration;

use super::variables::Rest;
use super::{Builder, Lowered};
use crate::knowledge::{
    Certainty, Conclusion, Look, Provenance, Purpose, QuestionId, RuleKind, Template, variables_of,
};
use crate::source::{Diagnostic, excerpt, listed};
use crate::syntax::tree::{self, Expr, ExprKind, Line, Text};
use crate::term::{Atom, Symbol, Term};

const USUAL_PATIENCE: Duration = Duration::from_secs(10);
const SYSTEMS: [&str; 6] = ["linux", "macos", "windows", "freebsd", "openbsd", "netbsd"];
/// The names by which a line of a `look` refers to the results of its command.
const RESULTS: [&str; 3] = ["status", "output", "errors"];

/// The programs that take an argument as code, or as another program to run.
const INTERPRETERS: &str = "sh ash bash csh dash elvish fish ksh mksh nu rbash tcsh xonsh yash zsh busybox toybox cmd \
    powershell pwsh wsl cscript wscript mshta awk gawk mawk nawk sed gsed ed ex vi vim nvim emacs expect m4 dc \
    python pythonw py pypy ipython perl ruby irb jruby node nodejs deno bun php lua luajit tclsh wish osascript rscript r julia \
    java jshell groovy scala guile racket sbcl swipl ghci runghc erl escript elixir raku sqlite gdb \
    env sudo doas su runuser pkexec ssh xargs parallel nice ionice nohup setsid stdbuf time timeout watch command exec \
    chroot chrt taskset flock nsenter unshare script strace ltrace systemd-run arch caffeinate \
    make gmake just npm npx pnpm yarn uv uvx pipx";

/// Whether `program` is one of the `INTERPRETERS`, in any version and from any folder.
pub(crate) fn is_interpreter(program: &str) -> bool {
    let name = program.rsplit(['/', '\\']).next().unwrap_or(program).to_lowercase();
    let name = name.trim_end_matches(".exe");
    let unversioned = name
        .split(|letter: char| letter.is_ascii_digit())
        .next()
        .unwrap_or(name)
        .trim_end_matches(['-', '.']);
    name.ends_with(".bat")
        || name.ends_with(".cmd")
        || INTERPRETERS.split_whitespace().any(|known| known == name || known == unversioned)
}

impl Builder<'_> {
    pub(super) fn add_look(
        &mut self,
        id: QuestionId,
        key: &Expr,
        look: &tree::Look,
    ) -> Lowered<()> {
        let mut lowering = self.lowering();
        lowering.atom(key)?;
        let (program, arguments) = command(&look.command, &lowering.template(&look.command)?)?;
        let system = look.system.map(|name| {
            let known =
                SYSTEMS.into_iter().find(|system| system.eq_ignore_ascii_case(name.value.as_str()));
            known.ok_or_else(|| {
                Diagnostic::error(
                    name.span,
                    format!("`{}` is not a system", name.value),
                    format!("the systems are {}", listed(SYSTEMS, "and")),
                )
            })
        });
        let patience = look.seconds.map(|seconds| {
            let time = Duration::try_from_secs_f64(seconds.value.as_f64())
                .ok()
                .filter(|time| !time.is_zero() && time.as_secs() <= 3600);
            time.ok_or_else(|| {
                Diagnostic::error(
                    seconds.span,
                    "a look cannot take this long",
                    "give seconds, above 0 and up to 3600",
                )
            })
        });
        self.refuse_lines_after_last(&look.lines)?;
        let lowered = Look {
            system: system.transpose()?,
            program,
            arguments,
            written: look.command.value.clone(),
            patience: patience.transpose()?.unwrap_or(USUAL_PATIENCE),
            lines: look
                .lines
                .iter()
                .map(|line| self.add_look_line(id, key, line.clone()))
                .collect::<Lowered<_>>()?,
        };
        self.knowledge.has_looks = true;
        let question = self.knowledge.vocabulary.question_mut(id);
        question.is_look_only |= look.is_only;
        question.looks.push(lowered);
        Ok(())
    }

    /// The results of the command become variables of a helper, to which the caller gives their values.
    fn add_look_line(&mut self, id: QuestionId, key: &Expr, mut line: Line) -> Lowered<Atom> {
        let as_variable = |kind: &ExprKind| match kind {
            ExprKind::Apply(name, none) if none.is_empty() && RESULTS.contains(&name.as_str()) => {
                Some(ExprKind::Variable(*name))
            }
            _ => None,
        };
        line.condition
            .iter_mut()
            .chain([&mut line.value])
            .for_each(|expr| expr.rewrite(&as_variable));
        let results =
            RESULTS.map(|name| Expr::new(ExprKind::Variable(Symbol::new(name)), line.span));
        let given = || [key].into_iter().chain(&results);
        let rest = Rest {
            results: given().chain(given()).chain([&line.value]).collect(),
            ..Rest::default()
        };
        self.check_lone_variables(line.condition.as_ref().unwrap_or(key), &rest)?;
        let (question, mut lowering) = (&self.knowledge[id], self.lowering());
        lowering.reads_figures = true;
        let mut arguments: Vec<Term> =
            variables_of(lowering.atom(key)?.arguments).into_iter().map(Term::variable).collect();
        arguments.extend(RESULTS.map(|name| Term::variable(lowering.variable(Symbol::new(name)))));
        let parts: Vec<&Expr> = line.condition.iter().flat_map(Expr::conjuncts).collect();
        let conditions = lowering.add_guarded(None, &parts, &rest)?;
        let is_choice = matches!(&line.value.kind, ExprKind::Apply(name, none) if none.is_empty() && question.choice_called(name.as_str()).is_some());
        let value = match self.stands_for_value(&line.value) && !is_choice {
            true => lowering
                .formula(&line.value)
                .map(|formula| lowering.computed(formula, line.value.span)),
            false => lowering.term(&line.value),
        }?;
        if value.is_ground() && question.answer_giving(value).is_none() {
            return Err(Diagnostic::error(
                line.value.span,
                "this is no answer to its question",
                format!("the answer is {}", question.accepts()),
            ));
        }
        let helper = Atom::new(Symbol::new(&format!("#seen.{}", lowering.rule.0)), arguments)
            .with_value(value);
        let premises: Vec<Atom> =
            lowering.found.tested.iter().map(|(pattern, _)| pattern.clone()).collect();
        let conclusion = Conclusion { statement: helper.clone(), certainty: Certainty::TRUE };
        let mut draft = lowering.finish(RuleKind::Deduction, vec![conclusion], line.span)?.0;
        (draft.rule.provenance, draft.rule.conditions) = (Provenance::Look(id), conditions);
        self.install_helper(draft, helper.name, Purpose::Sighting);
        self.knowledge.vocabulary.question_mut(id).premises.extend(premises);
        Ok(helper)
    }
}

/// The program and the arguments.
fn command(text: &Text, template: &Template) -> Lowered<(String, Vec<Template>)> {
    let refusal = |message: &str, help: &str| Diagnostic::error(text.span, message, help);
    let is_operator = |word: &str| {
        matches!(word, "|" | "||" | "&&" | "&" | ";")
            || word.trim_start_matches(['1', '2']).starts_with(['>', '<'])
    };
    let unquoted = text.value.split(['\'', '"']).step_by(2);
    if unquoted.clone().any(|part| part.contains(" #")) {
        return Err(refusal("in a command, `#` would start a comment", "put the word in quotes"));
    }
    if let Some(operator) = unquoted.flat_map(str::split_whitespace).find(|word| is_operator(word))
    {
        let message = format!("a look has no shell, so `{operator}` would be just an argument");
        return Err(refusal(
            &message,
            "test the `output` in a line, or run a fixed script: `sh -c '…'`",
        ));
    }
    let words = template.words().ok().filter(|_| !text.value.contains('\0'));
    let mut words = words
        .ok_or_else(|| refusal("a quote in this command is never closed", "quote as in a shell"))?
        .into_iter();
    let program = words.next().ok_or_else(|| {
        refusal("this command is empty", "name a program, and then its arguments")
    })?;
    let program = program.fixed().ok_or_else(|| {
        refusal(
            "a value cannot name the program",
            "write the program out, with a question for each",
        )
    })?;
    let arguments: Vec<Template> = words.collect();
    if program.is_empty() || program.contains(['/', '\\', '=']) && !Path::new(&program).has_root() {
        let message =
            format!("`{}` is neither a name on the PATH nor an absolute path", excerpt(&program));
        return Err(refusal(
            &message,
            "a program is never looked for in the current folder; to set a variable, run `env`",
        ));
    }
    // `find` runs what follows `-exec`.
    let runs_code = is_interpreter(&program)
        || arguments
            .iter()
            .filter_map(Template::fixed)
            .any(|word| ["-exec", "-execdir"].contains(&word.as_str()));
    if runs_code && arguments.iter().any(|argument| argument.fixed().is_none()) {
        let message = format!(
            "a value cannot be given to `{}`, which could run it as code",
            excerpt(&program)
        );
        return Err(refusal(
            &message,
            "run the program that needs the value directly; for a brace itself, write `{{`",
        ));
    }
    Ok((program, arguments))
}
