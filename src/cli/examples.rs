//! The examples at the foot of each subcommand's `--help`.

pub(super) const RUN: &str = "\
Examples:
  wherefore run pump.kb --answer leaks=yes --answer pressure=1.5
  wherefore run pump.kb --answers answers.json --otherwise unknown --json
  wherefore run pump.kb --answer leaks=yes --do 'how fault'";

pub(super) const BATCH: &str = "\
Examples:
  wherefore batch pump.kb cases.csv > results.csv
  wherefore batch pump.kb readings.csv --columns leaks,pressure --otherwise unknown
  wherefore batch pump.kb - --json < cases.jsonl";

pub(super) const TEST: &str = "\
Examples:
  wherefore test car
  wherefore test pump.kb valve.kb";

pub(super) const PROVE: &str = "\
Examples:
  wherefore prove curiosity 'kills(Who, tuna)'
  wherefore prove problem.p --time 60";

pub(super) const NEW: &str = "\
Examples:
  wherefore new pump.kb
  wherefore new van.kb --from car";

pub(super) const CHECK: &str = "\
Examples:
  wherefore check pump.kb --gaps
  wherefore check pump.kb valve.kb --strict --json";

pub(super) const DIFF: &str = "\
Examples:
  wherefore diff old/pump.kb pump.kb
  wherefore diff old/pump.kb pump.kb --cases cases.csv

Exit status: 0 no difference, 1 a difference, 4 none found but not proved.";

pub(super) const FMT: &str = "\
Examples:
  wherefore fmt pump.kb common.kb
  wherefore fmt --check pump.kb";

pub(super) const LSP: &str = "\
Examples:
  wherefore lsp

An editor runs this for you; docs/editing.md has the set-up for Helix and Neovim.";

pub(super) const LEARN: &str = "\
Examples:
  wherefore learn cases.csv --target fault --ignore date > pump.kb
  wherefore learn readings.csv --columns leaks,pressure,fault --target fault";

pub(super) const LEAVE: &str = "\
Examples:
  wherefore leave
  wherefore leave --revoke git";

pub(super) const COMPLETIONS: &str = "\
Examples:
  wherefore completions bash > ~/.local/share/bash-completion/completions/wherefore
  wherefore completions fish > ~/.config/fish/completions/wherefore.fish";

#[test]
fn every_subcommand_has_examples_that_it_accepts() {
    use clap::CommandFactory;

    let program = super::Arguments::command();
    for command in program.get_subcommands() {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        assert!(help.lines().count() > 1, "`{command}` has no examples");
        for example in help.lines().skip(1).take_while(|line| !line.is_empty()) {
            let words = shell_words::split(example.split(['<', '>']).next().unwrap()).unwrap();
            let matches = program.clone().try_get_matches_from(words).expect(example);
            assert_eq!(matches.subcommand_name(), Some(command.get_name()));
        }
    }
}
