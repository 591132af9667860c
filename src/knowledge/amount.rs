//! Amounts as people type them: with a currency sign or a unit, and with their digits in groups.

use unicode_normalization::UnicodeNormalization;

use super::numeral::{DecimalMark, Numeral};
use crate::source::excerpt;
use crate::term::Number;

/// The ways to write each currency. The first is its sign.
const CURRENCIES: &[&[&str]] = &[
    &["£", "GBP"],
    &["€", "EUR"],
    &["$", "USD", "US$"],
    &["$", "CAD", "C$"],
    &["$", "AUD", "A$"],
    &["$", "NZD", "NZ$"],
    &["¥", "JPY", "円"],
    &["¥", "CNY", "元"],
    &["₹", "INR"],
];
pub(crate) const CURRENCY_SIGNS: [&str; 5] = ["£", "€", "$", "¥", "₹"];
/// The units that are in use with both `m` for milli and `M` for mega.
const MILLI_AND_MEGA: &[&str] =
    &["w", "wh", "v", "va", "a", "hz", "j", "pa", "ω", "ohm", "n", "bq", "ev"];

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(super) enum AmountError {
    #[error("`{}` is not a number", excerpt(.0))]
    NotANumber(String),
    #[error("`{typed}` is another unit than `{unit}`")]
    OtherUnit { typed: String, unit: String },
    #[error("`{typed}` could be {large} or {small}, so write one of those")]
    Ambiguous { typed: String, large: Number, small: Number },
}

/// What a question knows about its numeric answers: their unit, and how to read their digits.
#[derive(Clone, Copy)]
pub(super) struct Measure<'a> {
    pub unit: Option<&'a str>,
    pub is_whole: bool,
    pub mark: Option<DecimalMark>,
    /// Whether `mark` also decides what `1.200` is, as it does in a table.
    pub is_mark_sure: bool,
}

impl Measure<'_> {
    pub fn read(self, typed: &str) -> Result<Number, AmountError> {
        // This makes full-width digits and signs into the usual ones. It would spoil `10²` and `½`.
        let is_wide =
            |letter: char| !matches!(letter, '²' | '³' | '¹' | '¼'..='¾' | '\u{2070}'..='\u{218f}');
        let narrow = |letter: char| {
            if is_wide(letter) { letter.nfkc().collect() } else { letter.to_string() }
        };
        let plain = |text: &str| text.chars().map(narrow).collect::<String>().replace('−', "-");
        let (text, unit) = (plain(typed), plain(self.unit.unwrap_or_default()));
        let currency =
            CURRENCIES.iter().find(|names| names.iter().any(|name| names_currency(&unit, name)));
        let names = [unit.as_str()]
            .into_iter()
            .chain(currency.into_iter().flat_map(|names| names.iter().rev().copied()));
        let (sign, unsigned) = text.split_at(usize::from(text.starts_with(['-', '+'])));
        let stripped = names
            .filter(|name| !name.is_empty())
            .find_map(|name| Some((name, without(unsigned, name)?)));
        if let Some((name, (written, _))) = stripped
            && case_matters(written, name)
        {
            return Err(AmountError::OtherUnit {
                typed: written.to_owned(),
                unit: name.to_owned(),
            });
        }
        let digits =
            format!("{sign}{}", stripped.map_or(unsigned, |(_, (_, digits))| digits).trim());
        let currency_sign = currency.map(|names| names[0]);
        let refusal = || match currency_sign
            .zip(CURRENCIES.iter().flat_map(|names| *names).find(|name| text.contains(*name)))
        {
            Some((_, other)) if stripped.is_none() => {
                AmountError::OtherUnit { typed: (*other).to_owned(), unit: unit.clone() }
            }
            _ => AmountError::NotANumber(typed.to_owned()),
        };
        let numeral = Numeral::read(&digits).ok_or_else(refusal)?;
        let ambiguous =
            |large, small| AmountError::Ambiguous { typed: digits.clone(), large, small };
        match (numeral, self.mark) {
            (_, Some(mark)) if self.is_mark_sure || matches!(numeral, Numeral::Ambiguous(..)) => {
                Numeral::read_with(&digits, mark).ok_or_else(refusal)
            }
            // `1,234` pounds, dollars or items means thousands: nobody gives those to three decimals.
            (Numeral::Ambiguous(large, _), _)
                if self.is_whole || currency_sign.is_some_and(|sign| sign != "€") =>
            {
                Ok(large)
            }
            (Numeral::Ambiguous(large, small), _) => Err(ambiguous(large, small)),
            (Numeral::Point(small), None | Some(DecimalMark::Comma))
                if currency_sign == Some("€") && stripped.is_some() =>
            {
                match Numeral::read_with(&digits, DecimalMark::Comma) {
                    Some(large) if large != small => Err(ambiguous(large, small)),
                    _ => Ok(small),
                }
            }
            (Numeral::Point(number) | Numeral::Comma(number), _) => Ok(number),
        }
    }
}

/// Whether a unit such as `£ a week` or `USD/h` is in this currency, and not in thousands of it.
fn names_currency(unit: &str, name: &str) -> bool {
    let rest = unit.strip_prefix(name).filter(|rest| !rest.starts_with(char::is_alphanumeric));
    let is_scaled =
        |rest: &str| ["000", "thousand", "illion", " k"].iter().any(|word| rest.contains(word));
    rest.is_some_and(|rest| !is_scaled(rest))
}

/// Splits `name`, in any case, off either end of `text`. Gives it as written, and the rest.
fn without<'a>(text: &'a str, name: &str) -> Option<(&'a str, &'a str)> {
    let is_name = |(written, _): &(&str, &str)| written.to_lowercase() == name.to_lowercase();
    let cuts = || text.char_indices().map(|(at, _)| at);
    let length = name.chars().count();
    let after = cuts().nth_back(length - 1).map(|at| (&text[at..], &text[..at]));
    after.filter(is_name).or_else(|| cuts().nth(length).map(|at| text.split_at(at)).filter(is_name))
}

/// Whether two spellings of a unit, which differ at most in case, are different units.
fn case_matters(typed: &str, unit: &str) -> bool {
    let base = |name: &'_ str| {
        name.split(['/', ' ']).next().unwrap_or_default().trim_end_matches("ps").to_owned()
    };
    let (typed, unit) = (base(typed), base(unit));
    let (lowered, first_differs) =
        (unit.to_lowercase(), typed.chars().next() != unit.chars().next());
    let is_scaled = lowered.strip_prefix('m').is_some_and(|rest| MILLI_AND_MEGA.contains(&rest));
    // Bits and bytes. Whoever types no capital at all means the unit that was asked for.
    let is_data = matches!(lowered.as_str(), "kb" | "mb" | "gb" | "tb") && typed != lowered;
    (is_scaled || lowered == "cal") && first_differs
        || is_data && typed.chars().last() != unit.chars().last()
}

#[cfg(test)]
mod tests {
    use super::Measure;

    #[test]
    fn amounts() {
        for (unit, typed, read) in [
            ("£", "£65,800", Some("65800")),
            ("£", "-£5.50", Some("-5.5")),
            ("£ a week", "400 GBP", Some("400")),
            ("£m", "£5", None),
            ("£", "$5", None),
            ("USD", "$ 1,200.5", Some("1200.5")),
            ("€", "1.234,50 €", Some("1234.5")),
            ("€", "1.200 €", None),
            ("€", "€1,200", None),
            ("₹", "₹12,50,000", Some("1250000")),
            ("CHF", "CHF 1'200.50", Some("1200.5")),
            ("", "１，２００．５", Some("1200.5")),
            ("", "$5", None),
            ("", "10²", None),
            ("m²", "12 m²", Some("12")),
            ("V", "11,2v", Some("11.2")),
            ("ml", "5 ML", Some("5")),
            ("MW", "5 mW", None),
            ("mW", "5 MW", None),
            ("MB", "5 Mb", None),
            ("MB", "5 mb", Some("5")),
        ] {
            let measure =
                Measure { unit: Some(unit), is_whole: false, mark: None, is_mark_sure: false };
            assert_eq!(
                measure.read(typed).ok().map(|number| number.to_string()).as_deref(),
                read,
                "{typed}"
            );
        }
    }
}
