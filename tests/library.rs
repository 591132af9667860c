//! The public interface, as a program that embeds it sees it.

use std::fs;
use std::path::PathBuf;

use wherefore::{
    Answer, Conclusion, Consultation, Date, Error, ErrorKind, Knowledge, Node, NodeKind, Number,
    Options, QuestionKind, Saved, Status, Value,
};

const FORM: &str = r#"
ask member: "A member?"
ask size: "Which size?" one of small "A small one", large, 42 default large
ask extras: "Which extras?" any of milk, sugar, none
ask price: "The price?" number 0 to 1e20 unit "EUR"
ask cups: "How many?" whole number
  require cups > 0 "Order one at least."
ask due: "When?" date 2020-01-01 to 2030-12-31
ask name: "Your name?" text
ask guests: "Who else?" several text
fact shop(ely), shop(7)
ask place: "Where?" one of S for shop(S)
questions written
goal member, size, extras, price, cups, due, name, guests, place
"#;

const CAR: &str = r#"
ask cranks: "Does it crank?"
ask lights: "The lights?" one of bright, dim
rule weak: if not cranks and lights is dim then fault is battery cf 0.8
rule stuck: if not cranks and lights is bright then fault is starter
if lights is dim then spare
describe fault is battery: "The battery is flat"
questions written
goal fault
"#;

fn consult(rules: &str) -> Consultation {
    Consultation::new(&Knowledge::parse(rules).unwrap())
}

fn number(text: &str) -> Number {
    text.parse().unwrap()
}

fn date(text: &str) -> Date {
    text.parse().unwrap()
}

fn facts(conclusions: &[Conclusion]) -> Vec<&str> {
    conclusions.iter().map(|conclusion| conclusion.fact.as_str()).collect()
}

fn given(consultation: &Consultation) -> Vec<Answer> {
    consultation.answers().into_iter().map(|answered| answered.answer).collect()
}

fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "fixtures", name].iter().collect()
}

/// An answer for each question of [`FORM`], in order.
fn form_answers() -> Vec<Answer> {
    vec![
        Answer::Hedged(vec![(false.into(), 0.7)]),
        42.into(),
        vec!["milk", "none"].into(),
        number("12345678901234567.890123").into(),
        3.into(),
        date("2024-02-29").into(),
        "unknown".into(),
        vec!["Lee, Ann", "none", "2024-01-01"].into(),
        7.into(),
    ]
}

fn filled_form(knowledge: &Knowledge) -> Consultation {
    let mut consultation = Consultation::new(knowledge);
    form_answers().into_iter().for_each(|answer| consultation.give(answer).unwrap());
    consultation
}

fn flat_battery() -> Consultation {
    let mut consultation = consult(CAR);
    consultation.give(false).unwrap();
    consultation.give("dim").unwrap();
    consultation
}

#[test]
fn a_question_tells_its_kind_range_unit_and_labels() {
    use QuestionKind::{AnyOf, Date, Number, OneOf, SeveralText, Text, YesNo};
    let (mut consultation, mut questions) = (consult(FORM), Vec::new());
    while let Some(question) = consultation.question() {
        questions.push(question);
        consultation.give(Answer::Unknown).unwrap();
    }
    let kinds: Vec<QuestionKind> = questions.iter().map(|question| question.kind).collect();
    assert_eq!(kinds, [YesNo, OneOf, AnyOf, Number, Number, Date, Text, SeveralText, OneOf]);
    let [_, size, _, price, cups, due, .., place] = &questions[..] else { panic!() };
    assert_eq!(size.labels, ["A small one", "large", "42"]);
    assert_eq!(size.typed_default, Some("large".into()));
    assert_eq!(price.range, Some((0.into(), number("1e20").into())));
    assert_eq!((price.unit.as_deref(), price.is_whole, cups.is_whole), (Some("EUR"), false, true));
    assert_eq!(due.range, Some((date("2020-01-01").into(), date("2030-12-31").into())));
    assert_eq!(place.choices, ["ely", "7"]);
}

#[test]
fn typed_answers_come_back_as_they_were_given() {
    let knowledge = Knowledge::parse(FORM).unwrap();
    let consultation = filled_form(&knowledge);
    assert_eq!((consultation.status(), given(&consultation)), (Status::Done, form_answers()));
    let conclusions = consultation.conclusions();
    let value = |name: &str| conclusions.iter().find(|found| found.name == name)?.typed_value();
    assert_eq!(value("price"), Some(&number("12345678901234567.890123").into()));
    assert_eq!(value("due"), Some(&date("2024-02-29").into()));
    assert_eq!(value("name"), Some(&"unknown".into()));

    let mut in_advance = Consultation::new(&knowledge);
    for answered in consultation.answers().into_iter().rev() {
        in_advance.give_for(&answered.key, answered.answer).unwrap();
    }
    assert_eq!(in_advance.conclusions(), conclusions);
}

#[test]
fn an_unfit_answer_names_its_key_and_changes_nothing() {
    let hedged = |value: &str, figure: f64| Answer::Hedged(vec![(value.into(), figure)]);
    let cases: Vec<(&str, Answer)> = vec![
        ("member", "yes".into()),
        ("member", Answer::Hedged(vec![(true.into(), f64::NAN)])),
        ("size", "A small one".into()),
        ("size", "sm".into()),
        ("size", 1.into()),
        ("size", hedged("small", -0.5)),
        ("size", Answer::Hedged(Vec::new())),
        ("size", vec!["small", "large"].into()),
        ("extras", vec!["milk", "milk"].into()),
        ("price", "12".into()),
        ("price", (-1).into()),
        ("cups", number("1.5").into()),
        ("cups", 0.into()),
        ("due", date("2031-01-01").into()),
        ("name", 12.into()),
        ("name", hedged("Ann", 0.5)),
        ("guests", vec![1].into()),
        ("place", "york".into()),
    ];
    let mut consultation = filled_form(&Knowledge::parse(FORM).unwrap());
    let saved = consultation.to_saved().unwrap();
    for (key, answer) in cases {
        let supposed = consultation.what_if(&[(key, answer.clone())]).map(drop);
        for result in [supposed, consultation.give_for(key, answer.clone())] {
            let error = result.expect_err(&format!("{key}: {answer:?}"));
            assert_eq!((error.kind(), error.key()), (ErrorKind::Answer, Some(key)), "{error}");
        }
        assert!(!consultation.redo());
        assert_eq!(consultation.to_saved().unwrap(), saved);
    }
}

#[test]
fn a_number_keeps_its_digits_or_is_refused() {
    for text in ["0.1", "-12", "9223372036854775808", "1234567890123.456789012345678", "1e300"] {
        assert_eq!(number(text).to_string(), text);
    }
    let too_long = ["0.10000000000000000000000000000000001", "123456789012345678901234567890123"];
    for text in too_long.into_iter().chain(["1e-999", "1e999", "NaN", "", "1,5"]) {
        assert_eq!(text.parse::<Number>().unwrap_err().kind(), ErrorKind::Value, "{text}");
    }
    for float in [0.1, 1.0 / 3.0, -2.5e-30, f64::MAX, f64::MIN_POSITIVE, 0.0, 1e19] {
        assert_eq!(Number::try_from(float).unwrap().to_f64(), float);
    }
    assert!(Number::try_from(f64::INFINITY).is_err());
    let third = consult("if X = 1 / 3 then third is X").conclusions().remove(0);
    assert!(matches!(third.typed_value(), Some(Value::Number(third)) if !third.is_exact()));
}

#[test]
fn a_conclusion_has_its_arguments_as_values() {
    let wear = Value::Compound("wear".into(), vec!["fan belt".into()]);
    let fact = consult(r#"fact p(wear("fan belt"), [], [1, [a]], "12")"#).facts().remove(0);
    let nested = Value::List(vec![1.into(), vec!["a"].into()]);
    assert_eq!(fact.arguments, [wear, Value::List(Vec::new()), nested, "12".into()]);
    assert_eq!(fact.typed_value(), None);
}

#[test]
fn a_term_that_doubles_is_not_unfolded() {
    let rules =
        "fact t(0, a)\nif t(N, X) and N < 60 and M = N + 1 then t(M, f(X, X))\ngoal t(60, _)";
    assert!(matches!(consult(rules).conclusions()[0].arguments[1], Value::Other(_)));
}

#[test]
fn a_model_takes_and_gives_the_values_of_feel() {
    let model = r#"<definitions xmlns="https://www.omg.org/spec/DMN/20230324/MODEL/" name="M">
        <inputData name="Age"><variable name="Age"/></inputData>
        <decision name="Offer"><literalExpression>
          <text>{adult: Age > 17, word: "true", rest: null}</text>
        </literalExpression></decision></definitions>"#;
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.dmn"), model).unwrap();
    let mut consultation =
        Consultation::new(&Knowledge::load(folder.path().join("m.dmn")).unwrap());
    consultation.give(30).unwrap();
    let entries = [("adult", true.into()), ("word", "true".into()), ("rest", Value::Null)];
    let offer = Value::Context(entries.map(|(name, value)| (name.to_owned(), value)).to_vec());
    assert_eq!(consultation.conclusions()[0].typed_value(), Some(&offer));
}

#[test]
fn a_load_error_lists_every_problem_with_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("main.kb"), "use \"more.kb\"\nfact café(1) cf 7\n").unwrap();
    fs::write(path("more.kb"), "fact a\n\nif a thn b\n").unwrap();
    let error = Knowledge::load(path("main.kb")).unwrap_err();
    let places: Vec<_> = error
        .problems()
        .iter()
        .map(|problem| (PathBuf::from(&problem.file), problem.line, problem.column))
        .collect();
    assert_eq!(places, [(path("main.kb"), Some(2), Some(17)), (path("more.kb"), Some(3), Some(6))]);
    for problem in error.problems() {
        let text = error.to_string();
        assert!(
            problem.is_error && text.contains(&problem.message) && text.contains(&problem.help)
        );
    }
    let warning = Knowledge::parse("if p(X) then q").unwrap().problems().remove(0);
    assert_eq!((warning.is_error, warning.line, warning.column), (false, Some(1), Some(6)));
}

#[test]
fn an_error_tells_its_kind() {
    let folder = tempfile::tempdir().unwrap();
    let (program, nowhere) = (folder.path().join("a.clp"), folder.path().join("no/where"));
    fs::write(&program, "(defrule a => (printout t 1))").unwrap();
    let start = |change: fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        Consultation::with_options(&Knowledge::parse(CAR).unwrap(), &options).err()
    };
    let newer = r#"{"wherefore_consultation":99}"#;
    let cases: Vec<(Option<Error>, ErrorKind)> = vec![
        (Knowledge::load(&nowhere).err(), ErrorKind::File),
        (Knowledge::bundled("nothing").err(), ErrorKind::File),
        (Knowledge::parse("if").err(), ErrorKind::Knowledge),
        (Knowledge::load(&program).err(), ErrorKind::Program),
        (flat_battery().answer("yes").err(), ErrorKind::NoQuestion),
        (flat_battery().change("light", "dim").err(), ErrorKind::Key),
        (consult(CAR).answer("perhaps").err(), ErrorKind::Answer),
        (flat_battery().tell("p(X)").err(), ErrorKind::Statement),
        (flat_battery().find("sparr").err(), ErrorKind::Statement),
        (flat_battery().why_not("((").err(), ErrorKind::Statement),
        (start(|options| options.goals.push("falt".into())), ErrorKind::Statement),
        (start(|options| options.strategy = Some("best".into())), ErrorKind::Value),
        (Date::new(10_000, 1, 1).err(), ErrorKind::Value),
        (Saved::read(&nowhere).err(), ErrorKind::File),
        (Saved::read(&program).err(), ErrorKind::Saved),
        (Saved::parse(newer).err(), ErrorKind::Saved),
        (flat_battery().save(&nowhere).err(), ErrorKind::File),
        (flat_battery().save(&program).err(), ErrorKind::File),
    ];
    for (number, (error, kind)) in cases.into_iter().enumerate() {
        assert_eq!(error.as_ref().map(Error::kind), Some(kind), "case {number}: {error:?}");
    }
}

#[test]
fn an_explanation_is_a_tree_of_the_lines_of_its_text() {
    fn walk<'a>(node: Node<'a>, depth: usize, texts: &mut Vec<&'a str>) {
        assert_eq!(node.depth(), depth);
        texts.push(node.text());
        node.children().for_each(|child| walk(child, depth + 1, texts));
    }
    let consultation = flat_battery();
    let how = consultation.how_tree("The battery is flat").unwrap();
    assert_eq!(how.to_string(), consultation.how("fault is battery").unwrap());
    let root = how.children().next().unwrap();
    assert_eq!((root.fact().as_deref(), root.certainty()), (Some("fault(battery)"), Some(0.8)));

    let why_not = consultation.why_not("fault is starter").unwrap();
    let rule = why_not.nodes().find(|node| node.rule().as_deref() == Some("stuck")).unwrap();
    let kinds: Vec<NodeKind> = rule.children().map(|node| node.kind()).collect();
    assert_eq!(kinds, [NodeKind::Met, NodeKind::Failed]);

    let mut clash = consult("fact a\nnever \"Not both.\": a and b\nif c then b");
    clash.tell("c").unwrap();
    assert!(consultation.contradiction().is_none());
    for tree in [how, why_not, consult(CAR).why_tree().unwrap(), clash.contradiction().unwrap()] {
        let mut texts = Vec::new();
        tree.children().for_each(|node| walk(node, 0, &mut texts));
        assert!(texts.len() > 1 && tree.nodes().map(|node| node.text()).eq(texts), "{tree}");
    }
}

#[test]
fn what_if_gains_loses_and_changes_on_a_copy() {
    let consultation = flat_battery();
    let bright = consultation.what_if(&[("lights", "bright".into())]).unwrap();
    assert_eq!(
        [facts(&bright.gained), facts(&bright.lost)],
        [["fault(starter)"], ["fault(battery)"]]
    );
    assert!(bright.explanation.to_string().starts_with("If lights were bright:"));
    let unsure = Answer::Hedged(vec![(false.into(), 0.5)]);
    let (was, now) = consultation.what_if(&[("cranks", unsure)]).unwrap().changed.remove(0);
    assert_eq!((was.certainty, now.certainty), (0.8, 0.4));
    assert_eq!(facts(&consultation.conclusions()), ["fault(battery)"]);
    let next = consult(CAR).what_if(&[("cranks", false.into())]).unwrap();
    assert_eq!((next.status, next.question.unwrap().key), (Status::NeedsAnswer, "lights".into()));
}

#[test]
fn undo_and_redo_move_through_what_was_said() {
    let mut consultation = flat_battery();
    consultation.find("spare").unwrap();
    assert_eq!(facts(&consultation.conclusions()), ["fault(battery)", "spare"]);
    assert!(consultation.undo() && consultation.undo());
    assert_eq!(given(&consultation), [false.into()]);
    assert!(consultation.redo());
    assert_eq!(facts(&consultation.conclusions()), ["fault(battery)"]);
    assert!(consultation.undo() && consultation.undo() && !consultation.undo());
}

#[cfg(unix)]
#[test]
fn a_look_runs_only_with_leave_and_can_be_undone() {
    let knowledge =
        Knowledge::parse("ask word: \"Word?\" text\n  look \"echo hi\"\ngoal word").unwrap();
    let text = Consultation::new(&knowledge).to_saved().unwrap();
    let mut saved = Saved::parse(&text).unwrap();
    assert_eq!(saved.clone().resume(&knowledge).status(), Status::NeedsAnswer);
    saved.runs_looks = true;
    let mut consultation = saved.resume(&knowledge);
    assert_eq!(consultation.answers()[0].command.as_deref(), Some("echo hi"));
    assert!(consultation.undo());
    assert_eq!(consultation.status(), Status::NeedsAnswer);
}

#[test]
fn options_are_heeded_and_saved() {
    let rules = "ask a: \"A?\" cost 9\nask b: \"B?\"\nif a and c and today > 2000-01-01 then d\nif b then d cf 0.5\n\
        if a then e\ngoal e";
    let knowledge = Knowledge::parse(rules).unwrap();
    let mut options = Options::default();
    (options.goals, options.facts) = (vec!["d".into()], vec!["c".into()]);
    options.today = Some(date("2001-02-03"));
    for (order, first) in [("fewest", "b"), ("written", "a")] {
        options.question_order = Some(order.into());
        let text = Consultation::with_options(&knowledge, &options).unwrap().to_saved().unwrap();
        let mut resumed = Saved::parse(&text).unwrap().resume(&knowledge);
        assert_eq!(resumed.question().unwrap().key, first);
        while resumed.give(true).is_ok() {}
        assert_eq!(
            (facts(&resumed.conclusions()), Some(resumed.today())),
            (vec!["d"], options.today)
        );
    }
}

#[test]
fn a_limit_stops_a_run_and_can_be_raised_on_resuming() {
    let knowledge =
        Knowledge::parse("fact n(0)\nif n(N) and N < 500 and M = N + 1 then n(M)").unwrap();
    let mut options = Options::default();
    options.limits.facts = 100;
    let stopped = Consultation::with_options(&knowledge, &options).unwrap();
    assert!(matches!(stopped.status(), Status::Limit(text) if text.contains("limit of 100 facts")));
    let mut saved = Saved::parse(&stopped.to_saved().unwrap()).unwrap();
    assert_eq!(saved.limits, options.limits);
    saved.limits.facts = 10_000;
    assert_eq!(saved.resume(&knowledge).status(), Status::Done);
}

#[test]
fn any_text_survives_saving() {
    let knowledge = Knowledge::parse("ask name: \"Name?\" text\ngoal name").unwrap();
    let texts = [
        "",
        " a ",
        "[]",
        "{}",
        "12",
        "X",
        "?",
        "a\nb\t\\\"'",
        "{x}",
        "\0\u{1b}\u{2028}",
        "mod",
        "é日",
    ];
    for text in texts {
        let mut consultation = Consultation::new(&knowledge);
        consultation.give(text).unwrap();
        let resumed = Saved::parse(&consultation.to_saved().unwrap()).unwrap().resume(&knowledge);
        assert_eq!(given(&resumed), [text.into()]);
    }
}

#[test]
fn what_cannot_be_resumed_is_left_out_with_a_warning() {
    let text = flat_battery().to_saved().unwrap() + "{\"answer\":[\"cra";
    let edited = Knowledge::parse(&CAR.replace("dim", "faint")).unwrap();
    let resumed = Saved::parse(&text).unwrap().resume(&edited);
    assert_eq!(resumed.question().unwrap().key, "lights");
    let [damage, set_aside] = &resumed.warnings()[..] else { panic!("{:?}", resumed.warnings()) };
    assert!(damage.contains("Line 4") && set_aside.contains("lights=dim"));
}

#[test]
fn the_files_of_earlier_formats_open() {
    let resume = |name: &str| {
        let saved = Saved::read(fixture(name)).unwrap();
        let knowledge = saved.load_knowledge().unwrap();
        saved.resume(&knowledge)
    };
    let first = resume("format-1.jsonl");
    let expected = ["needs_cover", r#"fault(air("Pümpe \"7\""))"#, "fault(dry)", "fault(ice)"];
    let conclusions = first.conclusions();
    assert!(
        conclusions.len() == 4 && expected.iter().all(|fact| facts(&conclusions).contains(fact))
    );
    assert_eq!(first.warnings(), [""; 0]);
    assert_eq!(resume("format-2.jsonl").conclusions().len(), 2);
}

#[cfg(feature = "cli")]
#[test]
fn the_library_and_the_program_open_each_others_files() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("form.kb"), FORM).unwrap();
    let knowledge = Knowledge::load(path("form.kb")).unwrap();
    filled_form(&knowledge).save(path("ours.jsonl")).unwrap();
    assert_cmd::Command::new(env!("CARGO_BIN_EXE_wherefore"))
        .args(["--resume", "ours.jsonl", "--plain", "--no-save"])
        .current_dir(&folder)
        .env("WHEREFORE_HOME", path("home"))
        .write_stdin("change cups=9\nsave theirs.jsonl\nquit\n")
        .assert()
        .success();

    let saved = Saved::read(path("theirs.jsonl")).unwrap();
    let named = saved.load_knowledge().unwrap();
    let mut expected = form_answers();
    expected[4] = 9.into();
    assert_eq!(given(&saved.resume(&named)), expected);
}
