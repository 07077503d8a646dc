//! Whatever is worked out about values must hold for every word that they stand for.

use proptest::prelude::*;

use super::super::flags::{Condition, Flags};
use super::super::interval::Interval;
use super::*;

/// The word that the unknown with a name has, and a value in terms of it.
#[derive(Clone, Copy, Debug)]
struct Sample {
    value: Value,
    word: u32,
}

fn word() -> impl Strategy<Value = u32> + Clone {
    let near = |centre: u32| (-9..9).prop_map(move |by| centre.wrapping_add_signed(by));
    prop_oneof![near(0), near(0), near(1 << 31), near(256), (0..32u32).prop_map(|bits| 1 << bits), any::<u32>()]
}

/// Two values, which may share their unknown, and the words of the unknowns by name.
fn samples() -> impl Strategy<Value = ([Sample; 2], [u32; 3])> {
    let unknown = (word(), word(), any::<u32>());
    let form = (1..3usize, prop_oneof![Just(0), Just(1), word()], word());
    ([unknown.clone(), unknown.clone(), unknown], [form.clone(), form]).prop_map(|(unknowns, forms)| {
        let words =
            unknowns.map(|(first, span, at)| first.wrapping_add((u64::from(at) % (u64::from(span) + 1)) as u32));
        let sample = |(name, scale, offset): (usize, u32, u32)| {
            let (first, span, _) = unknowns[name];
            let value = Value::within(Interval { first, span }).named(|| name as u32).times(scale).moved(offset);
            Sample { value, word: words[name].wrapping_mul(scale).wrapping_add(offset) }
        };
        (forms.map(sample), words)
    })
}

fn holds(value: Value, word: u32, unknowns: [u32; 3]) -> bool {
    let (count, bits) = value.low_bits();
    let is_named_right = value.name().is_none_or(|name| value.when(unknowns[name as usize]) == word);
    let is_on_a_step = value.interval().is_all() || value.assuming(Interval { first: word, span: 0 }).is_some();
    value.interval().contains(word) && word & low_mask(count) == bits && is_named_right && is_on_a_step
}

fn operation() -> impl Strategy<Value = Operation> {
    use Operation::*;
    let signed = [Sign::Signed, Sign::Unsigned].map(|sign| [MultiplyHigh(sign), Divide(sign), ShiftRight(sign)]);
    let others = [Add, Subtract, Multiply, And, And, Or, Xor, ShiftLeft, Rotate, LeadingZeros];
    prop::sample::select([&others[..], signed.as_flattened()].concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn an_operation_covers_its_result(([a, b], unknowns) in samples(), operation in operation()) {
        prop_assert!(holds(operation.apply(a.value, b.value), operation.on_numbers(a.word, b.word), unknowns));
    }

    #[test]
    fn a_mask_of_the_lowest_bits_covers_its_result(([a, _], unknowns) in samples(), bits in 1..32u32) {
        let mask = low_mask(bits);
        prop_assert!(holds(Operation::And.apply(a.value, Value::constant(mask)), a.word & mask, unknowns));
    }

    #[test]
    fn a_join_covers_both_sides(([a, b], unknowns) in samples()) {
        let either = a.value.join(b.value);
        prop_assert!(holds(either, a.word, unknowns) && holds(either, b.word, unknowns));
    }

    #[test]
    fn a_condition_that_holds_is_possible_and_loses_no_word(([a, b], unknowns) in samples(), condition in 0..14u32) {
        let compared = |a: Value, b: Value| Flags::of_difference(a, b, a.minus(b));
        let exact = compared(Value::constant(a.word), Value::constant(b.word));
        let condition = Condition(condition);
        let true_one = if exact.assuming(condition).is_some() { condition } else { condition.opposite() };
        prop_assert!(exact.assuming(true_one.opposite()).is_none());
        let findings = compared(a.value, b.value).assuming(true_one);
        prop_assert!(findings.is_some());
        for finding in findings.unwrap().into_iter().filter(|it| it.name != 0) {
            prop_assert!(finding.interval.contains(unknowns[finding.name as usize]));
        }
    }
}
