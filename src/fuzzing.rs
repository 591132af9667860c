//! What the targets of `.fuzz/` do with their bytes. No ordinary build has this module.
//!
//! Each function reads the bytes as a file, shows any faults, and says whether there were none.

use std::fs;
use std::io::Cursor;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, Once};

use crate::consultation::{Consultation, Setup};
use crate::engine::{Budget, Limits};
use crate::knowledge::cases::{Cases, Reader, read_whole};
use crate::knowledge::{self, KnowledgeBase, Origin};
use crate::program::{self, Stop};
use crate::prover::{Problem, Search};
use crate::shell::languages::Language;
use crate::shell::saved;
use crate::source::{self, SourceFile, Sources, TextStream, scratch};
use crate::syntax::tptp;

/// The files that fuzzed text can name.
const NEIGHBOURS: [(&str, &str); 6] = [
    ("decision.kb", "use \"pump.kb\"\ndecide result from \"input.csv\"\n"),
    ("pump.kb", include_str!("../tests/fixtures/format-1.kb")),
    ("other.pl", "edge(a, b).\npath(X, Y) :- edge(X, Y).\n"),
    ("other.csv", "runs,flow,pressure\nyes,weak,1.5\nno,strong,7\n"),
    ("other.ax", "fof(a, axiom, p).\ncnf(b, axiom, ~p | q(X)).\n"),
    ("table.kb", "use \"pump.kb\"\ntable row from \"input.csv\"\n"),
];

const LIMITS: Limits = Limits { firings: 200, facts: 2_000, goals: 200, depth: 12, work: 100_000 };

/// It has a question of every kind.
static PUMP: LazyLock<Arc<KnowledgeBase>> =
    LazyLock::new(|| load(place("pump.kb")).expect("the pump loads"));

/// The rule language, with its formulas.
pub fn rules(bytes: &[u8]) -> bool {
    consult(written("input.kb", bytes))
}

/// Prolog, by both readings.
pub fn prolog(bytes: &[u8]) -> bool {
    run_prolog(&Origin::File(written("input.pl", bytes)));
    consult(place("input.pl"))
}

/// Runs the first goal that is offered, and explains each stop.
fn run_prolog(origin: &Origin) -> Option<()> {
    let limits = Limits { facts: 1000, goals: 500, work: 20_000, ..Limits::default() };
    let program = crate::prolog::load(origin.open(&[]).ok()?, &[]).ok()?;
    let mut machine = program.start(&program::Setup { limits, ..Default::default() }).ok()?;
    for _ in 0..5 {
        let stop = machine.run(&mut { Budget::UNLIMITED }, &[]);
        let _shown = [machine.why(), machine.agenda(), machine.conflicts(), machine.how_printed(0)];
        let Stop::Question(question) = stop else { break };
        machine.answer(Some(question.choices.first().map_or("yes", String::as_str)));
    }
    Some(())
}

/// A CLIPS program, which is given a few answers and explained at each stop.
pub fn clips(bytes: &[u8]) -> bool {
    let language = Language::named("CLIPS").expect("CLIPS is among the languages");
    let loaded = language.load(&Origin::File(written("input.clp", bytes)), &[]);
    let Ok(program) = loaded.map_err(|failure| failure.render(false)) else { return false };
    let setup = program::Setup { limits: LIMITS, ..program::Setup::default() };
    let Ok(mut machine) = program.clone().start(&setup) else { return false };
    for answer in [Some("yes"), Some("2"), Some("\"a b\" ("), None] {
        let stop = machine.run(&mut Budget { firings: 200, work: 2_000 }, &[]);
        let _ = (machine.memory(), machine.conflicts(), machine.agenda(), machine.last_step());
        let _ = (machine.why(), machine.how("f-1"), machine.how_printed(0));
        for definition in program.definitions() {
            let _ = machine.why_not(&definition.name);
        }
        let Stop::Question(_) = stop else { break };
        machine.answer(answer);
    }
    let faults = [program.warnings(), machine.faults()].concat();
    source::render(&faults, program.sources(), false).is_empty()
}

/// A DMN model, with its FEEL.
pub fn dmn(bytes: &[u8]) -> bool {
    consult(written("input.dmn", bytes))
}

/// A decision table.
pub fn decision(bytes: &[u8]) -> bool {
    written("input.csv", bytes);
    consult(place("decision.kb"))
}

/// A workbook. Bytes that are no archive are taken as the content of an OpenDocument one, since
/// few changes to an archive get past its checksums.
pub fn workbook(bytes: &[u8]) -> bool {
    let packed = || -> zip::result::ZipResult<Vec<u8>> {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        let kind = b"application/vnd.oasis.opendocument.spreadsheet";
        for (name, part) in [
            ("mimetype", &kind[..]),
            ("META-INF/manifest.xml", b"<manifest/>"),
            ("content.xml", bytes),
        ] {
            archive.start_file(name, zip::write::SimpleFileOptions::default())?;
            std::io::Write::write_all(&mut archive, part)?;
        }
        Ok(archive.finish()?.into_inner())
    };
    let bytes =
        if bytes.starts_with(b"PK") { bytes.to_vec() } else { packed().unwrap_or_default() };
    source::Sheet::named(&written("input.ods", &bytes)).is_some_and(|sheet| sheet.read().is_ok())
}

/// A TPTP problem.
pub fn tptp(bytes: &[u8]) -> bool {
    let path = written("input.p", bytes);
    let Ok((text, format)) = source::read_text(&path) else { return false };
    let mut sources = Sources::default();
    let root = sources.add(SourceFile::new("input.p".into(), Some(path), text, format));
    let problem = tptp::read(root, &mut sources, None);
    let search = problem.map(|tptp| Search::new(Problem::from(tptp)));
    search.map_err(|fault| source::render(&[fault], &sources, false)).is_ok()
}

/// A table, as `table`, `learn` and `batch` each read it.
pub fn table(bytes: &[u8]) -> bool {
    written("input.csv", bytes);
    let decoded = || TextStream::open(Cursor::new(bytes.to_vec()), drop);
    for names in [&[][..], &["runs".to_owned(), "flow".to_owned(), "pressure".to_owned()]] {
        let _ = decoded().and_then(|input| read_whole(input, names));
        if let Ok(cases) = decoded().and_then(|input| Cases::open(&PUMP, input, names)) {
            let mut reader = Reader::new(&PUMP, &cases.columns);
            for case in cases.rows.map_while(Result::ok) {
                let _ = case.cells(&cases.columns).and_then(|cells| reader.valid_answers(&cells));
            }
        }
    }
    load(place("table.kb")).is_some()
}

/// A saved consultation, which is played on the pump whatever knowledge it names.
pub fn saved(bytes: &[u8]) -> bool {
    let Ok(saved) = saved::read(&written("input.jsonl", bytes)) else { return false };
    begin(Consultation::resumed(PUMP.clone(), saved.setup, saved.journal));
    saved.damage.is_none()
}

fn consult(path: PathBuf) -> bool {
    let setup = Setup { limits: LIMITS, ..Setup::default() };
    load(path).map(|knowledge| begin(Consultation::new(knowledge, setup))).is_some()
}

/// Enough of a run to find what the reader should not have let through.
fn begin(mut consultation: Consultation) {
    consultation.advance(&mut Budget { firings: 200, work: 2_000 });
}

fn load(path: PathBuf) -> Option<Arc<KnowledgeBase>> {
    let knowledge =
        knowledge::load(&Origin::File(path)).map_err(|failure| failure.render(false)).ok()?;
    source::render(&knowledge.warnings, &knowledge.sources, false);
    Some(Arc::new(knowledge))
}

fn written(name: &str, bytes: &[u8]) -> PathBuf {
    let path = place(name);
    // Some file systems flush a file that is written over.
    let _ = fs::remove_file(&path);
    fs::write(&path, bytes).expect("the scratch folder takes a file");
    path
}

fn place(name: &str) -> PathBuf {
    static FURNISHED: Once = Once::new();
    FURNISHED.call_once(|| {
        for (name, text) in NEIGHBOURS {
            fs::write(scratch::folder().join(name), text).expect("the scratch folder takes a file");
        }
    });
    scratch::folder().join(name)
}

#[test]
fn each_target_reaches_its_reader() {
    let consultation = include_str!("../tests/fixtures/format-1.jsonl");
    for (target, sound) in [
        (rules as fn(&[u8]) -> bool, "use \"other.pl\"\ntable row from \"other.csv\""),
        (prolog, "a :- b.\nb."),
        (clips, "(defrule ask => (printout t \"Well? \") (assert (said (read))))"),
        (self::tptp, "include('other.ax')."),
        (table, "runs;flow\nY;weak"),
        (decision, "pressure,result\n< 2,low"),
        (self::saved, consultation),
    ] {
        assert!(target(sound.as_bytes()), "{sound}");
        assert!(!target(format!("{sound}\n(").as_bytes()), "{sound}");
    }
}
