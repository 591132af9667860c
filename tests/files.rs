//! Every kind of file in every encoding, and every kind of output with hostile text in it.

use std::fs;

use assert_cmd::Command;
use tempfile::TempDir;
use unicode_normalization::UnicodeNormalization;

const KNOWLEDGE: &str = "ask état: \"Quel état, très exactement?\" one of gelé, brûlé
if état is gelé then dégeler
goal dégeler
";
const CASES: &str = "état,remède\ngelé,dégeler\nbrûlé,éteindre\ngelé,dégeler\n";
/// Sets the window's title, clears the screen in two ways, and reverses what follows.
const HOSTILE: &str = "\x1b]0;t\x07\x1b[2J\u{9b}2J\u{202e}\x08\x7f";

struct Folder(TempDir);

struct Printed {
    out: String,
    errors: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text.as_bytes()));
        folder
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    /// The file `input` is standard input, if there is one.
    fn run(&self, line: &str) -> Printed {
        let output = Command::new(env!("CARGO_BIN_EXE_wherefore"))
            .args(shell_words::split(line).unwrap())
            .current_dir(&self.0)
            .env("WHEREFORE_HOME", self.0.path())
            .write_stdin(fs::read(self.0.path().join("input")).unwrap_or_default())
            .output()
            .unwrap();
        let [out, errors] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Printed { out, errors }
    }
}

fn unicode_forms(text: &str) -> [Vec<u8>; 6] {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    [
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        text.nfd().collect::<String>().into(),
    ]
}

#[test]
fn every_kind_of_file_is_read_in_every_encoding() {
    let table = "table cas from \"c.csv\"\ngoal cas(A, B)";
    let past = format!("{KNOWLEDGE}questions fewest from \"c.csv\"");
    for (name, text, line, result) in [
        ("k.kb", KNOWLEDGE, "run k.kb --answer état=gelé", "dégeler"),
        ("p.pl", "état(gelé).\nétat(brûlé).\n", "run p.pl --goal état(X)", "brûlé"),
        ("t.p", "fof(a, axiom, 'gelé').\nfof(b, conjecture, 'gelé').\n", "prove t.p", "Theorem"),
        ("c.csv", CASES, "run table.kb", "éteindre"),
        ("c.csv", CASES, "run past.kb --answer état=gelé", "dégeler"),
        ("c.csv", CASES, "run k.kb --questions 'fewest from c.csv' --answer état=gelé", "dégeler"),
        ("c.csv", CASES, "batch k.kb c.csv", "gelé,dégeler,done,dégeler"),
        ("c.csv", CASES, "learn c.csv --target remède", "ask état"),
        (
            "input",
            "{\"état\":\"gelé\"}\n{\"état\":\"brûlé\"}\n",
            "batch k.kb -",
            "gelé,done,dégeler",
        ),
        ("a.json", "{\n\"état\": \"gelé\"}\n", "run k.kb --answers a.json", "dégeler"),
        ("input", "{\n\"état\": \"gelé\"}\n", "run k.kb --answers -", "dégeler"),
        ("input", "brûlé\nundo\ngelé\n", "k.kb --no-save", "dégeler"),
    ] {
        let folder = Folder::with(&[
            ("k.kb", KNOWLEDGE),
            ("table.kb", table),
            ("past.kb", &past),
            (name, text),
        ]);
        let clean = folder.run(line).out;
        assert!(clean.contains(result), "{line}: {clean}");
        for form in unicode_forms(text) {
            folder.write(name, &form);
            let Printed { out, errors } = folder.run(line);
            assert_eq!(out.nfc().collect::<String>(), clean, "{line}: {form:?}\n{errors}");
            assert!(!errors.contains("not UTF-8"), "{line}: {errors}");
        }
        folder.write(name, &encoding_rs::WINDOWS_1252.encode(text).0);
        let Printed { out, errors } = folder.run(line);
        assert_eq!(out, clean, "{line}: {errors}");
        assert_eq!(
            errors.matches("is not UTF-8, and was read as windows-1252").count(),
            1,
            "{line}"
        );
    }
}

#[test]
fn decomposed_accents_are_read_in_escapes_and_arguments() {
    let answers = r#"{"e\u0301tat": "gele\u0301"}"#;
    let folder = Folder::with(&[("k.kb", KNOWLEDGE), ("a.json", answers)]);
    for line in [
        "batch k.kb a.json",
        "run k.kb --answers a.json",
        "run k.kb --answer état=gelé",
        "run k.kb --tell état(gelé)",
        "run k.kb --do gelé",
    ] {
        let Printed { out, errors } = folder.run(&line.nfd().collect::<String>());
        assert!(out.contains("dégeler"), "{line}: {out}{errors}");
    }
}

#[test]
fn a_saved_consultation_is_read_in_every_encoding() {
    let folder = Folder::with(&[("k.kb", KNOWLEDGE), ("input", "gelé\nsave s.jsonl\n")]);
    folder.run("k.kb --no-save");
    folder.write("input", b"");
    let text = String::from_utf8(folder.read("s.jsonl")).unwrap();
    let legacy = encoding_rs::WINDOWS_1252.encode(&text).0.into_owned();
    for form in unicode_forms(&text).into_iter().chain([legacy.clone()]) {
        folder.write("s.jsonl", &form);
        let Printed { out, errors } = folder.run("--no-save --resume s.jsonl");
        assert!(out.contains("gelé (your earlier answer)"), "{out}{errors}");
        assert_eq!(out.contains("was read as windows-1252"), form == legacy);
    }
}

#[test]
fn a_code_page_is_noticed_however_late_it_shows() {
    let text = format!("etat,{}\ngelé,très glacé\n", "x".repeat(100_000));
    let folder = Folder::with(&[("k.kb", &KNOWLEDGE.replace("état", "etat"))]);
    folder.write("c.csv", &encoding_rs::WINDOWS_1252.encode(&text).0);
    let Printed { out, errors } = folder.run("batch k.kb c.csv");
    assert!(out.contains("gelé,très glacé,done,dégeler") && errors.contains("c.csv is not UTF-8"));
}

#[test]
fn a_decision_table_is_read_from_each_kind_of_workbook() {
    let workbooks = [
        ("tariff.xlsx", include_bytes!("fixtures/tariff.xlsx").as_slice()),
        ("tariff.ods", include_bytes!("fixtures/tariff.ods").as_slice()),
    ];
    for (name, bytes) in workbooks {
        let knowledge = format!(
            r#"ask age: "Age?" whole number
ask start: "Start?" date
decide premium, discount from "{name}"
decide fee from "{name}#Fees"
goal premium, discount, fee
"#
        );
        let folder = Folder::with(&[("k.kb", knowledge.as_str())]);
        folder.write(name, bytes);
        for (age, start, results) in [
            (20, "2025-04-01", ["premium is 1000", "discount is 0.125", "fee is 30"]),
            (20, "2025-04-02", ["premium is 1200.5", "discount is 0", "fee is 30"]),
            (40, "2025-04-01", ["premium is 600", "discount is 0.1", "fee is 10"]),
        ] {
            let line = format!("run k.kb --answer age={age} --answer start={start}");
            let Printed { out, errors } = folder.run(&line);
            for result in results {
                assert!(out.contains(&format!("{result} (1.00)")), "{name}, {line}: {out}{errors}");
            }
        }
        let line = "run k.kb --answer age=20 --answer start=2025-04-02 --do 'how premium'";
        let proof = folder.run(line).out;
        assert!(proof.contains(&format!("by the row at {name}:5")), "{proof}");
        folder.write("t.kb", format!("table row from \"{name}\"\n").as_bytes());
        let facts = folder.run("run t.kb --facts").out;
        assert!(facts.contains(", 1000, 0.125)"), "{facts}");
    }
}

#[test]
fn no_output_has_a_character_that_a_terminal_obeys() {
    let knowledge = r#"title "T§"
about "A§"
ask name: "Name§?" text help "H§"
ask tint: "Tint§?" one of red "Red§", "b§" "Blue§"
table part from "p.csv"
rule r: if name is N and tint is "b§" and part(P) then fault is N and spare(P) because "B§"
when name is N do say "S§ {N}"
describe fault is N: "D§ {N}" advice "V§"
goal fault, spare(P)
fact p("§")
test "t§": given name is "n§", tint is red expect fault is "z§"
if tint is red and nothing("§") then lone(f) # §
"#;
    let files = [
        ("k.kb", knowledge),
        ("p.csv", "h§\np§\n"),
        ("bad.kb", "fact §\nuse \"§\"\nfact a # §\nfact \"\\§\""),
        ("bad.pl", "a :- § '§'."),
        ("t.p", "fof('a§', axiom, 'p§').\nfof(b, conjecture, 'p§')."),
        ("c.csv", "name,tint,x§\nn§,b§,a§\nm§,c§,b§\nn§,b§,a§\n"),
        ("input", "why\nn§\n§ x\n2\nhow\nfacts\nrules\nwhy not §\nopen §\nkeep \"k§\"\nexport e.md\nexport e.html\nexport e.dot\nexport e.json\n"),
    ]
    .map(|(name, text)| (name, text.replace('§', HOSTILE)));
    let folder = Folder::with(&files.each_ref().map(|(name, text)| (*name, text.as_str())));
    let check = |what: &str, text: &str| {
        let is_obeyed =
            |letter: char| letter != '\n' && letter.is_control() || letter == '\u{202e}';
        assert!(text.contains("2J") && !text.contains(is_obeyed), "{what}: {text:?}");
    };
    for line in [
        "k.kb --no-save",
        "run k.kb --answer name=n§ --answer tint=2 --facts --do how",
        "run k.kb --answer name=n§ --answer tint=2 --facts --do how --json",
        "run k.kb --answer §=§",
        "run §.kb",
        "run bad.kb",
        "run bad.pl",
        "check k.kb bad.kb §",
        "check k.kb bad.kb § --json",
        "test k.kb",
        "batch k.kb c.csv",
        "batch k.kb c.csv --json",
        "learn c.csv --target tint",
        "prove t.p",
        "prove k.kb p(X)",
    ] {
        let Printed { out, errors } = folder.run(&line.replace('§', HOSTILE));
        check(line, &(out + &errors));
    }
    for name in ["e.md", "e.html", "e.dot", "e.json"] {
        check(name, &String::from_utf8(folder.read(name)).unwrap());
    }
    // What `keep` and `learn` wrote must still load.
    assert!(String::from_utf8(folder.read("k.kb")).unwrap().contains("test \"k"));
    folder.write("learnt.kb", folder.run("learn c.csv --target tint").out.as_bytes());
    for name in ["k.kb", "learnt.kb"] {
        let Printed { out, errors } = folder.run(&format!("check {name}"));
        assert!(!out.contains("error"), "{errors}");
    }
}

#[test]
fn a_raw_run_reads_and_writes_in_the_code_page_of_its_program() {
    let program = "(defrule r => (printout t \"Quel état, très exactement? \" (eq (read) gelé)))";
    let (folder, expected) = (Folder::with(&[]), "Quel état, très exactement? TRUE");
    for encoding in [encoding_rs::WINDOWS_1252, encoding_rs::UTF_8] {
        folder.write("p.clp", &encoding.encode(program).0);
        Command::new(env!("CARGO_BIN_EXE_wherefore"))
            .args(["run", "p.clp", "--raw"])
            .current_dir(&folder.0)
            .write_stdin(encoding.encode("gelé\n").0)
            .assert()
            .stdout(encoding.encode(expected).0.into_owned());
    }
}
