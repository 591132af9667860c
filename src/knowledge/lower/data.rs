//! Lowers the facts that hold only constants.

use super::Builder;
use super::terms::reply;
use crate::knowledge::{Certainty, Fact};
use crate::syntax::tree::Datum;
use crate::term::{Atom, Shape};

impl Builder<'_> {
    pub(super) fn declare_data(&mut self, data: &[Datum]) {
        for datum in data {
            let usage = self.knowledge.vocabulary.mention(datum.statement.predicate());
            (usage.defined, usage.valued) = (true, usage.valued || datum.is_valued);
        }
    }

    pub(super) fn add_data(&mut self, data: Vec<Datum>) {
        // A fact is the size of a datum, so the facts are collected in the memory of the data.
        let mut facts: Vec<Fact> = data.into_iter().map(|datum| self.fact_of(datum)).collect();
        if facts.len() > self.knowledge.facts.len() {
            facts.splice(..0, std::mem::take(&mut self.knowledge.facts));
            self.knowledge.facts = facts;
        } else {
            self.knowledge.facts.extend(facts);
        }
    }

    fn fact_of(&mut self, datum: Datum) -> Fact {
        let (vocabulary, span) = (&mut self.knowledge.vocabulary, datum.span);
        let certainty = Certainty::new(datum.certainty).unwrap_or_default();
        let statement = Atom { name: vocabulary.own_name(datum.statement.name), ..datum.statement };
        let mut fact = Fact { statement, certainty, span };
        if datum.is_valued
            && let Some((key, value)) = fact.statement.split_value()
        {
            let question = vocabulary.question_for_key(&key).map(|id| vocabulary.question(id));
            match (question, value.shape()) {
                (Some(question), Shape::Name(word))
                    if let Some(is_yes) = reply(question, word.as_str()) =>
                {
                    fact = Fact {
                        statement: key,
                        certainty: if is_yes { certainty } else { -certainty },
                        span,
                    };
                }
                _ => vocabulary.mention(fact.statement.predicate()).attribute = true,
            }
        }
        fact
    }
}

#[cfg(test)]
mod tests {
    use crate::knowledge::{Origin, load};

    const HEADS: &[&str] =
        &["p", "hot", "hot(a)", "abs (3)", "at(not, é)", "q( -2.50 ,\"a\\n#\",# c\n  1e3,-0, “b”)"];
    const VALUES: &[&str] =
        &["", " is a", " IS yes", " is \"No\"", " is unknown", " is -7", " is cf"];
    const CERTAINTIES: &[&str] = &["", " cf 0.5", " CF -1", " cf -0.0"];

    #[test]
    fn the_short_cut_gives_what_the_full_grammar_does() {
        let loaded = |ending: &str| {
            let mut text =
                "ask hot: \"Hot?\"\nask hot(X): \"{X}?\" one of a, b\nask at(X, Y): \"?\"\n"
                    .to_owned();
            for (head, value) in HEADS.iter().flat_map(|a| VALUES.iter().map(move |b| (a, b))) {
                text.extend(
                    CERTAINTIES.iter().map(|cf| format!("fact {head}{value}{cf}, {ending}\n")),
                );
            }
            let knowledge = load(&Origin::Text { name: "a.kb".into(), text }).unwrap();
            let vocabulary = &knowledge.vocabulary;
            let usage = vocabulary
                .predicates()
                .iter()
                .map(|&predicate| (predicate.name, vocabulary.usage(predicate)));
            (format!("{:?}", usage.collect::<Vec<_>>()), knowledge.facts)
        };
        // The same fact, of the same length, but only the full grammar knows the inner brackets.
        assert_eq!(loaded("z( a )"), loaded("z((a))"));
    }
}
