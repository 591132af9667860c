//! The screen as someone with a problem meets it: choosing, advice, warnings, leave and typing ahead.

use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::style::Modifier;

use super::{Scene, TerminalRequest, Theme, picker, shown};
use crate::shell::{SessionOptions, settings, themes, toml_file};

const PUMP: &str = r#"
title "The pump"
ask noise: "What does the pump sound like when you switch it on?"
  one of hum "A steady hum, but no water comes", grind "A grinding or a rattle", hiss "A hiss from the inlet",
    click "One click, and then nothing", whine "A whine that rises and falls", knock "A knock at each turn",
    gurgle "A gurgle, as if it drew air", roar "A roar, far louder than usual", tick "A light, fast ticking",
    buzz "A buzz from the switch box", quiet "No sound at all"
  help "Stand a step away from it, and listen for ten seconds. Do not touch it, since the casing may be hot or live."
ask wet: "Is the floor wet?"
rule wear: if noise is grind or noise is knock then worn
rule leak: if worn and wet then fault is seal cf 0.8
rule friction: if worn then fault is bearing cf 0.6
rule danger: if worn and wet then fault is shock
describe fault is seal: "The seal has failed"
  advice "Stop it with `pumpctl stop --now`, and then drain it with `pumpctl drain 'tank 1'`."
describe fault is bearing: "A bearing is worn"
describe fault is shock warning: "The water may be live" advice "Switch off at the fuse box first."
goal fault
"#;

const LOOKING: &str = r#"
ask owner: "Whose is it?" text
  look "echo ann"
ask there: "Is it there?"
  look "test -e no-such-file"
ask sure: "Are you sure?"
rule absence: if owner is "ann" and not there and sure then gone
"#;

/// As on the screen, where the engine works a little at a time.
const SLICED: u64 = 20;

#[test]
fn a_long_question_gets_its_room() {
    insta::assert_snapshot!(Scene::of(PUMP, "").pictures());
}

#[test]
fn typing_narrows_the_choices() {
    insta::assert_snapshot!(Scene::of(PUMP, "rat").pictures());
    Scene::of(PUMP, "rattle\n").shows("Is the floor wet?");
    Scene::of(PUMP, "A gr\n").shows("Is the floor wet?");
}

#[test]
fn a_name_a_number_and_a_command_are_not_matched_fuzzily() {
    Scene::of(PUMP, "tick\n").shows("1 answered").shows("A light, fast ticking");
    Scene::of(PUMP, "2\n").shows("Is the floor wet?");
    Scene::of(PUMP, "how\n").shows("0 answered");
    Scene::of("ask n: \"N?\" one of 10, 200\nif n is 200 then big", "20\n").shows("0 answered");
}

#[test]
fn an_error_speaks_of_labels() {
    let scene = Scene::of(PUMP, "qqq\n");
    assert!(!scene.shows("is not a choice").shown(120, 36).contains("hum, grind"));
}

#[test]
fn several_choices_can_be_found_and_ticked() {
    let knowledge = "ask a: \"Which?\" any of r \"The red one\", g \"The green one\", b \"The blue one\"\nif a is r and a is b then both";
    for keys in ["blue\tred\n", "3, red\n"] {
        Scene::of(knowledge, keys).shows("⇒ both");
    }
}

#[test]
fn one_of_thousands_is_found() {
    let towns: String =
        (0..5000).map(|number| format!("fact town(\"Town {number} on Sea\")\n")).collect();
    let knowledge = format!(
        "{towns}ask home: \"Where?\" one of T for town(T)\nif home is T then lives(T)\ngoal lives(T)"
    );
    Scene::of(&knowledge, "").shows("Type to narrow these 5000 choices.");
    Scene::of(&knowledge, "4321 sea\n").shows("lives(\"Town 4321 on Sea\")");
}

#[test]
fn a_warning_comes_first_and_commands_have_their_own_lines() {
    insta::assert_snapshot!(Scene::of(PUMP, "grind\ny\n").pictures());
}

#[test]
fn a_warning_stands_out_in_any_theme() {
    let themes = ["light", "dark"].map(|name| {
        let mut theme = Theme::default();
        theme.apply(
            name,
            toml_file::table(name, &themes::built_in_theme(name).unwrap().text, &mut Vec::new()),
            &mut Vec::new(),
        );
        theme
    });
    let mut scene = Scene::of(PUMP, "grind\ny\n");
    for theme in themes.into_iter().chain([Theme::default().without_colour()]) {
        let mut terminal = Terminal::new(TestBackend::new(80, 24)).unwrap();
        scene.app.appearance.theme = theme;
        let frame = terminal.draw(|frame| scene.app.draw(frame)).unwrap();
        let sign = frame.buffer.content.iter().find(|cell| cell.symbol() == "⚠").unwrap();
        assert!(sign.modifier.contains(Modifier::BOLD));
    }
}

#[test]
fn equal_certainties_have_no_bars() {
    assert!(
        !Scene::of(PUMP, "grind\nn\n")
            .shows("A bearing is worn  0.60")
            .shown(120, 36)
            .contains('█')
    );
}

#[test]
fn commands_are_copied_in_turn() {
    let mut scene = Scene::of(PUMP, "grind\ny\n");
    let copied = |text: &str| Some(TerminalRequest::Copy(text.to_owned()));
    assert_eq!(scene.press("copy 2\n"), copied("pumpctl drain 'tank 1'"));
    assert_eq!(scene.press("copy\n"), copied("pumpctl stop --now"));
    scene.press("copy 3\n");
    scene.shows("only 2 commands");
}

#[test]
fn the_conclusions_outlast_the_screen() {
    let conclusions = |keys| {
        Scene::of(PUMP, keys)
            .app
            .screen()
            .unwrap()
            .conclusions()
            .map(|outcome| crate::tui::text::for_printing(&outcome, 20))
    };
    assert!(conclusions("grind\ny\n").unwrap().contains("\n    $ pumpctl stop --now\n"));
    assert_eq!(conclusions(""), None);
}

#[test]
fn a_proof_shows_the_branch_that_held() {
    let scene = Scene::of(PUMP, "knock\nn\nhow\n");
    assert!(!scene.shows("✓ noise is “A knock at each turn”").shown(120, 36).contains("grinding"));
}

#[test]
fn the_consultation_alone() {
    let mut scene = Scene::of(PUMP, "grind\npanes\n");
    insta::assert_snapshot!(scene.pictures());
    scene.press("why\n");
    scene.shows("Explanation · why");
    scene.press("panes\n");
    scene.shows("Working memory");
}

#[test]
fn the_palette_and_the_menu() {
    insta::assert_snapshot!(Scene::of(PUMP, "grind\n:").pictures());
    insta::assert_snapshot!(Scene::of(PUMP, "grind\nhow fault is ").pictures());
    Scene::of(PUMP, "grind\n:hyp\n").shows("Still possible");
    Scene::of(PUMP, "grind\n:wwould\n").shows("› :what would ");
}

#[test]
fn lines_entered_while_the_engine_works_are_kept() {
    let options = SessionOptions { slice: 1, ..SessionOptions::default() };
    Scene::with_options(options, PUMP, "grind\ny\n").settle().shows("The seal has failed");
    Scene::with_options(options, PUMP, "qqq\ny\n")
        .settle()
        .shows("I have not used `y`")
        .shows("0 answered");
}

#[test]
fn a_slow_command_replies_later() {
    let mut scene = Scene::with_options(
        SessionOptions { slice: SLICED, ..SessionOptions::default() },
        PUMP,
        "hum\nwhat would fault is seal\n",
    );
    scene.settle().shows("What would make");
}

#[cfg(unix)]
#[test]
fn leave_is_not_given_by_typing_ahead() {
    let mut scene = Scene::with_options(
        SessionOptions { slice: SLICED, ..SessionOptions::default() },
        LOOKING,
        "y\n",
    );
    scene.settle().shows("I have not used `y`").shows("$ echo ann").shows("0 answered");
    scene.press("y\n");
    insta::assert_snapshot!(scene.settle().pictures());
}

#[test]
fn the_picker_narrows() {
    let mut picker = picker();
    picker.paste("dry");
    insta::assert_snapshot!(
        [(80, 24), (120, 36)]
            .map(|(columns, rows)| shown(columns, rows, |frame| picker
                .draw(frame, &Theme::default())))
            .join("\n")
    );
}

#[test]
fn the_choice_of_panes_is_remembered_beside_the_other_settings() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "# mine\ntheme = \"dark\"\n[keys]\nF3 = \"panes\"\n").unwrap();
    [true, false]
        .into_iter()
        .for_each(|is_on| settings::remember_panes(file.path(), is_on).unwrap());
    assert_eq!(
        std::fs::read_to_string(&file).unwrap(),
        "panes = false\n# mine\ntheme = \"dark\"\n[keys]\nF3 = \"panes\"\n"
    );
}
