//! Text with a `|` for the cursor in, and what an editor would get out.

use std::sync::Arc;

use super::*;
use crate::authoring::check::at_a_glance;
use crate::knowledge::{bundled, load};

const BASE: &str = r#"ask cranks: "Does it turn?"
ask lights: "How bright?" one of bright "Bright", dim, off
ask heater: "Heater?" one of on, off
ask volts: "Volts, with the lights {lights}?" number
rule weak: if not cranks and lights in [dim, "off"] and heater is off then fault is battery
decide limit:
  volts * 2 if lights = dim
  volts otherwise
describe fault is battery: "Flat at {volts:.1}"
"#;

fn origin(text: &str) -> Origin {
    Origin::Text { name: "a.kb".to_owned(), text: text.to_owned() }
}

fn indexed(text: &str) -> (Index, u32) {
    (Index::read(&origin(&text.replace('|', "")), &[]).unwrap(), text.find('|').unwrap() as u32)
}

fn renamed(index: &Index, referent: Referent, name: &str) -> Result<String, RenameError> {
    let mut text = index.sources[FileId::default()].text.clone();
    index
        .rename(referent, name)?
        .iter()
        .rev()
        .for_each(|span| text.replace_range(span.range(), name));
    Ok(text)
}

#[test]
fn completions_suit_their_place() {
    for (typed, expected) in [
        ("if lights is |", "bright dim off unknown not"),
        ("if lights is not d| then x", "bright dim off unknown"),
        ("if cranks and heater in [on, |", "on off unknown"),
        ("if cranks is |", "yes no unknown not"),
        ("if p(X) and fault is |", "battery X not"),
        ("if cr|", "cranks lights heater volts limit fault not"),
        ("test \"t\": given lights is |", "bright dim off unknown not"),
        ("ask a: \"{|", "cranks lights heater volts limit a fault"),
        ("ask a: \"Some |", ""),
        ("ask |", ""),
        ("if a # not |", ""),
        ("ask a: \"A?\" one |", "of"),
    ] {
        let (index, cursor) = indexed(&format!("{BASE}{typed}"));
        let found: Vec<String> = index
            .completions(FileId::default(), cursor)
            .1
            .into_iter()
            .map(|found| found.text)
            .collect();
        assert_eq!(found.join(" "), expected, "{typed}");
    }
    for (typed, wanted, unwanted) in [
        ("ru|", "rule", "cranks"),
        ("if cranks th|", "then", "do"),
        ("if a then b |", "because", "cranks"),
        ("if ) and |", "cranks", ""),
    ] {
        let (index, cursor) = indexed(&format!("{BASE}{typed}"));
        let has = |word: &str| {
            index.completions(FileId::default(), cursor).1.iter().any(|found| found.text == word)
        };
        assert!(has(wanted) && !has(unwanted), "{typed}");
    }
}

#[test]
fn definitions_are_found_in_broken_text() {
    for (typed, lines) in [
        ("if cra|nks and", vec![1]),
        ("if heater is o|ff then", vec![3]),
        ("goal fau|lt,", vec![5]),
        ("if lim|it >", vec![6]),
        ("if nobo|dy", vec![]),
    ] {
        let (index, cursor) = indexed(&format!("{BASE}{typed}"));
        let found = index
            .definitions(FileId::default(), cursor)
            .into_iter()
            .map(|span| index.sources[span.file].line(span.start));
        assert_eq!(Vec::from_iter(found), lines, "{typed}");
    }
}

#[test]
fn a_rename_changes_one_thing_everywhere() {
    let rename = |word: &str, name: &str| {
        let (index, cursor) = indexed(&BASE.replacen(word, &format!("|{word}"), 1));
        renamed(&index, index.at(FileId::default(), cursor).unwrap().referent, name)
    };
    assert_eq!(rename("volts", "reading"), Ok(BASE.replace("volts", "reading")));
    assert_eq!(rename("dim", "low"), Ok(BASE.replace("dim", "low")));
    assert_eq!(
        rename("off", "out"),
        Ok(BASE.replace("dim, off", "dim, out").replace("\"off\"", "\"out\""))
    );
    assert_eq!(rename("lights", "heater"), Err(RenameError::Taken(Symbol::new("heater"))));
    assert_eq!(rename("lights", "Lamps"), Err(RenameError::NotAName));
}

/// Every name of real knowledge is renamed at once, and its tests must still pass.
#[test]
fn renaming_keeps_the_meaning_of_the_bundled_knowledge() {
    for base in bundled::all() {
        let index = Index::read(&origin(base.text), &[]).unwrap();
        let (mut text, mut names) = (base.text.to_owned(), rustc_hash::FxHashMap::default());
        for occurrence in index.occurrences.iter().rev() {
            let (referent, count) = (occurrence.referent, names.len());
            // A value may have been written to match what a command prints, or to be shown.
            let is_free = !matches!(referent, Referent::Value { attribute: None, .. })
                && index.check_renamable(referent).is_ok();
            let suffix = *names.entry(referent).or_insert_with(|| is_free.then_some(count));
            if let Some(suffix) =
                suffix.filter(|_| !referent.spelling().as_str().contains([' ', '\\']))
            {
                text.insert_str(occurrence.span.end as usize, &format!("_{suffix}"));
            }
        }
        let knowledge = Arc::new(
            load(&origin(&text)).unwrap_or_else(|failure| panic!("{}: {failure}", base.path)),
        );
        assert_eq!(at_a_glance(&knowledge), [], "{}", base.path);
        for test in knowledge.tests.iter().take(4) {
            assert_eq!(
                crate::authoring::testing::fault_of(&knowledge, test, &Default::default()),
                None,
                "{}",
                base.path
            );
        }
    }
}

#[test]
fn a_suggestion_becomes_an_edit() {
    for (typed, mended) in [
        ("if crnaks then a", "if cranks then a"),
        ("if lights is dimm then a", "if lights is dim then a"),
        ("if dim then a", "if lights is dim then a"),
        ("if cranks&&volts > 1 then a", "if cranks and volts > 1 then a"),
        ("if cranks thn a", "if cranks then a"),
        ("if volts == 1 then a", "if volts = 1 then a"),
        ("fact a.", "fact a"),
        ("fact zip is 01234", "fact zip is \"01234\""),
        (
            "if volts <= 9 then a is 0\nif volts >= 10 then a is 1",
            "if volts <= 9 then a is 0\nif volts > 9 then a is 1",
        ),
        ("rule r:\n  if alarm then a", "# check: allow undefined\nrule r:\n  if alarm then a"),
    ] {
        let mut text = format!("{BASE}{typed}");
        let (sources, diagnostics) = match load(&origin(&text)).map(Arc::new) {
            Ok(knowledge) => (knowledge.sources.clone(), at_a_glance(&knowledge)),
            Err(LoadFailure::Invalid { sources, diagnostics }) => (sources, diagnostics),
            Err(failure) => panic!("{failure}"),
        };
        let fix = diagnostics
            .iter()
            .flat_map(|diagnostic| fixes(diagnostic, &sources[FileId::default()]))
            .next()
            .expect(typed);
        text.replace_range(fix.span.range(), &fix.text);
        assert_eq!(&text[BASE.len()..], mended);
    }
}
