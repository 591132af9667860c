//! Plays the editor's part to `wherefore lsp`.

use std::fs;
use std::io::BufReader;
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};
use tempfile::TempDir;

const COMMON: &str = "ask lights: \"How bright?\" one of bright \"Bright\", dim\n";
const MAIN: &str = "use \"common.kb\"\nrule weak:\n  if lights is dim\n  then fault is battery\n";

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
    folder: TempDir,
}

impl Editor {
    fn on(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::Builder::new().prefix("my rules").tempdir().unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        let mut command = Command::new(env!("CARGO_BIN_EXE_wherefore"));
        let mut server = command
            .arg("lsp")
            .current_dir(&folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut editor =
            Self { replies: BufReader::new(server.stdout.take().unwrap()), server, folder };
        editor.ask("initialize", json!({ "capabilities": {}, "rootUri": editor.uri("") })).unwrap();
        editor.tell("initialized", json!({}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.path().join(name).display()).replace(' ', "%20")
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.send(Notification { method: method.to_owned(), params });
    }

    fn ask(&mut self, method: &str, params: Value) -> Result<Value, String> {
        self.send(Request { id: 1.into(), method: method.to_owned(), params });
        loop {
            if let Message::Response(response) = Message::read(&mut self.replies).unwrap().unwrap()
            {
                return response.response_result.map_err(|error| error.message);
            }
        }
    }

    /// Asks about a place in a file. The members of `more` are added to the request.
    fn at(
        &mut self,
        method: &str,
        name: &str,
        [line, character]: [u32; 2],
        mut more: Value,
    ) -> Result<Value, String> {
        let position = json!({ "line": line, "character": character });
        (more["textDocument"], more["range"]) =
            (json!({ "uri": self.uri(name) }), json!({ "start": position, "end": position }));
        more["position"] = position;
        self.ask(&format!("textDocument/{method}"), more)
    }

    /// The next diagnostics for a file.
    fn diagnostics(&mut self, name: &str) -> Value {
        loop {
            match Message::read(&mut self.replies).unwrap().unwrap() {
                Message::Notification(mut news) if news.params["uri"] == self.uri(name) => {
                    return news.params["diagnostics"].take();
                }
                _ => {}
            }
        }
    }

    fn open(&mut self, name: &str, text: &str) -> Value {
        self.tell("textDocument/didOpen", json!({ "textDocument": { "uri": self.uri(name), "languageId": "wherefore", "version": 1, "text": text } }));
        self.diagnostics(name)
    }

    /// `name:line:first-last` for each location.
    fn places(&self, locations: &Value) -> Vec<String> {
        let place = |found: &Value| {
            format!(
                "{}:{}",
                found["uri"].as_str().unwrap().replace(&self.uri(""), ""),
                columns(&found["range"])
            )
        };
        locations.as_array().unwrap().iter().map(place).collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let _ = self.server.kill();
            return;
        }
        self.ask("shutdown", Value::Null).unwrap();
        self.tell("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}

fn columns(range: &Value) -> String {
    format!(
        "{}:{}-{}",
        range["start"]["line"], range["start"]["character"], range["end"]["character"]
    )
}

#[test]
fn a_slip_is_shown_and_mended_where_the_editor_counts_it() {
    // The clef takes two units of UTF-16, and the accent is apart from its letter.
    let text = "ask cranks: \"?\"\r\nif \"𝄞e\u{301}\" = \"𝄞é\" and crnaks then a\r\n";
    let mut editor = Editor::on(&[]);
    let diagnostics = editor.open("new.kb", text);
    let slip =
        diagnostics.as_array().unwrap().iter().find(|found| found["code"] == "undefined").unwrap();
    assert_eq!(columns(&slip["range"]), "1:22-28");
    let actions = editor
        .at("codeAction", "new.kb", [1, 23], json!({ "context": { "diagnostics": [] } }))
        .unwrap();
    let edit = &actions[0]["edit"]["changes"][editor.uri("new.kb")][0];
    assert_eq!(
        (columns(&edit["range"]), &edit["newText"]),
        ("1:22-28".to_owned(), &json!("cranks"))
    );

    let change = json!({ "textDocument": { "uri": editor.uri("new.kb"), "version": 2 }, "contentChanges": [{ "range": edit["range"], "text": "cranks" }] });
    editor.tell("textDocument/didChange", change);
    assert_eq!(editor.diagnostics("new.kb"), json!([]));
    let found = editor.at("definition", "new.kb", [1, 22], json!({})).unwrap();
    assert_eq!(editor.places(&found), ["new.kb:0:4-10"]);
}

#[test]
fn a_name_is_followed_across_files() {
    let other = "use \"common.kb\"\nif lights is bright then fine\n";
    let mut editor = Editor::on(&[
        ("common.kb", COMMON),
        ("main.kb", MAIN),
        ("other.kb", other),
        ("apart.kb", "fact lights is on\n"),
    ]);
    assert_eq!(editor.open("main.kb", MAIN), json!([]));
    let found = editor.at("definition", "main.kb", [2, 16], json!({})).unwrap();
    assert_eq!(editor.places(&found), ["common.kb:0:50-53"]);
    let found = editor
        .at("references", "main.kb", [2, 6], json!({ "context": { "includeDeclaration": true } }))
        .unwrap();
    assert_eq!(editor.places(&found), ["common.kb:0:4-10", "main.kb:2:5-11", "other.kb:1:3-9"]);
    let hover = editor.at("hover", "main.kb", [2, 6], json!({})).unwrap().to_string();
    assert!(hover.contains("How bright?") && hover.contains("Read by rule weak"), "{hover}");

    let mut rename =
        |name: &str| editor.at("rename", "main.kb", [2, 6], json!({ "newName": name }));
    assert_eq!(rename("lamps").unwrap()["changes"].as_object().unwrap().len(), 3);
    assert!(rename("fine").unwrap_err().contains("already in use"));
    assert!(rename("then").unwrap_err().contains("misread"));
}

#[test]
fn a_name_that_a_table_has_is_not_renamed() {
    let text = format!("{COMMON}decide fee from \"fees.csv\"\n");
    let mut editor = Editor::on(&[("fees.csv", "Lights,Fee\ndim,1\n,2\n")]);
    editor.open("main.kb", &text);
    assert!(
        editor.at("prepareRename", "main.kb", [0, 5], json!({})).unwrap_err().contains("fees.csv")
    );
}

#[test]
fn a_used_file_is_read_as_a_part_of_its_user() {
    let part = "if lights is dim then glow\n";
    let mut editor =
        Editor::on(&[("main.kb", &format!("{COMMON}use \"part.kb\"\n")), ("part.kb", part)]);
    assert_eq!(editor.open("part.kb", part), json!([]));
}

#[test]
fn broken_text_is_still_served() {
    let text = format!("{MAIN}rule next:\n  if lights is ");
    let mut editor = Editor::on(&[("common.kb", COMMON)]);
    assert_eq!(editor.open("main.kb", &text)[0]["severity"], 1);
    let items = editor.at("completion", "main.kb", [5, 15], json!({})).unwrap();
    assert_eq!(
        (&items[0]["label"], &items[0]["detail"], &items[1]["label"]),
        (&json!("bright"), &json!("Bright"), &json!("dim"))
    );
    let outline = editor.at("documentSymbol", "main.kb", [0, 0], json!({})).unwrap();
    assert_eq!((&outline[0]["name"], &outline[1]["name"]), (&json!("weak"), &json!("next")));
    let tokens = editor.at("semanticTokens/full", "main.kb", [0, 0], json!({})).unwrap();
    assert_eq!(
        tokens["data"].as_array().unwrap()[..15],
        [0, 0, 3, 0, 0, 0, 4, 11, 2, 0, 1, 0, 4, 0, 0]
    );
    assert_eq!(
        editor.at(
            "formatting",
            "main.kb",
            [0, 0],
            json!({ "options": { "tabSize": 2, "insertSpaces": true } })
        ),
        Ok(Value::Null)
    );
    for position in [[99, 0], [1, 999]] {
        assert!(
            editor.at("completion", "main.kb", position, json!({})).is_ok()
                && editor.at("hover", "main.kb", position, json!({})).is_ok()
        );
    }
    assert!(
        editor.ask("textDocument/hover", json!({})).is_err()
            && editor.ask("unheard/of", json!({})).is_err()
    );
}

#[test]
fn formatting_edits_only_the_lines_that_change() {
    let mut editor = Editor::on(&[]);
    editor.open("a.kb", "fact a\r\nIF a THEN b\r\nfact c\r\n");
    let edits = editor
        .at(
            "formatting",
            "a.kb",
            [0, 0],
            json!({ "options": { "tabSize": 2, "insertSpaces": true } }),
        )
        .unwrap();
    let range =
        json!({ "start": { "line": 1, "character": 0 }, "end": { "line": 2, "character": 0 } });
    assert_eq!(edits, json!([{ "range": range, "newText": "if a then b\r\n" }]));
}

#[test]
fn no_look_is_run() {
    let text = "ask heat: \"Heat?\" number\n  look \"touch ran\":\n    1 otherwise\nsingle state\nif heat <= 1 then state is a\nif heat >= 0 then state is b\n";
    let mut editor = Editor::on(&[]);
    assert_eq!(editor.open("a.kb", text)[0]["code"], "clash");
    assert!(!editor.folder.path().join("ran").exists());
}
