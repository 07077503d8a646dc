//! Stages of arbitrary integer arithmetic over a long signal or an image.
//!
//! Where a kernel is what users write, these are what can go wrong with it: lanes that wrap, arrays that are rebuilt on
//! top of themselves, and rows that several windows slide over. Each formula is in two variables, `a` and `b`.

use dsl::core::Scalar;
use dsl::core::concrete::Type;

use super::Generator;
use crate::program::{Term, atom, term};
use crate::values::{BOOL, I32, array, as_array, grid, pair};

const F32: Type = Type::Scalar(Scalar::F32);

struct Pipeline<'a> {
    generator: &'a Generator,
    numbers: Vec<Scalar>,
}

impl std::ops::Deref for Pipeline<'_> {
    type Target = Generator;

    fn deref(&self) -> &Generator {
        self.generator
    }
}

/// From one signal to the next.
type Stage<Pipeline> = fn(&Pipeline, Term) -> Term;

impl Generator {
    pub(super) fn pipeline(&self) -> Term {
        use Scalar::*;
        let number = |_| self.weighted(&[(4, I8), (5, I16), (5, I32), (2, U8), (2, U16), (1, U32), (1, I64)]);
        let pipeline = Pipeline { generator: self, numbers: (0..self.within(1..=3)).map(number).collect() };
        let is_image = self.percent(25);
        let shape = if is_image { vec![self.within(14..=29), self.within(9..=24)] } else { vec![self.within(3..=70)] };
        let mut signal = self.input(&grid(&shape, &pipeline.number()));
        for _ in 0..self.within(1..=2) + usize::from(is_image) {
            let stages: [(usize, Stage<Pipeline>); 7] = [
                (4, Pipeline::mix),
                (if is_image { 20 } else { 3 }, Pipeline::stencil),
                (2, Pipeline::sliding_fold),
                (3, Pipeline::shared),
                (3, Pipeline::feedback),
                (2, Pipeline::iterated),
                (1, Pipeline::scan),
            ];
            signal = self.weighted(&stages)(&pipeline, signal);
        }
        if self.percent(30) { pipeline.two_results(signal) } else { signal }
    }
}

fn rows(signal: &Term) -> (usize, Type) {
    as_array(&signal.ty).map(|(length, row)| (length, row.clone())).expect("a signal is an array")
}

impl Pipeline<'_> {
    fn number(&self) -> Type {
        Type::Scalar(self.pick(&self.numbers))
    }

    /// The same shape, of any number.
    fn like(&self, ty: &Type) -> Type {
        as_array(ty).map_or_else(|| self.number(), |(length, row)| array(length, &self.like(row)))
    }

    fn padding(&self, ty: &Type) -> Term {
        match as_array(ty) {
            Some((length, row)) => term(ty, format!("repeat<{length}>(#)"), [self.padding(row)]),
            None => self.constant(ty),
        }
    }

    /// The array `name` with its rows in other places.
    fn moved(&self, name: &str, ty: &Type) -> Term {
        let (length, row) = as_array(ty).expect("only an array has rows");
        let step = self.within(1..=self.pick(&[2, 2, 9])).min(length);
        match self.below(10) {
            0 => atom(ty, format!("reverse({name})")),
            1 => atom(ty, format!("(drop<{step}>({name}) ++ take<{step}>({name}))")),
            2 | 3 => term(ty, format!("drop<{step}>(pad<0, {step}>(#, {name}))"), [self.padding(row)]),
            4 => term(ty, format!("take<{length}>(pad<{step}, 0>(#, {name}))"), [self.padding(row)]),
            _ => atom(ty, name),
        }
    }

    /// A `ty` from `a` and `b`, which have its shape.
    fn combined(&self, ty: &Type, a: &Type, b: &Type) -> Term {
        let (Some((_, row)), Some((_, a_row)), Some((_, b_row))) = (as_array(ty), as_array(a), as_array(b)) else {
            let formula = self.formula(ty, self.within(0..=2));
            return term(
                ty,
                format!("({ty}({}) {} #)", self.pick(&["a", "b"]), self.pick(&["+", "-", "^"])),
                [formula],
            );
        };
        let cell = match self.percent(50) && as_array(row).is_none() {
            true if self.percent(20) => term(row, "clamp(#, 2, 17)", [self.formula(row, self.within(1..=2))]),
            true => self.formula(row, self.within(1..=3)),
            false => self.combined(row, a_row, b_row),
        };
        term(ty, format!("map2(|a: {a_row}, b: {b_row}| #, #, #)"), [cell, self.moved("a", a), self.moved("b", b)])
    }

    fn formula(&self, ty: &Type, depth: usize) -> Term {
        let Some(depth) = depth.checked_sub(1) else { return self.operand(ty) };
        let scalar = ty.scalar().expect("a number");
        let (bits, part) = (scalar.bits() as usize, || self.formula(ty, self.pick(&[depth, depth, 0])));
        let other = || self.formula(&self.number(), depth);
        let narrowing = if bits < 64 && self.percent(70) { format!("sat_{ty}") } else { ty.to_string() };
        match self.below(20) {
            0..6 => term(ty, format!("(# {} #)", self.pick(&["+", "+", "-", "*", "&", "|", "^"])), [part(), part()]),
            6 | 7 => term(ty, self.pick(&["min(#, #)", "max(#, #)"]), [part(), part()]),
            8 => term(ty, self.pick(&["abs(#)", "(!#)", "(0 - #)"]), [part()]),
            9 | 10 => term(ty, format!("(# {} {})", self.pick(&["<<", ">>", ">>"]), self.below(bits)), [part()]),
            11 => {
                term(ty, format!("(# {} (# & {}))", self.pick(&["<<", ">>"]), self.pick(&[3, 63])), [part(), other()])
            }
            12 | 13 => term(ty, format!("{narrowing}(#)"), [other()]),
            14 => term(ty, "if # { # } else { # }", [self.test(depth), part(), part()]),
            15 => term(ty, format!("(# {} {ty}(#))", self.pick(&["+", "-"])), [part(), self.test(depth)]),
            16 => term(ty, format!("{narrowing}(i64(#) {} i64(#))", self.pick(&["+", "-"])), [part(), part()]),
            17 => {
                let (point, half) = (bits - 1, self.pick(&[0, 1u64 << (bits - 2)]));
                term(ty, format!("{narrowing}((i64(#) * i64(#) + {half}) >> {point})"), [part(), part()])
            }
            18 => term(ty, format!("{ty}(#)"), [self.whole_float(2)]),
            _ => term(ty, format!("(# {} {})", self.pick(&["/", "%"]), self.pick(&[2, 3, 8, 100])), [part()]),
        }
    }

    fn operand(&self, ty: &Type) -> Term {
        match self.below(12) {
            0 | 1 => self.constant(ty),
            2 => self.input(ty),
            // After a stage that clamps, only that stage's range keeps this read inside its table.
            3 if self.percent(40) => term(ty, "#[clip<16>(i32(a) - 2)]", [self.constant(&array(16, ty))]),
            _ => atom(ty, format!("{ty}({})", self.pick(&["a", "b"]))),
        }
    }

    fn test(&self, depth: usize) -> Term {
        let ty = self.number();
        let bound = if self.percent(30) { atom(&ty, format!("{ty}(0)")) } else { self.operand(&ty) };
        term(
            &BOOL,
            format!("(# {} #)", self.pick(&["<", "<", "<=", ">", "==", "!="])),
            [self.formula(&ty, depth), bound],
        )
    }

    /// At most 32 to the power of `2^depth`, so that an `f32` holds it exactly.
    fn whole_float(&self, depth: usize) -> Term {
        let Some(depth) = depth.checked_sub(1) else {
            return term(&F32, "f32((# & 63) - 32)", [self.operand(&I32)]);
        };
        let template = self.pick(&["(# + #)", "(# - #)", "(# * #)", "(# * #)", "min(#, #)", "max(#, abs(#))"]);
        term(&F32, template, [self.whole_float(depth), self.whole_float(self.within(0..=depth))])
    }

    fn mix(&self, signal: Term) -> Term {
        let (ty, other) = (self.like(&signal.ty), self.input(&self.like(&signal.ty)));
        let mixed = self.combined(&ty, &signal.ty, &other.ty);
        term(&ty, "{ let a = #; let b = #; # }", [signal, other, mixed])
    }

    /// Two readers, of which the second may be a later stage.
    fn shared(&self, signal: Term) -> Term {
        let (ty, name) = (self.like(&signal.ty), self.name("v"));
        let other = self.pick(&[|_: &Self, same| same, Self::sliding_fold])(self, atom(&signal.ty, &name));
        let mixed = self.combined(&ty, &signal.ty, &other.ty);
        term(&ty, format!("{{ let {name} = #; let a = {name}; let b = #; # }}"), [signal, other, mixed])
    }

    /// One window for each row.
    fn windows(&self, signal: Term, width: usize) -> Term {
        let ((length, row), before) = (rows(&signal), self.below(width));
        let template = match self.percent(80) {
            true => format!("window<{width}>(pad<{before}, {}>(#, #))", width - 1 - before),
            false => format!("window<{width}>(history<{}>(#, #))", width - 1),
        };
        term(&grid(&[length, width], &row), template, [self.padding(&row), signal])
    }

    fn stencil(&self, signal: Term) -> Term {
        let ((length, row), width) = (rows(&signal), self.within(2..=4));
        let (count, windows) = match length.checked_sub(width).filter(|_| self.percent(40)) {
            Some(last) => (last + 1, term(&grid(&[last + 1, width], &row), format!("window<{width}>(#)"), [signal])),
            None => (length, self.windows(signal, width)),
        };
        let (step, result) = (self.pick(&[1, 1, 1, 2, 2, 3]), self.like(&row));
        let kept = count.div_ceil(step);
        let ends = format!("let a = w[{}]; let b = w[{}];", self.below(width - 1), width - 1);
        let template = format!("[{{ {ends} # }} for w in sample<{step}>(take<{}>(#))]", (kept - 1) * step + 1);
        term(&array(kept, &result), template, [self.combined(&result, &row, &row), windows])
    }

    fn sliding_fold(&self, signal: Term) -> Term {
        let (length, row) = rows(&signal);
        let (total, width) = (self.like(&row), self.within(2..=if as_array(&row).is_some() { 3 } else { 9 }));
        let parts = [self.combined(&total, &total, &row), self.padding(&total), self.windows(signal, width)];
        term(&array(length, &total), format!("[fold(|a: {total}, b: {row}| #, #, w) for w in #]"), parts)
    }

    fn feedback(&self, signal: Term) -> Term {
        let ty = self.like(&signal.ty);
        let (next, result) = (self.combined(&ty, &ty, &signal.ty), self.pick(&["a", "next"]));
        let template = format!("{{ let b = #; let rec a: {ty} = # fby next and next: {ty} = #; {result} }}");
        term(&ty, template, [signal, self.padding(&ty), next])
    }

    fn iterated(&self, signal: Term) -> Term {
        let ty = signal.ty.clone();
        let template = format!("fold(|a: {ty}, _| {{ let b = a; # }}, #, 0..{})", self.within(2..=5));
        term(&ty, template, [self.combined(&ty, &ty, &ty), signal])
    }

    fn scan(&self, signal: Term) -> Term {
        let (length, row) = rows(&signal);
        let total = self.like(&row);
        let parts = [self.combined(&total, &total, &row), self.padding(&total), signal];
        term(&array(length, &total), format!("scan(|a: {total}, b: {row}| #, #, #)"), parts)
    }

    /// Side by side in an array of tuples, or a total beside the signal.
    fn two_results(&self, signal: Term) -> Term {
        let ((length, row), ty) = (rows(&signal), signal.ty.clone());
        let other = self.like(&row);
        if self.percent(50) {
            let parts = [self.combined(&other, &row, &row), signal];
            return term(&array(length, &pair(&row, &other)), "[{ let b = a; (a, #) } for a in #]", parts);
        }
        let parts = [self.combined(&other, &other, &row), self.padding(&other), signal];
        term(&pair(&other, &ty), format!("mapfold(|a: {other}, b: {row}| (#, b), #, #)"), parts)
    }
}
