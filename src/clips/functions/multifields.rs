//! Multifields. Their fields are counted from 1.

use std::ops::Range;

use super::control::call_named;
use super::{ANY, Builtin, integer, lexeme, multifield, pure, stateful, truncated};
use crate::clips::fault::{Fault, Outcome};
use crate::clips::machine::Machine;
use crate::clips::reader::fields;
use crate::clips::value::{Value, spliced};

#[rustfmt::skip]
pub(super) const ALL: &[Builtin] = &[
    pure("create$", 0, ANY, |all| Ok(Value::multifield(spliced(all)))),
    pure("mv-append", 0, ANY, |all| Ok(Value::multifield(spliced(all)))),
    pure("length$", 1, 1, length),
    pure("length", 1, 1, length),
    pure("nth$", 2, 2, nth),
    pure("nth", 2, 2, nth),
    pure("member$", 2, 2, member),
    pure("member", 2, 2, member),
    pure("first$", 1, 1, |all| subsequence(&all[0], 1, 1)),
    pure("rest$", 1, 1, |all| subsequence(&all[0], 2, i64::MAX)),
    pure("subseq$", 3, 3, |all| subsequence(&all[0], integer(&all[1])?, integer(&all[2])?)),
    pure("mv-subseq", 3, 3, |all| subsequence(&all[2], integer(&all[0])?, integer(&all[1])?)),
    pure("delete$", 3, 3, |all| replace(&all[0], &all[1], &all[2], &[])),
    pure("mv-delete", 2, 2, |all| replace(&all[1], &all[0], &all[0], &[])),
    pure("replace$", 4, ANY, |all| replace(&all[0], &all[1], &all[2], &all[3..])),
    pure("mv-replace", 3, 3, |all| replace(&all[1], &all[0], &all[0], &all[2..])),
    pure("insert$", 3, ANY, insert),
    pure("delete-member$", 2, ANY, delete_members),
    pure("replace-member$", 3, ANY, replace_members),
    pure("subsetp", 2, 2, is_subset),
    pure("subset", 2, 2, is_subset),
    pure("union$", 0, ANY, |all| distinct(&spliced(all), |_| true)),
    pure("intersection$", 1, ANY, |all| distinct(multifield(&all[0])?, |field| all[1..].iter().all(|other| other.fields().contains(field)))),
    pure("difference$", 1, ANY, |all| distinct(multifield(&all[0])?, |field| !all[1..].iter().any(|other| other.fields().contains(field)))),
    pure("explode$", 1, 1, |all| Ok(Value::multifield(fields(lexeme(&all[0])?)))),
    pure("str-explode", 1, 1, |all| Ok(Value::multifield(fields(lexeme(&all[0])?)))),
    pure("implode$", 1, 1, implode),
    pure("str-implode", 1, 1, implode),
    // Among the arguments of a call the compiler deals with it. In a fact, a multifield is spread anyway.
    pure("expand$", 1, 1, |all| multifield(&all[0]).map(Value::multifield)),
    stateful("sort", 1, ANY, |machine, all| sort(machine, &all[0], spliced(&all[1..])).map(Value::multifield)),
];

fn length(all: &[Value]) -> Outcome {
    Ok(Value::count(match all[0].as_lexeme() {
        Some(text) => text.len(),
        None => multifield(&all[0])?.len(),
    }))
}

fn nth(all: &[Value]) -> Outcome {
    let (place, fields) = (truncated(&all[0])?, multifield(&all[1])?);
    Ok(fields
        .get((place as usize).wrapping_sub(1))
        .cloned()
        .unwrap_or_else(|| Value::symbol("nil")))
}

/// Where any of `wanted` first stands in `fields`. A multifield is looked for as a run of fields.
fn search(fields: &[Value], wanted: &[Value]) -> Option<Range<usize>> {
    (0..fields.len()).find_map(|start| {
        let found = wanted
            .iter()
            .map(Value::fields)
            .find(|run| !run.is_empty() && fields[start..].starts_with(run))?;
        Some(start..start + found.len())
    })
}

fn member(all: &[Value]) -> Outcome {
    Ok(match search(multifield(&all[1])?, &all[..1]) {
        None => Value::FALSE,
        Some(found) if found.len() == 1 => Value::count(found.end),
        Some(found) => Value::multifield([Value::count(found.start + 1), Value::count(found.end)]),
    })
}

fn subsequence(list: &Value, first: i64, last: i64) -> Outcome {
    let fields = multifield(list)?;
    let range = first.max(1) as usize - 1..(last.max(0) as usize).min(fields.len());
    Ok(Value::multifield(fields.get(range).unwrap_or_default()))
}

fn replace(list: &Value, first: &Value, last: &Value, new: &[Value]) -> Outcome {
    let (fields, first, last) = (multifield(list)?, integer(first)?, integer(last)?);
    if first < 1 || last < first || last as usize > fields.len() {
        return Err(Fault::new(format!(
            "{first} to {last} is outside the fields, which are 1 to {}",
            fields.len()
        )));
    }
    Ok(Value::multifield(
        [&fields[..first as usize - 1], &spliced(new), &fields[last as usize..]].concat(),
    ))
}

fn insert(all: &[Value]) -> Outcome {
    let (fields, place) = (multifield(&all[0])?, integer(&all[1])?);
    if place < 1 {
        return Err(Fault::expected("a place from 1", &all[1]));
    }
    let (before, after) = fields.split_at((place as usize - 1).min(fields.len()));
    Ok(Value::multifield([before, &spliced(&all[2..]), after].concat()))
}

/// Taking out one run may bring together another, which goes too.
fn delete_members(all: &[Value]) -> Outcome {
    let (mut fields, mut from) = (multifield(&all[0])?.to_vec(), 0);
    let longest = all[1..].iter().map(|wanted| wanted.fields().len()).max().unwrap_or(0);
    while let Some(found) = search(&fields[from..], &all[1..]) {
        fields.drain(from + found.start..from + found.end);
        from = (from + found.start).saturating_sub(longest);
    }
    Ok(Value::multifield(fields))
}

fn replace_members(all: &[Value]) -> Outcome {
    const MAX_FIELDS: usize = 1 << 24;
    let (mut rest, mut fields) = (multifield(&all[0])?, Vec::new());
    while let Some(found) = search(rest, &all[2..]) {
        fields.extend(rest[..found.start].iter().chain(all[1].fields()).cloned());
        rest = &rest[found.end..];
        if fields.len() > MAX_FIELDS {
            return Err(Fault::new("the result would be too long"));
        }
    }
    Ok(Value::multifield([&fields, rest].concat()))
}

fn is_subset(all: &[Value]) -> Outcome {
    let (part, whole) = (multifield(&all[0])?, multifield(&all[1])?);
    Ok(part.iter().all(|field| whole.contains(field)).into())
}

fn distinct(fields: &[Value], is_wanted: impl Fn(&Value) -> bool) -> Outcome {
    let mut seen = rustc_hash::FxHashSet::default();
    Ok(Value::multifield(
        fields
            .iter()
            .filter(|&field| is_wanted(field) && seen.insert(field))
            .cloned()
            .collect::<Vec<_>>(),
    ))
}

fn implode(all: &[Value]) -> Outcome {
    let written = |field: &Value| match field {
        Value::String(text) => format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")),
        _ => field.to_string(),
    };
    Ok(Value::string(multifield(&all[0])?.iter().map(written).collect::<Vec<_>>().join(" ")))
}

/// A merge sort. The function says whether its two arguments are the wrong way round, and need not be consistent.
fn sort(machine: &mut Machine, function: &Value, mut fields: Vec<Value>) -> Outcome<Vec<Value>> {
    if fields.len() < 2 {
        return Ok(fields);
    }
    let second = fields.split_off(fields.len().div_ceil(2));
    let (first, second) = (sort(machine, function, fields)?, sort(machine, function, second)?);
    let (mut merged, mut first, mut second) = (Vec::new(), &first[..], &second[..]);
    while let ([left, ..], [right, ..]) = (first, second) {
        let is_swapped = call_named(machine, function, &[left.clone(), right.clone()])?.is_true();
        merged.extend(if is_swapped { &mut second } else { &mut first }.split_off_first().cloned());
    }
    Ok([&merged, first, second].concat())
}
