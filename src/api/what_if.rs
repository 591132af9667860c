//! What other answers would lead to.

use rustc_hash::FxHashMap;

use super::answer::question_called;
use super::{Answer, Conclusion, Consultation, Error, Explanation, Question, Status};
use crate::engine::Stop;
use crate::knowledge;
use crate::shell::what_if;
use crate::term::Atom;

/// The result of [`Consultation::what_if`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WhatIf {
    /// Where the consultation would stand. After a contradiction or a limit the lists are empty.
    pub status: Status,
    /// The conclusions that would be new.
    pub gained: Vec<Conclusion>,
    /// The conclusions that would go.
    pub lost: Vec<Conclusion>,
    /// The conclusions whose certainty would move: each as it is, and as it would be.
    pub changed: Vec<(Conclusion, Conclusion)>,
    /// The question that would be waiting.
    pub question: Option<Question>,
    /// All this, for people to read.
    pub explanation: Explanation,
}

impl Consultation {
    /// What these answers, each with its key, would gain, lose and change. They are tried on a copy,
    /// which runs no command.
    ///
    /// ```
    /// use wherefore::{Consultation, Knowledge};
    ///
    /// let knowledge = Knowledge::parse("ask rain: \"Rain?\"\nif rain then wet")?;
    /// let mut consultation = Consultation::new(&knowledge);
    /// consultation.give(false)?;
    /// assert_eq!(consultation.what_if(&[("rain", true.into())])?.gained[0].fact, "wet");
    /// assert!(consultation.conclusions().is_empty());
    /// # Ok::<(), wherefore::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a key has no question or is given twice, or an answer does not fit.
    pub fn what_if(&self, answers: &[(&str, Answer)]) -> Result<WhatIf, Error> {
        let base = self.state.knowledge();
        let mut supposed: Vec<(Atom, knowledge::Answer)> = Vec::new();
        for (key, answer) in answers {
            let (key, question) = question_called(base, key)?;
            if supposed.iter().any(|(earlier, _)| *earlier == key) {
                return Err(Error::answer(&key, "it is given twice"));
            }
            let answer = answer.for_question(base, &key, question)?;
            supposed.push((key, answer));
        }
        let trial = what_if::WhatIf::new(&self.state, supposed.clone());
        if let Some((key, refusal)) = trial.then.pending().zip(trial.then.refusal())
            && supposed.iter().any(|(given, _)| given == key)
        {
            return Err(Error::answer(key, refusal));
        }
        Ok(WhatIf::of(&trial))
    }
}

impl WhatIf {
    fn of(trial: &what_if::WhatIf) -> Self {
        let what_if::WhatIf { before, then, .. } = trial;
        let trouble = trial.trouble();
        let (old, new) = match trouble {
            Some(_) => Default::default(),
            None => (Conclusion::all(before.engine()), Conclusion::all(then.engine())),
        };
        let (old_by_fact, new_by_fact) = (by_fact(&old), by_fact(&new));
        let change = |now: &Conclusion| {
            let was = *old_by_fact.get(now.fact.as_str())?;
            (was.certainty != now.certainty).then(|| (was.clone(), now.clone()))
        };
        Self {
            status: match then.stop() {
                Stop::Paused => Status::Limit(trouble.unwrap_or_default()),
                _ => Status::of(then),
            },
            gained: missing_from(&old_by_fact, &new),
            lost: missing_from(&new_by_fact, &old),
            changed: new.iter().filter_map(change).collect(),
            question: then.pending().and_then(|key| Question::of(then.engine(), key)),
            explanation: Explanation::new(trial.explanation(), then.knowledge()),
        }
    }
}

fn by_fact(conclusions: &[Conclusion]) -> FxHashMap<&str, &Conclusion> {
    conclusions.iter().map(|conclusion| (conclusion.fact.as_str(), conclusion)).collect()
}

fn missing_from(others: &FxHashMap<&str, &Conclusion>, all: &[Conclusion]) -> Vec<Conclusion> {
    all.iter().filter(|one| !others.contains_key(one.fact.as_str())).cloned().collect()
}
