//! A seeded monkey at the screen: random keys, pastes, clicks, resizes and reloads.
//!
//! `WHEREFORE_MONKEYS=1000 cargo test --lib monkey` lets more of them loose. Each may save files,
//! so nothing that it can type or complete has a `/`, and it runs in a temporary folder.

use std::process::Command;
use std::{env, fs, path, thread};

use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};
use ratatui::Terminal;
use ratatui::backend::TestBackend;

use super::screen::TerminalRequest;
use super::{App, Appearance};
use crate::consultation::Setup;
use crate::engine::Limits;
use crate::knowledge::{KnowledgeBase, Origin};
use crate::shell::commands::{Argument, COMMANDS};
use crate::shell::{Launcher, Opening, SessionOptions};

const DEFAULT_MONKEYS: u64 = 3;
const MOVES: usize = 300;
/// Set in the copy of this test that has the temporary folder as its own.
const IN_CHILD_PROCESS: &str = "WHEREFORE_MONKEY_IS_CAGED";
const FILE: &str = "monkey.kb";

const KNOWLEDGE: [&str; 4] = [
    include_str!("../../tests/knowledge/car.kb"),
    include_str!("../../tests/knowledge/kinds.kb"),
    include_str!("../../tests/knowledge/organisms.kb"),
    "fact timer is 40\nask 発熱(X): \"{X} 熱\u{301}?\" any of a, b\naxiom all: forall X: p(X) -> q(X)\n\
     rule tick priority 1: when timer is N and N > 0 do say \"{N}\", set timer to N - 1\n\
     if timer is 0 and 発熱(a) is b then fault is heat\nnever \"both\": 発熱(a) is a\ngoal fault",
];

#[rustfmt::skip]
const TEXTS: &[&str] = &[
    "yes", "no", "unknown", "dim", "1", "2", "11.5", "yes 0.7", "99999999999999999999", "fault",
    "fault is battery", "cranks=no", "lights=off", "q(a)", "p(X), p(a)", "tick", "dark", "lex", "a.md",
    "\nfact low_power\n", "if then", "\"", "(", "e\u{301}", "熱熱熱", "👩‍🔬", "\x1b[2J\x07", "\r\n\t", "",
];

#[rustfmt::skip]
const KEYS: &[KeyCode] = {
    use KeyCode::*;
    &[
        Enter, Enter, Enter, Esc, Esc, Tab, Tab, BackTab, Backspace, Delete, Left, Right, Up, Down,
        Down, Home, End, PageUp, PageDown, F(1), F(2), F(2), F(3), F(5), F(6), F(8), F(9), F(10),
    ]
};

struct Monkey {
    rng: TestRng,
    app: App,
    terminal: Terminal<TestBackend>,
}

fn app(rng: &mut TestRng) -> App {
    let text = KNOWLEDGE[rng.random_range(0..KNOWLEDGE.len())];
    fs::write(FILE, text).unwrap();
    let prepare = |knowledge: &KnowledgeBase| {
        let has_separator =
            knowledge.sources.iter().any(|(_, file)| file.text.contains(path::is_separator));
        let limits =
            Limits { firings: 2_000, facts: 5_000, goals: 500, depth: 50, work: 1_000_000 };
        let setup = Setup { limits, ..Setup::default() };
        if has_separator { Err("not for monkeys".to_owned()) } else { Ok(setup) }
    };
    let options = SessionOptions {
        slice: 40,
        saves: rng.random_ratio(1, 4),
        steps: false,
        looks: Default::default(),
        has_person: true,
    };
    let launcher =
        Launcher { prepare: Box::new(prepare), ..Launcher::new(options, Limits::default()) };
    let origin = match rng.random_ratio(1, 4) {
        true => Origin::Text { name: "unsaved.kb".into(), text: text.into() },
        false => Origin::File(FILE.into()),
    };
    let session = launcher.open(&Opening::Knowledge(origin)).unwrap();
    App::new(launcher, Some(session), Appearance::default())
}

impl Monkey {
    fn new(seed: u64) -> Self {
        let mut rng = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        let terminal = Terminal::new(TestBackend::new(80, 24)).unwrap();
        Self { app: app(&mut rng), rng, terminal }
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.rng.random_range(0..items.len())]
    }

    /// Sends an event, and starts afresh if it quits. Requests to suspend or to run an editor are
    /// ignored.
    fn send(&mut self, event: Event) {
        if self.app.handle(event) == Some(TerminalRequest::Quit) {
            self.app = app(&mut self.rng);
        }
    }

    fn press(&mut self, code: KeyCode, modifiers: KeyModifiers) {
        self.send(Event::Key(KeyEvent::new(code, modifiers)));
    }

    fn enter(&mut self, line: &str) {
        self.press(KeyCode::Char('u'), KeyModifiers::CONTROL);
        self.send(Event::Paste(line.to_owned()));
        self.press(KeyCode::Enter, KeyModifiers::NONE);
    }

    fn act(&mut self) {
        use KeyModifiers as Held;
        let (text, key) = (*self.pick(TEXTS), *self.pick(KEYS));
        let letter = KeyCode::Char(self.rng.random_range('a'..='z'));
        let held = *self.pick(&[Held::CONTROL, Held::CONTROL, Held::SHIFT, Held::ALT]);
        let sign = *self.pick(&['1', '2', 'y', 'n', ' ', '+', '?', ':', '-', '熱', '\u{301}']);
        let (command, copies) = (self.pick(COMMANDS), *self.pick(&[1, 1, 1, 60]));
        match self.rng.random_range(0..20) {
            0..6 => self.press(key, Held::NONE),
            6 => self.press(key, held),
            7..9 => self.press(letter, held),
            9 => self.press(letter, Held::NONE),
            10 => self.press(KeyCode::Char(sign), Held::NONE),
            11 => self.send(Event::Paste(text.repeat(copies))),
            12 => self.enter(text),
            13..16 if command.argument == Argument::None => self.enter(command.name),
            13..16 => self.enter(&format!("{} {text}", command.name)),
            16..18 => self.point(),
            18 => self.resize(),
            _ => self.reload(text),
        }
    }

    fn point(&mut self) {
        use MouseEventKind::*;
        let (left, area) = (MouseButton::Left, self.terminal.backend().buffer().area);
        let kind =
            *self.pick(&[Down(left), Down(left), Drag(left), Up(left), ScrollUp, ScrollDown]);
        let [column, row] =
            [area.width, area.height].map(|number| self.rng.random_range(0..=number));
        self.send(Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE }));
    }

    fn resize(&mut self) {
        let (widest, tallest) = *self.pick(&[(8, 8), (40, 16), (140, 40), (140, 40)]);
        let [columns, rows] = [widest, tallest].map(|number| self.rng.random_range(0..=number));
        self.terminal.backend_mut().resize(columns, rows);
        self.send(Event::Resize(columns, rows));
    }

    /// Another program deletes the file, replaces it or adds to it.
    fn reload(&mut self, addition: &str) {
        let knowledge = self.pick(&KNOWLEDGE);
        match self.rng.random_range(0..6) {
            0 => _ = fs::remove_file(FILE),
            1..4 => fs::write(FILE, knowledge).unwrap(),
            _ => fs::write(FILE, fs::read_to_string(FILE).unwrap_or_default() + addition).unwrap(),
        }
        self.app.reload();
    }

    /// Does a random amount of the pending work, so that the next move may come before it is done.
    fn wait(&mut self) {
        let Some(screen) = self.app.screen() else { return };
        if screen.is_busy() {
            for _ in 0..self.rng.random_range(0..30) {
                if screen.is_busy() {
                    screen.work();
                }
            }
            screen.refresh();
        } else if let Some(editor) = screen.unchecked_editor().filter(|_| self.rng.random()) {
            editor.check();
        }
    }

    fn look(&mut self) {
        let frame = self.terminal.draw(|frame| self.app.draw(frame)).unwrap();
        let shown: String = frame.buffer.content.iter().map(|cell| cell.symbol()).collect();
        assert!(!shown.contains(char::is_control), "{shown:?}");
        assert!(frame.area.width < 20 || frame.area.height < 5 || !shown.trim().is_empty());
    }
}

#[test]
fn no_monkey_breaks_the_screen() {
    if env::var_os(IN_CHILD_PROCESS).is_none() {
        // The current folder and the environment are shared by all threads, so run in a child
        // process.
        let [folder, home] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let output = Command::new(env::current_exe().unwrap())
            .args(["--nocapture", "no_monkey_breaks_the_screen"])
            .current_dir(&folder)
            .envs([(IN_CHILD_PROCESS, folder.path()), ("WHEREFORE_HOME", home.path())])
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        return assert!(String::from_utf8_lossy(&output.stdout).contains(" 1 passed"));
    }
    let monkeys =
        env::var("WHEREFORE_MONKEYS").map_or(DEFAULT_MONKEYS, |text| text.parse().unwrap());
    let breaks_it = |&seed: &u64| {
        let play = move || {
            let mut monkey = Monkey::new(seed);
            for _ in 0..MOVES {
                monkey.act();
                monkey.wait();
                monkey.look();
            }
        };
        thread::Builder::new().name(format!("monkey {seed}")).spawn(play).unwrap().join().is_err()
    };
    assert_eq!((0..monkeys).filter(breaks_it).collect::<Vec<u64>>(), [0; 0]);
}
