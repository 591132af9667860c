//! Keys in; text, files and pictures out.

use std::fs;
use std::path::Path;

use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use tempfile::TempDir;

use super::*;
use crate::knowledge::{self, LoadFailure};
use crate::tui::theme::Theme;

fn sources(origin: &Origin) -> Sources {
    match knowledge::load(origin) {
        Ok(knowledge) => knowledge.sources,
        Err(LoadFailure::Invalid { sources, .. }) => sources,
        Err(failure) => panic!("{failure}"),
    }
}

fn on_text(text: &str) -> Editor {
    let origin = Origin::Text { name: "t.kb".into(), text: text.into() };
    Editor::open(&origin, &sources(&origin), None)
}

/// An editor on `a.kb`, and that file's path.
fn on_files(files: &[(&str, &str)]) -> (Editor, PathBuf, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let path = folder.path().join("a.kb");
    let origin = Origin::File(path.clone());
    (Editor::open(&origin, &sources(&origin), None), path, folder)
}

/// Presses the keys that `script` names, and types its other words. Gives the last response.
fn press(editor: &mut Editor, script: &str) -> Response {
    use KeyCode::*;
    let named =
        [Left, Right, Up, Down, Home, End, PageDown, Enter, Tab, BackTab, Backspace, Delete, Esc];
    let mut response = Response::Ignored;
    for word in script.split(' ') {
        let mut modifiers = KeyModifiers::NONE;
        modifiers.set(KeyModifiers::CONTROL, word.contains("Ctrl-"));
        modifiers.set(KeyModifiers::SHIFT, word.contains("Shift-"));
        let word = word.replace("Ctrl-", "").replace("Shift-", "").replace("Space", " ");
        let function = word.strip_prefix('F').and_then(|rest| rest.parse().ok()).map(F);
        let code = named.into_iter().find(|code| format!("{code:?}") == word).or(function);
        for code in code.map_or_else(|| word.chars().map(Char).collect(), |code| vec![code]) {
            response = editor.handle(Event::Key(KeyEvent::new(code, modifiers)));
        }
    }
    response
}

/// The text, with a bar for the cursor.
fn shown(editor: &Editor) -> String {
    let buffer = &editor.document().buffer;
    let cursor = buffer.cursor();
    format!("{}|{}", buffer.slice(Point::default()..cursor), buffer.slice(cursor..buffer.end()))
}

fn picture(editor: &Editor, width: u16, height: u16) -> String {
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    terminal.draw(|frame| editor.draw(frame, frame.area(), true, &Theme::default())).unwrap();
    terminal.backend().buffer().content.iter().map(|cell| cell.symbol()).collect()
}

#[track_caller]
fn assert_shows(editor: &Editor, words: &str) {
    let picture = picture(editor, 120, 12);
    assert!(picture.contains(words), "{picture}");
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}

#[test]
fn keys_edit_the_text() {
    for (text, script, expected) in [
        ("", "Backspace Delete Left Right Up Down BackTab Ctrl-X Ctrl-Z", "|"),
        ("e\u{301}熱x", "Right Right Backspace Backspace", "|x"),
        ("熱熱x\na\n\tbcd", "Right Right Down Down", "熱熱x\na\n\t|bcd"),
        ("a\nb", "End Delete", "a|b"),
        ("a\nb", "Down Left Right Backspace", "a|b"),
        ("  if a", "End Enter then", "  if a\n  then|"),
        ("  if a", "End Home", "  |if a"),
        ("  if a", "End Home Home", "|  if a"),
        ("a_b(c, d)", "Ctrl-Right Ctrl-Right Ctrl-Right", "a_b(c|, d)"),
        ("one two ", "End Ctrl-W", "one |"),
        ("one two", "Ctrl-Shift-Right Ctrl-X End Ctrl-V", " twoone|"),
        ("ab", "Shift-End Ctrl-C Right Ctrl-V", "abab|"),
        ("a\nb\n", "Ctrl-X Down Ctrl-V", "b\na\n|"),
        ("a\n\nb\nc", "Shift-Down Shift-Down Shift-Down Tab", "  a\n\n  b|\nc"),
        ("\ta\nb", "Down Tab", "\ta\n\t|b"),
        ("   ab", "End Left BackTab", " a|b"),
        ("", "one Space two Ctrl-Z", "one |"),
        ("", "one Space two Ctrl-Z Ctrl-Z Ctrl-Y", "one |"),
        ("abcd", "Right Right Backspace Delete Backspace Ctrl-Z", "ab|cd"),
        ("a\nb", "Ctrl-A xy Ctrl-Z", "a\nb|"),
        ("a\nb\nc", "Ctrl-G 2 Enter", "a\n|b\nc"),
        ("a\nb\nc", "Ctrl-G 99 Enter", "a\nb\n|c"),
        ("x É\né É", "Ctrl-F é Enter Esc", "x É\n|é É"),
        ("x É\né É", "Ctrl-F É Esc F3", "x É\né |É"),
        ("x É\né É", "Ctrl-F é Up Esc Shift-F3", "x É\n|é É"),
    ] {
        let mut editor = on_text(text);
        press(&mut editor, script);
        assert_eq!(shown(&editor), expected, "{script}");
    }
}

#[test]
fn any_keys_can_be_undone_and_redone() {
    let keys = "a 熱 \u{301} Space Enter Tab BackTab Backspace Delete Ctrl-W Left Right Up Down Home End \
        Shift-Left Shift-Down Shift-Up Ctrl-Right Ctrl-X Ctrl-V Ctrl-Z Ctrl-Y Ctrl-A PageDown Esc F8";
    let keys: Vec<&str> = keys.split(' ').collect();
    let (text, mut seed) = ("fact x\u{301}\n\t熱 \x1b b\n", 1_u64);
    for _ in 0..40 {
        let mut editor = on_text(text);
        for _ in 0..60 {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1);
            press(&mut editor, keys[(seed >> 33) as usize % keys.len()]);
            assert!(!picture(&editor, 14, 6).contains(char::is_control));
        }
        while editor.buffer().redo() {}
        let last = editor.buffer().text();
        while editor.buffer().undo() {}
        assert_eq!((editor.buffer().text().as_str(), editor.has_unsaved()), (text, false));
        while editor.buffer().redo() {}
        assert_eq!(editor.buffer().text(), last);
    }
}

#[test]
fn a_paste_is_one_step_and_unused_keys_are_passed_on() {
    let mut editor = on_text("  ");
    press(&mut editor, "End a");
    editor.handle(Event::Paste("b\r\nc\rd\0".into()));
    assert_eq!(shown(&editor), "  ab\nc\nd|");
    press(&mut editor, "Ctrl-Z");
    assert_eq!(shown(&editor), "  a|");
    assert_eq!(press(&mut editor, "F2"), Response::Ignored);
    assert_eq!(press(&mut editor, "Ctrl-C"), Response::Ignored);
    assert_eq!(press(&mut editor, "Shift-Left Esc"), Response::Taken);
    assert_eq!(press(&mut editor, "Esc"), Response::Leave);
}

#[test]
fn the_mouse_scrolls_and_points() {
    let mut editor = on_text(&"熱熱x\n".repeat(30));
    for kind in [MouseEventKind::ScrollDown, MouseEventKind::Down(MouseButton::Left)] {
        picture(&editor, 30, 10);
        editor.handle(Event::Mouse(MouseEvent {
            kind,
            column: 9,
            row: 2,
            modifiers: KeyModifiers::NONE,
        }));
    }
    assert_eq!(editor.buffer().cursor(), Point::new(4, "熱".len()));
}

#[test]
fn errors_show_across_files_before_they_are_saved() {
    let (mut editor, path, _folder) = on_files(&[("a.kb", "use \"b.kb\"\n"), ("b.kb", "fact b\n")]);
    editor.check();
    press(&mut editor, "F6 Down fact Space ( F6");
    assert!(editor.needs_check());
    editor.check();
    assert!(!editor.needs_check());
    assert_shows(&editor, "✗ b.kb:2: ");
    press(&mut editor, "F8");
    assert_shows(&editor, "✗ 2 fact (");
    assert_shows(&editor, "b.kb ● · 1 error");
    assert_eq!(press(&mut editor, "End Backspace c F6 Ctrl-S"), Response::Saved);
    assert_eq!(read(&path.with_file_name("b.kb")), "fact b\nfact c");
    editor.check();
    assert!(
        !editor.has_unsaved()
            && editor.problems.iter().all(|problem| !problem.diagnostic.is_error())
    );
}

#[test]
fn the_warnings_of_check_show_as_one_types() {
    let (mut editor, _, _folder) = on_files(&[("a.kb", "fact hot\nif hto then fan\n")]);
    editor.check();
    assert_shows(&editor, "! 2 if hto");
    assert_shows(&editor, "nothing defines or asks `hto`");
}

#[test]
fn a_place_is_found_after_its_line_has_moved() {
    let (mut editor, path, _folder) = on_files(&[("a.kb", "fact a\nfact b\n")]);
    press(&mut editor, "Enter Enter");
    editor.go_to(&sources(&Origin::File(path)), Some(Span::new(Default::default(), 12..13)));
    assert_eq!(shown(&editor), "\n\nfact a\nfact |b\n");
}

#[test]
fn a_clean_buffer_follows_the_disk_and_a_changed_one_asks() {
    let (mut editor, path, _folder) = on_files(&[("a.kb", "fact a\n"), ("b.kb", "fact b\n")]);
    press(&mut editor, "End");
    fs::write(&path, "use \"b.kb\"\nfact a\n").unwrap();
    editor.disk_changed(&sources(&Origin::File(path.clone())));
    assert_eq!((shown(&editor).as_str(), editor.documents.len()), ("use \"b.kb\"\nfact a|\n", 2));

    press(&mut editor, "Ctrl-A mine");
    fs::write(&path, "theirs").unwrap();
    editor.disk_changed(&Sources::default());
    assert_shows(&editor, "a.kb has changed on disk");
    assert_eq!(press(&mut editor, "Ctrl-S"), Response::Taken);
    press(&mut editor, "t");
    assert_eq!((editor.buffer().text().as_str(), editor.has_unsaved()), ("theirs", false));

    // This time nobody reports the change.
    fs::write(&path, "newer").unwrap();
    press(&mut editor, "Ctrl-Z Ctrl-S Esc");
    assert_eq!(read(&path), "newer");
    assert_eq!(press(&mut editor, "Ctrl-S o"), Response::Saved);
    assert_eq!(read(&path), "mine");

    fs::remove_file(&path).unwrap();
    press(&mut editor, "Ctrl-S");
    assert_eq!(read(&path), "mine");
}

#[test]
fn leaving_deals_with_unsaved_text_first() {
    let (mut editor, path, _folder) = on_files(&[("a.kb", "a\r\n")]);
    assert_eq!(press(&mut editor, "Down b Ctrl-E s"), Response::External(path.clone(), 2));
    assert_eq!(press(&mut editor, "c Ctrl-Q Esc"), Response::Taken);
    let rescued = [editor.rescue(), editor.rescue()].concat();
    assert_eq!(rescued, ["a.kb.unsaved", "a.kb.unsaved-2"].map(|text| path.with_file_name(text)));
    assert_eq!(read(&rescued[1]), "a\nbc");
    assert_eq!(press(&mut editor, "Ctrl-Q d"), Response::Quit);
    assert_eq!((read(&path).as_str(), editor.rescue().len()), ("a\r\nb", 0));
}

#[test]
fn a_failed_save_does_not_quit() {
    let (mut editor, path, _folder) = on_files(&[("a.kb", "a")]);
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert_eq!(press(&mut editor, "b Ctrl-Q s"), Response::Taken);
    assert_shows(&editor, "Cannot save a.kb: it is read-only.");
    assert!(editor.has_unsaved());
}

#[test]
fn a_base_with_no_file_is_saved_as_a_copy() {
    let (_, taken, _folder) = on_files(&[("a.kb", "taken")]);
    let mut editor = on_text("fact a");
    let mut save_as = |script: &str, path: &Path| {
        press(&mut editor, script);
        editor.handle(Event::Paste(path.display().to_string()));
        press(&mut editor, "Enter")
    };
    assert_eq!(save_as("End b Ctrl-S Ctrl-U", &taken), Response::Taken);
    let copy = taken.with_file_name("copy.kb");
    assert_eq!(
        save_as("Ctrl-U", &copy.with_extension("")),
        Response::SavedCopy(Origin::File(copy.clone()))
    );
    assert_eq!(press(&mut editor, "c Ctrl-S"), Response::Saved);
    assert_eq!([read(&taken), read(&copy)], ["taken", "fact abc"]);
}

#[test]
fn a_long_line_wraps_and_scrolls_to_the_cursor() {
    assert_shows(&on_text(&format!("start {}finish", "word ".repeat(30))), "finish");
    let mut editor = on_text(&format!("start {} finish", "熱".repeat(2000)));
    assert_shows(&editor, "start");
    press(&mut editor, "End");
    assert_shows(&editor, "finish");
}

#[test]
fn every_state_draws_at_every_small_size() {
    for script in ["F8", "Ctrl-A", "Ctrl-F 熱", "Ctrl-G x Enter", "x Ctrl-Q", "Ctrl-S"] {
        let mut editor = on_text("fact 熱熱熱熱熱熱熱 \x1b[2J\u{202e}\u{200b}\n\tif (\n");
        press(&mut editor, script);
        for (width, height) in (0..24).flat_map(|width| (0..9).map(move |height| (width, height))) {
            let picture = picture(&editor, width, height);
            assert!(!picture.contains(|letter: char| letter.is_control() || letter == '\u{202e}'));
        }
    }
}

#[test]
fn the_manual_lists_every_key() {
    let manual = include_str!("../../../docs/editing.md");
    for (keys, meaning) in KEYS {
        assert!(manual.contains(&format!("| {keys} | {meaning} |")), "{keys}");
    }
}

#[test]
fn tab_completes_and_steps_through_the_words() {
    let mut editor = on_text("ask lights: \"Lights?\" one of dim, dark, off\n");
    press(&mut editor, "Down if Space li Tab Space is Space d Tab");
    assert!(shown(&editor).ends_with("if lights is dim|"));
    assert_shows(&editor, "Tab again: dark");
    press(&mut editor, "Tab Space th Ctrl-Space Enter Tab");
    assert!(shown(&editor).ends_with("if lights is dark then\n  |"), "{}", shown(&editor));
}

#[test]
fn f12_goes_to_a_definition_in_another_file_and_back() {
    let (mut editor, _, _folder) = on_files(&[
        ("a.kb", "use \"b.kb\"\nif wet and\n"),
        ("b.kb", "# Questions\nask wet: \"Wet?\"\n"),
    ]);
    press(&mut editor, "Down Right Right Right F12");
    assert_eq!(shown(&editor), "# Questions\nask |wet: \"Wet?\"\n");
    press(&mut editor, "Shift-F12");
    assert_eq!(shown(&editor), "use \"b.kb\"\nif |wet and\n");
}
