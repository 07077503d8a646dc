//! Who owns which state, and when it moves on.

use crate::programs::run;

const NODES: &str = "
    node count() -> i32 { let rec n = 1 fby n + 1; n }
    node total(x: i32) -> i32 { let rec s = (0 fby s) + x; s }
    node late(x: i32) -> i32 { 0 fby x }";

#[track_caller]
fn ticks(ty: &str, body: &str, inputs: &[i64]) -> String {
    run(&format!("export node top(x: i32) -> {ty} {{ {body} }} {NODES}"), inputs)
}

#[test]
fn each_call_owns_a_state() {
    assert_eq!(ticks("(i32, i32)", "(total(x), total(total(x)))", &[1, 2, 3]), "(1,1) (3,4) (6,10)");
    assert_eq!(ticks("(i32, i32)", "let f = |v: i32| 0 fby v; (f(x), f(-x))", &[1, 2]), "(0,0) (1,-1)");
}

#[test]
fn an_iterator_has_a_state_for_each_element_and_stream_has_one() {
    assert_eq!(ticks("[2]i32", "map(total, [x, 10 * x])", &[1, 2]), "[1,10] [3,30]");
    assert_eq!(ticks("[2]i32", "stream(total, [x, 10 * x])", &[1, 2]), "[1,11] [13,33]");
    assert_eq!(ticks("i32", "fold(|v, _| late(v), x, 0..2)", &[1, 2, 3, 4]), "0 0 1 2");
}

#[test]
fn the_left_of_fby_runs_once_and_the_right_always() {
    assert_eq!(ticks("i32", "total(x) fby 10 * count()", &[5, 6, 7]), "5 10 20");
    assert_eq!(ticks("i32", "1 fby 2 fby x", &[5, 6, 7]), "1 2 5");
}

#[test]
fn a_branch_that_is_not_taken_waits() {
    assert_eq!(
        ticks("(i32, i32)", "(if x > 0 { count() } else { 0 }, select(x > 0, count(), 0))", &[1, 0, 1]),
        "(1,1) (0,0) (2,3)"
    );
}

#[test]
fn reset_reaches_waiting_branches_but_not_its_own_condition() {
    assert_eq!(ticks("i32", "reset { if x == 1 { count() } else { 0 } } every x == 2", &[1, 1, 2, 1]), "1 2 0 1");
    assert_eq!(ticks("i32", "reset { count() } every count() % 3 == 0", &[0; 7]), "1 2 1 2 3 1 2");
    assert_eq!(ticks("i32", "reset { delay<2>(x, x) } every x == 4", &[1, 2, 3, 4, 5, 6, 7]), "1 1 1 4 4 4 5");
}

#[test]
fn delay_lines_read_their_initial_value_at_the_first_tick() {
    assert_eq!(ticks("(i32, i32)", "(delay<0>(9, x), delay<2>(-x, x))", &[1, 2, 3, 4]), "(1,-1) (2,-1) (3,1) (4,2)");
    assert_eq!(ticks("([3]i32, [0]i32)", "(recent(-x, x), recent(0, x))", &[1, 2]), "([-1,-1,1],[]) ([-1,1,2],[])");
    assert_eq!(ticks("[5]i32", "history(0, [x, -x])", &[1, 2, 3]), "[0,0,0,1,-1] [0,1,-1,2,-2] [-1,2,-2,3,-3]");
    assert_eq!(ticks("[3]i32", "history(0, [x, -x])", &[1, 2]), "[0,1,-1] [-1,2,-2]");
}

#[test]
fn equations_run_in_the_order_they_need() {
    assert_eq!(ticks("i32", "let rec a = b + 1 and b = c * 2 and c = x fby a; a", &[1, 0, 0]), "3 7 15");
    assert_eq!(ticks("i32", "let rec y = total(late(y) + x); y", &[1, 0, 0, 0]), "1 2 4 8");
    assert_eq!(
        ticks("(i32, i32)", "let rec (a, b) = if x > 0 { (b, x) } else { (b + 1, late(a)) }; (a, b)", &[4, 0]),
        "(4,4) (1,0)"
    );
    assert_eq!(ticks("[2]i32", "let rec (a, b) = unzip([(v + 1, x) for v in b]); a", &[3]), "[4,4]");
    assert_eq!(ticks("i32", "let rec y = 1 + fold(|v, _| late(v), y, 0..2); y", &[0; 5]), "1 1 2 2 3");
}

#[test]
fn solving_feedback_moves_no_state() {
    assert_eq!(ticks("i32", "let rec a = b + count() and b = sum(stream(total, [c, c])) and c = x; a", &[1, 1]), "4 9");
    assert_eq!(ticks("i32", "let rec y = reset { count() } every late(y) == 2; y", &[0; 5]), "1 2 1 2 1");
    assert_eq!(ticks("i32", "let rec y = x + delay<2>(0, y) / 2; y", &[8, 0, 0, 0, 0]), "8 0 4 0 2");
}

#[test]
fn unless_switches_at_once_and_until_for_the_next_tick() {
    let ramp = "automaton {
        state Off  { unless x == 1 then Ramp; 0 }
        state Ramp { unless x == 1 then Off; let v = count(); until v >= 2 then On; v }
        state On   { unless x == 2 then Off; unless x >= 2 then Ramp; 100 }
    }";
    assert_eq!(ticks("i32", ramp, &[0, 1, 0, 0, 3, 0, 2]), "0 1 2 100 1 2 0");
}

#[test]
fn then_restarts_a_state_and_continue_resumes_it() {
    let text = "automaton {
        state Run  { unless x == 1 then Wait; until x == 4 then Run; count() }
        state Wait { unless x == 2 continue Run; unless x == 3 then Run; 0 }
    }";
    assert_eq!(ticks("i32", text, &[0, 0, 1, 2, 1, 3, 4, 0]), "1 2 0 3 0 1 2 1");
    let timer = "automaton { state A { unless count() == 3 then B; 1 } state B { until true then A; 2 } }";
    assert_eq!(ticks("i32", timer, &[0; 7]), "1 1 2 1 1 2 1");
}

#[test]
fn an_automaton_may_leave_a_state_on_its_own_output() {
    let text = "let rec y = automaton {
        state Up   { until y >= 2 then Down; count() }
        state Down { unless late(y) == -2 then Up; -count() }
    }; y";
    assert_eq!(ticks("i32", text, &[0; 8]), "1 2 -1 -2 1 2 -1 -2");
}
