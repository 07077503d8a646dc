//! Types in short, values drawn for them, and those values as source text.

use std::rc::Rc;

use dsl::core::Scalar;
use dsl::core::concrete::Type;
use dsl::value::Value;

use crate::random::Random;

pub const BOOL: Type = Type::Scalar(Scalar::Bool);
pub const I32: Type = Type::Scalar(Scalar::I32);

pub fn array(length: usize, element: &Type) -> Type {
    Type::Array(length, Rc::new(element.clone()))
}

/// `shape` is outermost first.
pub fn grid(shape: &[usize], element: &Type) -> Type {
    shape.iter().rev().fold(element.clone(), |row, &length| array(length, &row))
}

pub fn pair(first: &Type, second: &Type) -> Type {
    Type::Tuple([first.clone(), second.clone()].into())
}

pub fn as_array(ty: &Type) -> Option<(usize, &Type)> {
    if let Type::Array(length, element) = ty { Some((*length, element)) } else { None }
}

pub fn as_number(ty: &Type) -> Option<Scalar> {
    ty.scalar().filter(|&scalar| scalar != Scalar::Bool)
}

/// The work of making one value, which is never nothing.
pub fn cells(ty: &Type) -> usize {
    let copies = as_array(ty).map_or(1, |(length, _)| length.max(1));
    copies * ty.inner().into_iter().map(cells).sum::<usize>().max(1)
}

pub fn commas(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// How a value's numbers are drawn. Extremes find overflow; tame ones keep floats from ending as NaN, which hides all.
#[derive(Clone, Copy)]
pub enum Temper {
    Tame,
    Wide,
    Extreme,
    /// Nothing but the least number, whose products make the largest sums.
    Least,
    Mixed,
    /// From -9 to 9, and no fractions.
    Whole,
}

impl Temper {
    pub fn any(random: &Random, is_whole: bool) -> Temper {
        use Temper::*;
        if is_whole {
            return Whole;
        }
        random.weighted(&[(7, Tame), (6, Wide), (2, Extreme), (1, Least), (4, Mixed)])
    }
}

pub fn draw(random: &Random, ty: &Type, temper: Temper) -> Value {
    let inner = |ty: &Type| draw(random, ty, temper);
    match ty {
        Type::Scalar(scalar) => draw_scalar(random, *scalar, temper),
        Type::Array(length, element) => Value::Array((0..*length).map(|_| inner(element)).collect()),
        Type::Enum(declared) => {
            let tag = random.below(declared.variants.len());
            Value::Variant(tag, declared.variants[tag].1.as_ref().map(|payload| Rc::new(inner(payload))))
        }
        _ => Value::Tuple(ty.inner().into_iter().map(inner).collect()),
    }
}

fn draw_scalar(random: &Random, scalar: Scalar, temper: Temper) -> Value {
    let temper = match temper {
        Temper::Mixed => random.pick(&[Temper::Tame, Temper::Tame, Temper::Wide, Temper::Extreme]),
        _ => temper,
    };
    match scalar {
        Scalar::Bool => Value::Bool(random.percent(50)),
        Scalar::F32 => Value::F32(draw_float(random, temper) as f32),
        Scalar::F64 => Value::F64(draw_float(random, temper)),
        _ => Value::Int(draw_integer(random, scalar, temper)),
    }
}

fn draw_integer(random: &Random, scalar: Scalar, temper: Temper) -> i64 {
    let (least, greatest) = scalar.range().expect("an integer").into_inner();
    let near_a_power = || (random.pick(&[1, -1]) << random.below(scalar.bits() as usize)) + random.pick(&[-1, 0, 0, 1]);
    let number = match temper {
        Temper::Tame if scalar.is_signed() => random.around_zero(9).into(),
        Temper::Tame => random.below(12) as i128,
        Temper::Extreme => random.pick(&[least, least, least + 1, greatest, greatest, -1, near_a_power()]),
        Temper::Least => least,
        _ if random.percent(80) => random.bits().into(),
        _ => near_a_power(),
    };
    ((number - least).rem_euclid(greatest - least + 1) + least) as i64
}

fn draw_float(random: &Random, temper: Temper) -> f64 {
    const INFINITY: f64 = f64::INFINITY;
    // Where a format ends, a conversion saturates, or rounding is tied.
    const EDGES: [f64; 20] = [
        0.0,
        0.0,
        1.0,
        0.5,
        2.5,
        127.5,
        128.0,
        32768.0,
        65536.0,
        8388607.5,
        16777216.0,
        2147483648.0,
        4294967296.0,
        9223372036854775808.0,
        18446744073709551616.0,
        1e-45,
        1.1e-38,
        3.4e38,
        INFINITY,
        f64::NAN,
    ];
    match temper {
        Temper::Tame => random.around_zero(12) as f64 / 4.0,
        Temper::Extreme => random.pick(&EDGES) * random.pick(&[1.0, -1.0]),
        Temper::Least => -0.0,
        Temper::Whole => random.around_zero(9) as f64,
        _ => random.around_zero(1 << 30) as f64 / 999_999_937.0 * random.pick(&[1.0, 1.0, 10.0, 1e3, 1e-3, 1e9]),
    }
}

/// An expression for `value` whose type needs no context.
pub fn literal(value: &Value, ty: &Type) -> String {
    match (value, ty) {
        (Value::Bool(truth), _) => truth.to_string(),
        (Value::Int(bits), Type::Scalar(Scalar::U64)) => format!("{}u64", *bits as u64),
        (Value::Int(number), _) => number_literal(number.to_string(), ty),
        (Value::F32(number), _) => number_literal(format!("{number:?}"), ty),
        (Value::F64(number), _) => number_literal(format!("{number:?}"), ty),
        (Value::Array(_), Type::Array(0, _)) => plainest(ty),
        (Value::Array(elements), Type::Array(_, element)) => {
            construct(ty, 0, elements.iter().map(|value| literal(value, element)))
        }
        (Value::Tuple(parts), _) => construct(ty, 0, parts.iter().zip(ty.inner()).map(|(part, ty)| literal(part, ty))),
        (Value::Variant(tag, payload), Type::Enum(declared)) => {
            construct(ty, *tag, payload.iter().zip(&declared.variants[*tag].1).map(|(value, ty)| literal(value, ty)))
        }
        _ => unreachable!("{value:?} is no {ty}"),
    }
}

fn number_literal(digits: String, ty: &Type) -> String {
    match digits.as_str() {
        "NaN" => format!("(0.0{ty} / 0.0)"),
        "inf" | "-inf" => format!("({}{ty} / 0.0)", digits.replace("inf", "1.0")),
        _ if digits.starts_with('-') => format!("({digits}{ty})"),
        _ => format!("{digits}{ty}"),
    }
}

/// The shortest expression of a type.
pub fn plainest(ty: &Type) -> String {
    match ty {
        Type::Scalar(Scalar::Bool) => "true".into(),
        Type::Scalar(scalar) => format!("1{}{ty}", if scalar.is_float() { ".0" } else { "" }),
        Type::Array(length, element) => format!("repeat<{length}>({})", plainest(element)),
        Type::Enum(declared) => construct(ty, 0, declared.variants[0].1.iter().map(plainest)),
        _ => construct(ty, 0, ty.inner().into_iter().map(plainest)),
    }
}

/// An array, a tuple, a struct or the variant `tag`, made of `parts`.
pub fn construct(ty: &Type, tag: usize, parts: impl Iterator<Item = String>) -> String {
    match ty {
        Type::Array(..) => format!("[{}]", commas(parts)),
        Type::Struct(declared) => {
            let fields = declared.fields.iter().zip(parts).map(|((name, _), part)| format!("{name}: {part}"));
            format!("{ty} {{ {} }}", commas(fields))
        }
        Type::Enum(declared) => {
            parts.fold(format!("{ty}.{}", declared.variants[tag].0), |variant, part| format!("{variant}({part})"))
        }
        _ => format!("({})", commas(parts)),
    }
}
