//! The order of questions that the knowledge chooses, which may go by past cases.

use std::sync::Arc;

use super::PastCases;

/// How to choose among the questions that could be asked next.
#[derive(Clone, Debug)]
pub(crate) enum QuestionOrder {
    Fewest(Option<Arc<PastCases>>),
    Written,
}

impl Default for QuestionOrder {
    fn default() -> Self {
        Self::Fewest(None)
    }
}

impl std::str::FromStr for QuestionOrder {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "fewest" => Ok(Self::Fewest(None)),
            "written" => Ok(Self::Written),
            _ => Err("the orders are `fewest`, `fewest from \"cases.csv\"` and `written`".into()),
        }
    }
}

impl std::fmt::Display for QuestionOrder {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Fewest(Some(cases)) => write!(out, "fewest from \"{}\"", cases.path.display()),
            Self::Fewest(None) => out.write_str("fewest"),
            Self::Written => out.write_str("written"),
        }
    }
}
