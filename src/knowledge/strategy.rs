//! The strategies among which an author can choose, for which production fires first.

/// How to choose among ready productions of equal priority.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Strategy {
    #[default]
    Depth,
    Breadth,
    Lex,
    Mea,
    Order,
    Specificity,
    Simplicity,
    Random(u64),
}

impl Strategy {
    pub const ALL: [Self; 8] = [
        Self::Depth,
        Self::Breadth,
        Self::Lex,
        Self::Mea,
        Self::Order,
        Self::Specificity,
        Self::Simplicity,
        Self::Random(0),
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Depth => "depth",
            Self::Breadth => "breadth",
            Self::Lex => "lex",
            Self::Mea => "mea",
            Self::Order => "order",
            Self::Specificity => "specificity",
            Self::Simplicity => "simplicity",
            Self::Random(_) => "random",
        }
    }
}

impl std::fmt::Display for Strategy {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Random(seed) => write!(out, "random {seed}"),
            _ => out.write_str(self.name()),
        }
    }
}

impl std::str::FromStr for Strategy {
    type Err = String;

    /// Reads `depth` or `random 7`. The error says what is accepted.
    fn from_str(text: &str) -> Result<Self, String> {
        let (name, seed) = text.trim().split_once([' ', ':', '=']).unwrap_or((text.trim(), ""));
        match (
            Self::ALL.into_iter().find(|strategy| strategy.name().eq_ignore_ascii_case(name)),
            seed.trim(),
        ) {
            (Some(strategy), "") => Ok(strategy),
            (Some(Self::Random(_)), seed) => seed
                .parse()
                .map(Self::Random)
                .map_err(|_| "the seed is a whole number: `random 7`".into()),
            (Some(_), _) => Err("only `random` takes a seed".into()),
            (None, _) => Err(format!(
                "the strategies are {}",
                crate::source::listed(Self::ALL.map(Self::name), "and")
            )),
        }
    }
}
