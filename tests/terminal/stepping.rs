//! One firing at a time, and stopping a run that would not stop.

use crate::user::*;

const COUNTDOWN: &str = r#"fact timer is 3
rule tick: when timer is N and N > 0 do say "Tick {N}", set timer to N - 1
rule launch: when timer is 0 do say "Lift-off", halt
"#;

#[test]
fn the_keys_step_on_and_back_and_run_to_a_breakpoint() {
    let user = User::new();
    user.write("countdown.kb", COUNTDOWN);
    let mut terminal = user.start(&["countdown.kb", "--step"]);
    terminal.sees("Paused after 0 firings");
    terminal.press(F10).sees("» Tick 3").sees("entered the conflict set");
    terminal.press(F10).sees("» Tick 2");
    terminal.press(F9).sees("Paused after 1 firing").loses("» Tick 2");
    terminal.enter("break launch").press(F5).sees("Breakpoint").sees("Paused after 3 firings");
    terminal.press(F5).sees("» Lift-off");
}

#[test]
fn esc_stops_a_runaway() {
    let user = User::new();
    let runaway = "fact n is 0\nrule up: when n is N do set n to N + 1\n";
    user.write("runaway.kb", runaway);
    let mut terminal = user.start(&["runaway.kb"]);
    terminal.sees("Esc stops").press(ESC).sees("Paused after").press(F5).sees("Esc stops");
    assert!(terminal.press(CTRL_C).ends().success());

    user.write("runaway.kb", &format!("single n\n{runaway}"));
    let mut terminal = user.start(&["runaway.kb"]);
    terminal.sees("Esc stops").press(ESC).sees("Paused after");
    terminal.press(F10).sees("entered the conflict set");
    terminal.press(F5).sees("Esc stops");
    assert!(terminal.press(CTRL_C).ends().success());
}
