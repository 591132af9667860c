//! What the screens look like, and that they draw at any size. Nothing here reads the user's settings.

mod consulting;

use std::fs;
use std::path::PathBuf;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use ratatui::backend::TestBackend;
use ratatui::{Frame, Terminal};
use tempfile::TempDir;

use super::picker::Picker;
use super::screen::TerminalRequest;
use super::theme::{Role, Theme};
use super::{App, Appearance};
use crate::engine::Limits;
use crate::knowledge::Origin;
use crate::shell::catalogue::Offer;
use crate::shell::look::Permission;
use crate::shell::{Launcher, Opening, SessionOptions, themes, toml_file};

const CAR: &str = include_str!("../../../tests/knowledge/car.kb");

/// The screen of a consultation on a copy of the tests' car.
struct Scene {
    app: App,
    folder: TempDir,
}

impl Scene {
    /// After these keys, with `\n` for Enter and `\t` for Tab.
    fn after(keys: &str) -> Self {
        Self::of(CAR, keys)
    }

    fn of(knowledge: &str, keys: &str) -> Self {
        Self::with_options(SessionOptions::default(), knowledge, keys)
    }

    fn with_options(options: SessionOptions, knowledge: &str, keys: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("car.kb");
        fs::write(&path, knowledge).unwrap();
        Self::at(path, folder, options, keys)
    }

    fn at(path: PathBuf, folder: TempDir, options: SessionOptions, keys: &str) -> Self {
        let options = SessionOptions { looks: Permission::Ask, has_person: true, ..options };
        let launcher = Launcher::new(options, Limits::default());
        let session = launcher.open(&Opening::Knowledge(Origin::File(path))).unwrap();
        let mut scene =
            Self { app: App::new(launcher, Some(session), Appearance::default()), folder };
        scene.press(keys);
        scene
    }

    /// Gives what the last key asks of the terminal.
    fn press(&mut self, keys: &str) -> Option<TerminalRequest> {
        let press = |character| {
            let code = match character {
                '\n' => KeyCode::Enter,
                '\t' => KeyCode::Tab,
                '\x1b' => KeyCode::Esc,
                '↓' => KeyCode::Down,
                _ => KeyCode::Char(character),
            };
            self.app.handle(Event::Key(code.into()))
        };
        keys.chars().map(press).collect::<Vec<_>>().pop()?
    }

    /// Does what the program does between keys.
    fn settle(&mut self) -> &mut Self {
        while let Some(screen) =
            self.app.screen().filter(|screen| screen.is_busy() || screen.has_lines_waiting())
        {
            screen.is_busy().then(|| screen.work());
            screen.refresh();
            self.app.submit_waiting();
        }
        self
    }

    /// At each of the sizes that people use.
    fn pictures(&self) -> String {
        [(80, 24), (120, 36), (200, 50)].map(|(columns, rows)| self.shown(columns, rows)).join("\n")
    }

    #[track_caller]
    fn shows(&self, text: &str) -> &Self {
        let shown = self.shown(120, 36);
        assert!(shown.contains(text), "no `{text}` in:\n{shown}");
        self
    }

    fn shown(&self, columns: u16, rows: u16) -> String {
        shown(columns, rows, |frame| self.app.draw(frame))
    }

    #[track_caller]
    fn draws_at_any_size(&self, sign: &str) {
        draws_at_any_size(sign, |frame| self.app.draw(frame));
    }
}

fn shown(columns: u16, rows: u16, draw: impl FnOnce(&mut Frame)) -> String {
    let mut terminal = Terminal::new(TestBackend::new(columns, rows)).unwrap();
    terminal.draw(draw).unwrap();
    let buffer = terminal.backend().buffer();
    let line = |row| (0..columns).map(|column| buffer[(column, row)].symbol()).collect::<String>();
    (0..rows).map(|row| line(row).trim_end().to_owned() + "\n").collect()
}

/// `sign` is text by which to know that this is the screen that was meant.
#[track_caller]
fn draws_at_any_size(sign: &str, draw: impl Fn(&mut Frame)) {
    let usual = shown(120, 36, &draw);
    assert!(usual.contains(sign), "no `{sign}` in:\n{usual}");
    // Every small size, and both sides of each size at which the layout changes.
    for columns in (0..=20).chain([37, 59, 60, 79, 80, 81, 133]) {
        for rows in (0..=12).chain([23, 24, 25]) {
            shown(columns, rows, &draw);
        }
    }
    for (columns, rows) in [(400, 120), (1000, 2), (2, 1000)] {
        shown(columns, rows, &draw);
    }
}

fn picker() -> Picker {
    let offer = |section, name: &str, title: &str, opening| Offer {
        section,
        name: name.to_owned(),
        title: title.to_owned(),
        preview: vec![format!("What {name} is about.")],
        opening,
    };
    let knowledge = || Opening::Knowledge(Origin::File("pump.kb".into()));
    let offers = vec![
        offer("Built in", "car", "The car will not start", knowledge()),
        offer("In this folder", "pump.kb", "The pump runs dry", knowledge()),
        offer(
            "Recent consultations",
            "2 days ago",
            "The pump · 3 answers",
            Opening::Saved("1".into()),
        ),
    ];
    let mut picker = Picker::new(offers, false);
    picker.key(KeyEvent::from(KeyCode::End));
    picker
}

#[test]
fn why_on_a_large_screen() {
    insta::assert_snapshot!(Scene::after("no\ndim\nwhy\n").shown(120, 36));
}

#[test]
fn a_program_asks_with_its_choices_and_its_reasons() {
    // The path is on the screen, so it must be the same everywhere.
    let (path, folder) = ("tests/knowledge/plant.clp".into(), tempfile::tempdir().unwrap());
    let mut scene = Scene::at(path, folder, SessionOptions::default(), "");
    scene.settle().press("yes\n");
    insta::assert_snapshot!(scene.settle().shown(120, 36));
}

#[test]
fn the_outcome_at_80_by_24() {
    insta::assert_snapshot!(Scene::after("no\ndim\n11.2\n").shown(80, 24));
}

#[test]
fn tabs_on_a_small_screen() {
    insta::assert_snapshot!(Scene::after("no\n").shown(64, 16));
}

#[test]
fn the_picker() {
    insta::assert_snapshot!(shown(80, 14, |frame| picker().draw(frame, &Theme::default())));
}

#[test]
fn the_picker_draws_at_any_size() {
    let (mut picker, theme) = (picker(), Theme::default());
    draws_at_any_size("pump.kb", |frame| picker.draw(frame, &theme));
    picker.error = Some("発熱.kb:1\nis wrong".to_owned());
    draws_at_any_size("is wrong", |frame| picker.draw(frame, &theme));
}

#[test]
fn a_question_draws_at_any_size() {
    Scene::after("no\nwhy\n発熱e\u{301}\n発熱").draws_at_any_size("is not a choice");
}

#[test]
fn the_outcome_draws_at_any_size() {
    Scene::after("no\ndim\n11.2\n").draws_at_any_size("Charge it");
}

#[test]
fn help_draws_at_any_size() {
    Scene::after("help\n").draws_at_any_size("Explanation · help");
}

#[test]
fn a_zoomed_and_filtered_pane_draws_at_any_size() {
    Scene::after("no\ndim\n\t\t+/low").draws_at_any_size("keep filter");
}

#[test]
fn the_editor_beside_the_consultation() {
    let scene = Scene::after("no\nedit\n");
    insta::assert_snapshot!(scene.shown(100, 24));
    scene.draws_at_any_size("Ctrl-S");
}

#[test]
fn a_pause_draws_at_any_size() {
    Scene::after("no\nstep\ndim\nstep\n").draws_at_any_size("Paused after");
}

#[test]
fn the_banner_of_a_broken_save_draws_at_any_size() {
    let mut scene = Scene::after("no\n");
    fs::write(scene.folder.path().join("car.kb"), CAR.replace("cf 0.8", "cf cf")).unwrap();
    scene.app.screen().unwrap().reload();
    scene.draws_at_any_size("Not reloaded:");
}

#[test]
fn each_built_in_theme_loads_with_no_mistake() {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/themes")).unwrap();
    for path in files.map(|result| result.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let (mut theme, mut mistakes) = (Theme::default(), Vec::new());
        let table =
            toml_file::table(name, &themes::built_in_theme(name).unwrap().text, &mut mistakes);
        theme.apply(name, table, &mut mistakes);
        assert!(mistakes.is_empty(), "{mistakes:?}");
        assert_ne!(theme[Role::Selection], theme[Role::Text], "{name}");
    }
}

#[test]
fn the_hypotheses_stand_under_the_question() {
    let scene = Scene::after("no\ndim\n");
    insta::assert_snapshot!(scene.shown(80, 24));
    scene.draws_at_any_size("Supported");
    Scene::after("no\nhypotheses\n").draws_at_any_size("Just ruled out");
}

#[test]
fn escape_puts_help_and_explanations_away() {
    for command in ["help", "why"] {
        let shown = |keys: &str| Scene::after(&format!("no\n{command}\n{keys}")).shown(80, 24);
        assert!(shown("").contains(&format!("Explanation · {command}")));
        assert!(shown("\x1b").contains("Explanation · hypotheses"));
    }
}

#[test]
fn the_hypotheses_give_way_to_a_long_question_and_to_a_warning() {
    let car = include_str!("../../../knowledge/car.kb");
    assert!(Scene::of(car, "").shown(80, 24).contains("? unknown"));
    assert!(Scene::of(car, "none\noverheats\n").shown(80, 24).contains("» Stop somewhere"));
}

#[test]
fn a_path_is_completed() {
    let shown = Scene::after("open knowl\tcar.\t").shown(80, 24);
    assert!(shown.contains("› open knowledge/car.kb"), "{shown}");
}

#[test]
fn a_line_feed_typed_ahead_is_enter() {
    let mut scene = Scene::after("no");
    scene.app.handle(Event::Key(KeyEvent::new(KeyCode::Char('j'), KeyModifiers::CONTROL)));
    assert!(scene.shown(80, 24).contains("1 answered"));
}
