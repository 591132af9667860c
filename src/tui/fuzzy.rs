//! Narrows a list to what a few typed letters could mean.

use std::cmp::Reverse;

use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Config, Matcher, Utf32Str};

/// The indices of the `texts` that have the letters of each word of `typed` in order, best first.
pub(super) fn matches(typed: &str, texts: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<usize> {
    let pattern = Pattern::new(typed, CaseMatching::Ignore, Normalization::Smart, AtomKind::Fuzzy);
    let mut config = Config::DEFAULT;
    config.prefer_prefix = true;
    let (mut matcher, mut buffer) = (Matcher::new(config), Vec::new());
    let score = |(place, text): (usize, _)| {
        let text = Utf32Str::new(AsRef::<str>::as_ref(&text), &mut buffer);
        // Between equal scores the shorter text wins, since more of it was matched.
        let length = if typed.is_empty() { 0 } else { text.len() };
        Some((Reverse(pattern.score(text, &mut matcher)?), length, place))
    };
    let mut scored: Vec<(Reverse<u32>, usize, usize)> =
        texts.into_iter().enumerate().filter_map(score).collect();
    scored.sort_unstable();
    scored.into_iter().map(|(.., place)| place).collect()
}
