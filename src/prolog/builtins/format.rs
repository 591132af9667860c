//! The directives of `format/2`.

use std::iter::Peekable;
use std::str::Chars;

use super::arithmetic::evaluate;
use super::output::style;
use crate::prolog::engine::{Engine, Outcome, Signal, column_after};
use crate::prolog::term::{Cell, Number, Style, exponential};

/// The most that a directive may repeat or pad.
const MAX_COUNT: usize = 60_000;

/// The text for a template, starting at `column`. On an error, it is the text so far.
pub(super) fn format(
    engine: &mut Engine,
    template: &str,
    arguments: Vec<Cell>,
    column: usize,
) -> (String, Outcome<()>) {
    let arguments = arguments.into_iter();
    let mut formatter =
        Formatter { engine, arguments, text: String::new(), column, stop: 0, fills: Vec::new() };
    let outcome = formatter.run(&mut template.chars().peekable());
    (formatter.text, outcome)
}

struct Formatter<'a> {
    engine: &'a mut Engine,
    arguments: std::vec::IntoIter<Cell>,
    text: String,
    column: usize,
    /// The latest column stop. As in SWI-Prolog, a new line does not clear it.
    stop: usize,
    /// Where padding goes since that stop, and with what.
    fills: Vec<(usize, char)>,
}

impl Formatter<'_> {
    fn run(&mut self, template: &mut Peekable<Chars<'_>>) -> Outcome<()> {
        self.stop = self.column;
        while let Some(letter) = template.next() {
            if letter != '~' {
                self.push(letter.encode_utf8(&mut [0; 4]));
                continue;
            }
            let count = match template.next_if(|next| matches!(next, '*' | '`')) {
                Some('*') => Some(self.argument().and_then(|count| self.engine.natural(count))?),
                Some(_) => template.next().map(|fill| fill as usize),
                None => std::iter::from_fn(|| template.next_if(char::is_ascii_digit))
                    .collect::<String>()
                    .parse()
                    .ok(),
            };
            template.next_if_eq(&':');
            let directive =
                template.next().ok_or_else(|| self.fault("truncated format specification"))?;
            if count > Some(MAX_COUNT) && !matches!(directive, 't' | 'c') {
                return Err(self.fault("the count is too large"));
            }
            self.obey(directive, count)?;
            self.engine.check_room(self.text.len())?;
        }
        if self.arguments.len() > 0 { Err(self.fault("too many arguments")) } else { Ok(()) }
    }

    fn fault(&mut self, message: &str) -> Signal {
        self.engine.error("format", &[message], &[])
    }

    fn argument(&mut self) -> Outcome<Cell> {
        self.arguments.next().ok_or_else(|| self.fault("too few arguments"))
    }

    fn push(&mut self, text: &str) {
        if text.contains('\n') {
            self.fills.clear();
        }
        self.column = column_after(self.column, text);
        self.text.push_str(text);
    }

    fn obey(&mut self, directive: char, count: Option<usize>) -> Outcome<()> {
        let text = match directive {
            '~' => "~".to_owned(),
            'n' => "\n".repeat(count.unwrap_or(1)),
            'N' => "\n".repeat((self.column > 0).into()),
            't' => {
                let fill = count.and_then(|code| char::from_u32(code as u32)).unwrap_or(' ');
                self.fills.push((self.text.len(), fill));
                return Ok(());
            }
            '|' | '+' => {
                self.pad_to(if directive == '|' {
                    count.unwrap_or(self.column)
                } else {
                    self.stop + count.unwrap_or(8)
                });
                return Ok(());
            }
            '@' => return Err(Signal::unsupported("`~@` in a format")),
            _ if "wpqkWaiscdDefgrR".contains(directive) => {
                let argument = self.argument()?;
                self.convert(directive, count, argument)?
            }
            _ => return Err(self.fault(&format!("unknown directive: ~{directive}"))),
        };
        self.push(&text);
        Ok(())
    }

    fn convert(
        &mut self,
        directive: char,
        count: Option<usize>,
        argument: Cell,
    ) -> Outcome<String> {
        Ok(match directive {
            'w' => self.engine.write(argument, Style::PLAIN)?,
            'p' | 'q' => self.engine.write(argument, Style::QUOTED)?,
            'k' => {
                self.engine.write(argument, Style { ignores_operators: true, ..Style::QUOTED })?
            }
            'W' => {
                let style = self.argument().and_then(|options| style(self.engine, options))?;
                self.engine.write(argument, style)?
            }
            'a' => self.engine.atomic_text(argument)?,
            's' => self.engine.any_text(argument)?,
            'c' => self
                .engine
                .character(argument)?
                .to_string()
                .repeat(count.unwrap_or(1).min(MAX_COUNT)),
            'i' => String::new(),
            'e' | 'f' | 'g' => {
                real(directive, &evaluate(self.engine, argument)?, count.unwrap_or(6))
            }
            _ => {
                let integer =
                    self.engine.heap.number(argument).and_then(|number| number.to_integer());
                let integer =
                    integer.ok_or_else(|| self.fault("~D expects an integer argument"))?;
                match (directive, count) {
                    ('d' | 'D', _) => {
                        decimal(&integer.to_string(), count.unwrap_or(0), directive == 'D')
                    }
                    ('r', Some(radix @ 2..=36)) => integer.to_str_radix(radix as u32),
                    (_, Some(radix @ 2..=36)) => integer.to_str_radix(radix as u32).to_uppercase(),
                    _ => return Err(self.fault("~r needs a radix")),
                }
            }
        })
    }

    /// Shares the padding among the fills, the last ones first. With none it goes on the right.
    fn pad_to(&mut self, stop: usize) {
        let padding = stop.saturating_sub(self.column);
        if self.fills.is_empty() {
            self.fills.push((self.text.len(), ' '));
        }
        let count = self.fills.len();
        for (place, (at, fill)) in self.fills.drain(..).rev().enumerate() {
            let share = padding / count + usize::from(place < padding % count);
            self.text.insert_str(at, &fill.to_string().repeat(share));
        }
        (self.column, self.stop) = (self.column + padding, stop);
    }
}

/// An integer with a point before its last `places` digits.
fn decimal(written: &str, places: usize, is_grouped: bool) -> String {
    let (sign, digits) = written.split_at(written.starts_with('-').into());
    let digits = format!("{digits:0>width$}", width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let mut text = sign.to_owned();
    for (at, digit) in whole.char_indices() {
        text.extend((is_grouped && at > 0 && (whole.len() - at) % 3 == 0).then_some(','));
        text.push(digit);
    }
    if places > 0 { format!("{text}.{fraction}") } else { text }
}

fn real(directive: char, number: &Number, places: usize) -> String {
    let value = number.to_float();
    match directive {
        'f' if !number.is_float() => {
            decimal(&format!("{number}{}", "0".repeat(places)), places, false)
        }
        'f' => format!("{value:.places$}"),
        'e' => exponential(value, places),
        _ => {
            let digits = places.max(1);
            let written = exponential(value, digits - 1);
            let Some((front, power)) = written.split_once('e') else { return written };
            let trimmed = |text: &str| {
                if text.contains('.') {
                    text.trim_end_matches('0').trim_end_matches('.')
                } else {
                    text
                }
                .to_owned()
            };
            match power.parse::<i64>().unwrap_or(0) {
                size if (-4..digits as i64).contains(&size) => {
                    trimmed(&format!("{value:.*}", (digits as i64 - 1 - size) as usize))
                }
                _ => format!("{}e{power}", trimmed(front)),
            }
        }
    }
}
