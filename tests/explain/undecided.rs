//! What an unknown verdict says.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pine::{Cause, Checker, Control, Op, State, Stepper, Validity, Verdict};

use crate::{explanation, history, options};

/// The usual rule, which interrupts the check after a number of steps, so that no clock decides the test.
struct Interrupting {
    control: Control,
    steps: AtomicUsize,
}

impl Validity for Interrupting {
    fn step(&self, states: &mut Vec<State>, _: Op<'_>, model: &mut Stepper<'_>) -> bool {
        if self.steps.fetch_add(1, Relaxed) == 500 {
            self.control.interrupt();
        }
        model.step(states[0]).map(|next| states[0] = next).is_some()
    }
}

#[test]
fn it_says_where_the_search_stood_what_was_hard_and_what_would_help() {
    let begins: String = (0..40).map(|process| format!("{process} begins write {process};")).collect();
    let ends: String = (0..34).map(|process| format!("{process} ok {process};")).collect();
    let control = Control::default();
    let rule = Interrupting { control: control.clone(), steps: AtomicUsize::new(0) };
    let checker = Checker::new(options("").with_validity(rule)).unwrap().with_control(control);
    let outcome = checker.check_str(&history(&format!("{begins} {ends} 0 read 99"))).unwrap();

    assert_eq!(outcome.verdict(), Verdict::Unknown(Cause::Interrupted));
    insta::assert_snapshot!(explanation(&outcome).replace(". ", ".\n"));
}
