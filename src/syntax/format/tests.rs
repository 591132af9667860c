//! Text in, its layout out. `tests/layout.rs` tries it on random text.

use super::{FormatError, format};

/// Each case is a text, a line of `=>`, and its layout.
const CASES: &str = r#"
RULE low :IF not(cranks)AND volts<-1*( 2-X )THEN fault is battery CF 0.8 Because "Flat."
=>
rule low:
  if not (cranks) and volts < -1 * (2 - X)
  then fault is battery cf 0.8
  because "Flat."
----
    # About a.
    if a
    then b    # trailing
      # Under it.



    goal b ,c
=>
# About a.
if a then b  # trailing
  # Under it.

goal b, c
----
if a # one
  # two
  and p( X,[1|T] ) then b
=>
if a  # one
    # two
    and p(X, [1 | T])
  then b
----
ask x:"X?" one of
 a,
 b cost 2 help "One." "Two." default a
ask size: "Which of these many sizes does the label give?" any of small "Up to ten", large "Over ten", huge
=>
ask x: "X?" one of a, b cost 2
  help "One."
    "Two."
  default a
ask size: "Which of these many sizes does the label give?" any of
    small "Up to ten",
    large "Over ten",
    huge
----
ask up: "Up?" look "ping": yes if status=0
    no otherwise
  cost 3
decide rate: 20% if pay<=5
      -1 otherwise
=>
ask up: "Up?"
  look "ping":
    yes if status = 0
    no otherwise
  cost 3
decide rate:
  20% if pay <= 5
  -1 otherwise
----
frame bird:
  legs is 2
  days is 3,
frame hen isa bird: lays is N if eggs(Self) is N, mod is 1, size is small
=>
frame bird: legs is 2, days is 3
frame hen isa bird:
  lays is N if eggs(Self) is N,
  mod is 1
  size is small
----
if the_first_condition and the_second_condition and the_third_condition or the_fourth_condition and the_fifth then x
=>
if the_first_condition and the_second_condition and the_third_condition
    or the_fourth_condition and the_fifth
  then x
----
axiom a: ∀ X ∃ Y: ¬ p(X)→q(Y)
fact born is 15/11/2024, share is 1/8, Max
test "t": given a is yes expect b within 1 asks a
table T FROM "t.csv" columns From, codes codes From
=>
axiom a:
  ∀X ∃Y: ¬p(X) → q(Y)
fact born is 15/11/2024, share is 1 / 8, Max
test "t":
  given a is yes
  expect b within 1
  asks a
table T from "t.csv" columns From, codes codes From
"#;

#[test]
fn each_case_has_its_layout() {
    for (text, expected) in CASES.split("----\n").filter_map(|case| case.split_once("=>\n")) {
        assert_eq!(format(text).as_deref(), Ok(expected), "{text}");
        assert_eq!(format(expected).as_deref(), Ok(expected));
    }
}

#[test]
fn broken_text_has_no_layout() {
    assert_eq!(format("fact a\nif a and then b"), Err(FormatError::Broken));
}
