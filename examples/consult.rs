//! Wherefore as a library: consult, explain, suppose, save and resume.
//! Run it with `cargo run --example consult`.

use wherefore::{Answer, Consultation, Error, Knowledge, Node, Saved};

const RULES: &str = r#"
ask wilting: "Are the leaves wilting?"
ask soil: "How does the soil feel?" one of dry, moist, sodden
ask days: "How many days since it was watered?" whole number 0 to 365

rule thirst: if wilting and soil is dry then trouble is thirst cf 0.9
rule rot: if wilting and soil is sodden and days > 3 then trouble is root_rot cf 0.7
  because "Roots that stand in water die, and then cannot drink."

describe trouble is thirst: "The plant is thirsty" advice "Water it."
describe trouble is root_rot: "The roots are rotting" advice "Repot it."
goal trouble
"#;

fn main() -> Result<(), Error> {
    let knowledge = Knowledge::parse(RULES)?;
    let mut consultation = Consultation::new(&knowledge);

    // The engine picks the questions. Your program finds the answers: from a form, say, or a sensor.
    while let Some(question) = consultation.question() {
        let answer: Answer = match question.key.as_str() {
            "wilting" => true.into(),
            "soil" => "sodden".into(),
            "days" => 5.into(),
            _ => Answer::Unknown,
        };
        println!("{} {answer:?}", question.text);
        consultation.give(answer)?;
    }

    for conclusion in consultation.conclusions() {
        println!("\n{} ({:.2})", conclusion.text, conclusion.certainty);
        consultation.how_tree(&conclusion.fact)?.children().for_each(|node| show(node, 1));
    }
    println!("\n{}", consultation.why_not("trouble is thirst")?);
    for conclusion in consultation.what_if(&[("soil", "dry".into())])?.gained {
        println!("\nWith dry soil: {} ({:.2})", conclusion.text, conclusion.certainty);
    }

    // The saved text can wait in a file or a database until the user comes back.
    let saved = consultation.to_saved()?;
    let mut resumed = Saved::parse(&saved)?.resume(&knowledge);
    resumed.undo();
    if let Some(question) = resumed.question() {
        println!("\nResumed, and one answer back: {}", question.text);
    }
    Ok(())
}

/// An explanation is a tree, to be drawn as you like.
fn show(node: Node<'_>, indent: usize) {
    println!("{}[{:?}] {}", "  ".repeat(indent), node.kind(), node.text());
    node.children().for_each(|child| show(child, indent + 1));
}
