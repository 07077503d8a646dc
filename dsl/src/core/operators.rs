//! The scalar types, operators and built-in functions that both stages of the core share.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Scalar {
    Bool,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    F32,
    F64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Negate,
    /// Logical on `bool`, bit by bit on integers.
    Not,
}

/// Both operands have one type, except that a shift's count is any integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    /// Also compares whole tuples, structs, enums and arrays, as does `NotEqual`.
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

/// A function of the prelude that Snug itself cannot define. The prelude gives each its signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    Window,
    Sample,
    Split,
    Flatten,
    Take,
    Drop,
    Pad,
    Repeat,
    Reverse,
    Transpose,
    /// `++`
    Concat,
    Zip,
    Unzip,
    Gather,
    /// `0..n`, called without arguments.
    Indexes,
    /// `map`, `map2` and `map3`.
    Map,
    Mapi,
    Fold,
    Foldi,
    Scan,
    Mapfold,
    /// Adds each element in turn to zero.
    Sum,
    /// Adds each product in turn to zero.
    Dot,
    Len,
    Wrap,
    Clip,
    Update,
    Select,
    Stream,
    /// As with `Delay` and `Recent`, `init` runs at every tick and is read at the first.
    History,
    Delay,
    Recent,
    /// To the result's type. A `bool` is 0 or 1, and a number is `true` unless it equals zero.
    Convert,
    /// Clamps an integer to the result's type.
    Saturate,
    /// Wraps for the least integer; clears a float's sign bit.
    Abs,
    /// `min(a, b)` is `b` if `b < a` or `a` is NaN, else `a`.
    Min,
    /// `max(a, b)` is `b` if `b > a` or `a` is NaN, else `a`.
    Max,
    Sqrt,
    Floor,
    Round,
    /// The same bits as the result's type: between `f32` and `u32`, or `f64` and `u64`.
    Reinterpret,
    /// In the concrete stage only on `f64` and only in constants: on `f32` it has become the prelude's Snug code.
    Elementary(Elementary),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Elementary {
    Sin,
    Cos,
    Tan,
    Exp,
    Log,
    Tanh,
    Atan2,
    Pow,
}
