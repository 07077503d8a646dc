//! The shapes that the tuning passes look for, at awkward sizes and in many spellings.
//!
//! A kernel is a signal through one or more stages, so that each stage also meets a producer and a consumer.

use dsl::core::Scalar;
use dsl::core::concrete::Type;

use super::{Family, Generator};
use crate::program::{Term, atom, term};
use crate::values::{array, as_array, grid};

/// The types of a sum of products.
#[derive(Clone)]
struct Arithmetic {
    sample: Type,
    coefficient: Type,
    sum: Type,
}

/// From one signal to the next.
type Stage<Kernel> = fn(&Kernel, Term) -> Term;

struct Kernel<'a> {
    generator: &'a Generator,
    types: Arithmetic,
}

impl std::ops::Deref for Kernel<'_> {
    type Target = Generator;

    fn deref(&self) -> &Generator {
        self.generator
    }
}

impl Generator {
    pub(super) fn kernel(&self) -> Term {
        use Scalar::*;
        let types = self.weighted(&[
            (6, [I8, I8, I32]),
            (5, [I16, I16, I32]),
            (6, [I16, I16, I64]),
            (2, [I32, I32, I64]),
            (1, [I32, I32, I32]),
            (3, [F32, F32, F32]),
            (1, [U8, I8, I32]),
            (1, [I16, I8, I32]),
            (1, [I8, I8, self.pick(&[I16, I64])]),
            (1, [self.pick(&[U8, U16]), self.pick(&[U8, U16]), self.pick(&[U32, I32, U64])]),
        ]);
        let [sample, coefficient, sum] =
            if self.family == Family::WholeKernel { [F32; 3] } else { types }.map(Type::Scalar);
        let kernel = Kernel { generator: self, types: Arithmetic { sample, coefficient, sum } };
        match self.below(10) {
            0..6 => kernel.signal(),
            6 | 7 => kernel.matrix_product(),
            _ => kernel.network(),
        }
    }
}

/// The lengths of nested arrays, outermost first.
fn shape(ty: &Type) -> Vec<usize> {
    std::iter::successors(as_array(ty), |(_, row)| as_array(row)).map(|(length, _)| length).collect()
}

impl Kernel<'_> {
    /// Anything up to `most`, and often on or beside a multiple of a vector's lanes.
    fn size(&self, most: usize) -> usize {
        let aligned = self.pick(&[4, 8, 16]) * self.within(1..=4) + self.pick(&[0, 1, 1, 1, 2]) - 1;
        if aligned <= most && self.percent(45) { aligned } else { self.within(1..=self.pick(&[most, most.min(12)])) }
    }

    fn is_float(&self) -> bool {
        self.types.sum == Type::Scalar(Scalar::F32)
    }

    fn bits(ty: &Type) -> usize {
        ty.scalar().expect("a number").bits() as usize
    }

    fn given(&self, ty: &Type) -> Term {
        if self.percent(60) { self.constant(ty) } else { self.input(ty) }
    }

    fn coefficients(&self, shape: &[usize]) -> Term {
        self.given(&grid(shape, &self.types.coefficient))
    }

    fn samples(&self, shape: &[usize]) -> Type {
        grid(shape, &self.types.sample)
    }

    /// The sum of the products of the arrays that the two texts stand for.
    fn weigh(&self, coefficients: &str, samples: &str) -> Term {
        let Arithmetic { sample, coefficient, sum } = &self.types;
        let is_offset = Self::bits(sample) == 8 && self.percent(50);
        let offset =
            if is_offset { format!(" {} {}", self.pick(&["+", "-"]), self.pick(&[128, 83, 1])) } else { String::new() };
        let product = |k: &str, x: &str| {
            let (k, x) = (format!("{sum}({k})"), format!("({sum}({x}){offset})"));
            self.pick(&[format!("{k} * {x}"), format!("{x} * {k}")])
        };
        let (start, sign) = match self.percent(25) {
            true => (self.constant(sum).text(), self.pick(&["+", "+", "-"])),
            false => (format!("{sum}(0)"), "+"),
        };
        let body = match self.below(8) {
            0..3 => format!("dot(map({sum}, k), map({sum}, x){offset})"),
            3 => format!("sum([{} for (a, b) in zip(k, x)])", product("a", "b")),
            4 => format!("sum(map2(|a, b| {}, k, x))", product("a", "b")),
            5 => format!("fold(|s, (a, b)| s {sign} {}, {start}, zip(k, x))", product("a", "b")),
            6 => format!("foldi(|s, i, a| {} + s, {start}, k)", product("a", "x[i]")),
            _ => format!("fold(|s, i| s {sign} {}, {start}, 0..n)", product("k[i]", "x[i]")),
        };
        let name = self.name("weigh");
        let item = format!("«fn {name}$(k: [n]{coefficient}, x: [n]{sample}) -> {sum} {{ {body} }}»");
        atom(sum, format!("{item}{name}$({coefficients}, {samples})"))
    }

    /// From a sum back to a sample.
    fn narrow(&self, value: Term) -> Term {
        let Arithmetic { sample, sum, .. } = &self.types;
        if self.family == Family::WholeKernel {
            // Four factors of at most 32 still fit an `f32`.
            return term(sample, self.pick(&["f32((i32(#) & 63) - 32)", "clamp(#, -32.0, 32.0)"]), [value]);
        }
        if self.is_float() {
            return term(
                sample,
                self.pick(&["#", "#", "#", "(# * 0.5)", "max(#, 0.0)", "clamp(#, -1.0, 1.0)"]),
                [value],
            );
        }
        let usual = (Self::bits(sample) - 1).min(Self::bits(sum) - 2);
        let shift = self.pick(&[usual, usual, self.within(1..=Self::bits(sum) - 2)]);
        if self.percent(12) {
            return self.scaled(value);
        }
        let template = match self.below(10) {
            0..4 => format!("sat_{sample}(# >> {shift})"),
            4 | 5 => format!("sat_{sample}((# + (1 << {})) >> {shift})", shift - 1),
            6 => format!("sat_{sample}(#)"),
            7 => format!("{sample}(# >> {shift})"),
            8 => format!("{sample}(clamp(# >> {shift}, 0, {}))", self.pick(&[6, 100, 127])),
            _ => {
                let multiplier = self.within(1 << 30..=i32::MAX as usize);
                format!("sat_{sample}(i32((i64(#) * {multiplier} + (1 << 37)) >> 38) - {})", self.below(129))
            }
        };
        term(sample, template, [value])
    }

    /// Times any word, in 64 bits. The result wraps, so that no wrong bit hides behind saturation.
    fn scaled(&self, value: Term) -> Term {
        let (sample, bits) = (&self.types.sample, self.pick(&[31, 31, self.within(12..=44)]));
        let (spare, addend) = (self.pick(&[0, self.within(7..=18)]), self.pick(&[0, 1i64 << (bits - 1), -12345]));
        let product = format!("i64(v >> {spare}) * i64({})", self.pick(&["#", "v * #"]));
        let template = format!("{{ let v = i32(#); {sample}(({product} + ({addend})) >> {bits}) }}");
        term(sample, template, [value, self.constant(&Type::Scalar(Scalar::I32))])
    }

    fn signal(&self) -> Term {
        let mut signal = self.input(&self.samples(&[self.size(70)]));
        for _ in 0..self.pick(&[0, 1, 1, 1, 1, 2, 2, 3]) {
            let stages: [(usize, Stage<Self>); 6] = [
                (6, Self::filter),
                (1, Self::filter_by_sample),
                (2, Self::dense),
                (5, Self::element_wise),
                (2, Self::cascade),
                (1, Self::shifted),
            ];
            signal = self.weighted(&stages)(self, signal);
        }
        if signal.parts.is_empty() || self.percent(20) { self.reduce(signal) } else { signal }
    }

    /// Leaves the next stage an array that starts at an odd place, runs backwards or has a seam.
    fn shifted(&self, signal: Term) -> Term {
        let length = shape(&signal.ty)[0];
        let (template, length) = match self.below(4) {
            0 if length > 3 => ("drop<3>(#)".into(), length - 3),
            1 if length % 2 == 1 => ("sample<2>(#)".into(), length / 2 + 1),
            2 => (format!("pad<1, 2>({}(1), #)", self.types.sample), length + 3),
            _ => ("reverse(#)".into(), length),
        };
        let view = term(&self.samples(&[length]), template as String, [signal]);
        self.pick(&[Self::element_wise, Self::filter, Self::dense])(self, view)
    }

    fn filter(&self, signal: Term) -> Term {
        let (length, taps, zero) = (shape(&signal.ty)[0], self.size(70), format!("{}(0)", self.types.sample));
        let (extended, count) = match self.below(6) {
            0 if taps <= length => ("#".into(), length - taps + 1),
            1 => (format!("pad<{}, {}>({zero}, #)", taps / 2, (taps - 1) / 2), length),
            _ => (format!("history<{}>({zero}, #)", taps - 1), length),
        };
        let output = self.narrow(self.weigh(self.pick(&["taps", "reverse(taps)"]), "w"));
        let (windows, step) = (format!("window<{taps}>({extended})"), self.within(2..=5));
        let (template, count) = match self.below(3) {
            0 if count % step == 0 => (
                format!("[group[{}] for group in split<{step}>([# for w in {windows}])]", self.below(step)),
                count / step,
            ),
            1 if count % step == 1 => (format!("[# for w in sample<{step}>({windows})]"), count / step + 1),
            _ => (format!("[# for w in {windows}]"), count),
        };
        term(
            &self.samples(&[count]),
            format!("{{ let taps = #; {template} }}"),
            [self.coefficients(&[taps]), output, signal],
        )
    }

    fn filter_by_sample(&self, signal: Term) -> Term {
        let taps = self.size(24);
        let output = self.narrow(self.weigh("taps", &format!("recent<{taps}>({}(0), s)", self.types.sample)));
        term(&signal.ty.clone(), "{ let taps = #; stream(|s| #, #) }", [self.coefficients(&[taps]), output, signal])
    }

    fn dense(&self, signal: Term) -> Term {
        let (length, count, sum) = (shape(&signal.ty)[0], self.size(20), &self.types.sum);
        let output = self.narrow(term(sum, "(# + bias)", [self.weigh("row", "signal")]));
        let (rows, weights) = match self.percent(80) {
            true => ("#", self.coefficients(&[count, length])),
            false => ("transpose(#)", self.coefficients(&[length, count])),
        };
        let template = format!("{{ let signal = #; [# for (row, bias) in zip({rows}, #)] }}");
        term(&self.samples(&[count]), template, [signal, output, weights, self.given(&array(count, sum))])
    }

    /// Widens, combines with gains and a second signal, and saturates.
    fn element_wise(&self, signal: Term) -> Term {
        let (Arithmetic { sample, sum, .. }, ty) = (&self.types, signal.ty.clone());
        let operand = || match self.below(6) {
            0 | 1 => atom(sum, format!("{sum}(b)")),
            2 => atom(sum, format!("{sum}(a)")),
            _ => term(sum, format!("{sum}(#)"), [self.given(sample)]),
        };
        let mut value = atom(sum, format!("{sum}(a)"));
        for _ in 0..self.within(1..=3) {
            value = match self.below(12) {
                0..3 => term(sum, format!("{sum}(#)"), [self.narrow(term(sum, "(# * #)", [value, operand()]))]),
                3 => term(sum, self.pick(&["abs(#)", "(# * 2)"][..2 - usize::from(self.is_float())]), [value]),
                4 => term(sum, "if a > b { # } else { # }", [value, operand()]),
                _ => term(
                    sum,
                    self.pick(&["(# + #)", "(# + #)", "(# - #)", "(# * #)", "min(#, #)", "max(#, #)"]),
                    [value, operand()],
                ),
            };
        }
        let saturates = !self.is_float() && self.percent(60);
        let value = if saturates { term(sample, format!("sat_{sample}(#)"), [value]) } else { self.narrow(value) };
        let other = if self.percent(80) { self.input(&ty) } else { self.constant(&ty) };
        term(&ty, format!("map2(|a: {sample}, b: {sample}| #, #, #)"), [value, signal, other])
    }

    /// Recursive sections, one after another.
    fn cascade(&self, signal: Term) -> Term {
        let Arithmetic { sample, coefficient, sum } = &self.types;
        let (ahead, behind) = if self.percent(50) { (3, 2) } else { (self.within(1..=6), self.within(1..=4)) };
        let delays = |of: &str, ages: std::ops::Range<usize>| {
            let delayed = ages.map(|age| format!("{}{of}", format!("{sample}(0) fby ").repeat(age)));
            format!("[{}]", delayed.collect::<Vec<_>>().join(", "))
        };
        let forward = self.weigh(&format!("take<{ahead}>(c)"), &delays("x", 0..ahead));
        let feedback = self.weigh(&format!("drop<{ahead}>(c)"), &delays("y", 1..behind + 1));
        let total = self.pick(&["(# - #)".to_owned(), "(# + #)".to_owned(), format!("({sum}(x) + # - #)")]);
        let output = self.narrow(term(sum, total, [forward, feedback]));
        let (name, taps) = (self.name("section"), ahead + behind);
        let result = self.pick(&["y".to_owned(), "y".to_owned(), format!("max(y, {sample}(0) fby x)")]);
        let parameters = format!("x: {sample}, c: [{taps}]{coefficient}");
        let item = format!("«node {name}$({parameters}) -> {sample} {{ let rec y: {sample} = #; {result} }}»");
        let template = format!("{item}stream(|s| fold({name}$, s, #), #)");
        term(&signal.ty.clone(), template, [output, self.coefficients(&[self.within(1..=5), taps]), signal])
    }

    fn reduce(&self, signal: Term) -> Term {
        let (Arithmetic { sum, .. }, length) = (&self.types, shape(&signal.ty)[0]);
        match self.below(12) {
            0 | 3..6 => self.statistic(signal),
            1 => term(sum, format!("{sum}(argmax(#))"), [signal]),
            2 => term(sum, format!("sum([{} for s in map({sum}, #)])", self.pick(&["s", "s * s", "abs(s)"])), [signal]),
            _ => term(sum, "{ let k = #; let x = #; # }", [self.coefficients(&[length]), signal, self.weigh("k", "x")]),
        }
    }

    /// A sum, a minimum or a maximum in any type, of the whole signal or of each window.
    fn statistic(&self, signal: Term) -> Term {
        use Scalar::*;
        let (sample, length) = (&self.types.sample, shape(&signal.ty)[0]);
        let other = Type::Scalar(self.pick(&[I8, U8, I16, U16, I32, U32, I64]));
        let ty = if self.is_float() { sample } else { self.pick(&[sample, &self.types.sum, &other]) };
        let mapped = self.pick(&["@", "@", "abs(@)", "(@ + 1)", "max(@, 3)"]).replace('@', &format!("{ty}(v)"));
        let step = self.pick(&[
            "s + t",
            "s - t",
            "min(s, t)",
            "max(t, s)",
            "if t > s { t } else { s }",
            "if s < t { s } else { t }",
        ]);
        let terms = format!("[{mapped} for v in w]");
        let body = match self.percent(50) {
            true => format!("{}({terms})", self.pick(&["sum", "minimum", "maximum"])),
            false => format!("fold(|s: {ty}, t: {ty}| {step}, {}, {terms})", self.constant(ty).text()),
        };
        if self.percent(70) {
            return term(ty, format!("{{ let w = #; {body} }}"), [signal]);
        }
        let width = self.size(length);
        term(&array(length - width + 1, ty), format!("[{body} for w in window<{width}>(#)]"), [signal])
    }

    fn matrix_product(&self) -> Term {
        let (rows, inner, columns) = (self.size(13), self.size(33), self.size(17));
        let total = self.weigh("row", "column");
        let cell = if self.percent(30) { total } else { self.narrow(total) };
        let (right, given) = self.pick(&[("transpose(#)", [inner, columns]), ("#", [columns, inner])]);
        let parts = [cell.clone(), self.input(&self.samples(&given)), self.coefficients(&[rows, inner])];
        term(&grid(&[rows, columns], &cell.ty), format!("[[# for column in {right}] for row in #]"), parts)
    }

    fn network(&self) -> Term {
        // Of a large image between two layers, only the rows that a window still needs are kept.
        let (rows, layers) = if self.percent(30) { (self.within(11..=25), 2) } else { (self.within(1..=6), 1) };
        let columns = self.within(1..=5) + rows / 6;
        let mut image = self.input(&self.samples(&[rows, columns, self.size(18)]));
        for _ in 0..self.within(layers..=3) {
            image = self.pick(&[Self::pointwise, Self::pointwise, Self::depthwise, Self::convolution])(self, image);
        }
        if self.percent(75) {
            return image;
        }
        let (sum, channels) = (&self.types.sum, shape(&image.ty)[2]);
        let template = format!("fold(|sums: [{channels}]{sum}, p| sums + map({sum}, p), repeat({sum}(0)), flatten(#))");
        term(&array(channels, sum), template, [image])
    }

    /// Every pixel of `image` becomes `channels` outputs, each of which `weigh` makes from `pixel` and a row `k`.
    fn layer(&self, image: Term, channels: usize, rows: (&str, Term), samples: &str) -> Term {
        let (size, sum) = (shape(&image.ty), &self.types.sum);
        let output = self.narrow(term(sum, "(# + biases[c])", [self.weigh("k", samples)]));
        let each = "[[mapi(|c, k| #, weights) for pixel in line] for line in #]";
        let template = format!("{{ let weights = {}; let biases = #; {each} }}", rows.0);
        term(
            &self.samples(&[size[0], size[1], channels]),
            template,
            [rows.1, self.given(&array(channels, sum)), output, image],
        )
    }

    fn pointwise(&self, image: Term) -> Term {
        let (given, channels) = (shape(&image.ty)[2], self.size(18));
        self.layer(image, channels, ("#", self.coefficients(&[channels, given])), "pixel")
    }

    fn depthwise(&self, image: Term) -> Term {
        let patches = self.patches(image);
        let [.., height, width, channels] = shape(&patches.ty)[..] else { unreachable!("a patch has three axes") };
        let weights = self.coefficients(&[height, width, channels]);
        self.layer(patches, channels, ("transpose(flatten(#))", weights), "transpose(flatten(pixel))[c]")
    }

    fn convolution(&self, image: Term) -> Term {
        let (patches, channels) = (self.patches(image), self.size(9));
        let weights = self.coefficients(&[channels, shape(&patches.ty)[2..].iter().product()]);
        self.layer(patches, channels, ("#", weights), "flatten(flatten(pixel))")
    }

    /// The neighbourhood of each pixel of a padded image, or of every second pixel.
    fn patches(&self, image: Term) -> Term {
        let [rows, columns, channels] = shape(&image.ty)[..] else { unreachable!("an image has three axes") };
        let (height, width) = self.pick(&[(3, 3), (3, 3), (self.within(1..=4), self.within(1..=3))]);
        let border = |size: usize| format!("pad<{}, {}>", (size - 1) / 2, size / 2);
        let lines = format!("[{}(edge, line) for line in #]", border(width));
        let padded = format!("{}(repeat<{}>(edge), {lines})", border(height), columns + width - 1);
        let patches = format!("map(transpose, window<{height}>(map(window<{width}>, {padded})))");
        let step = if rows % 2 == 1 && columns % 2 == 1 { self.within(1..=2) } else { 1 };
        let template =
            format!("{{ let edge = repeat<{channels}>(#); map(sample<{step}>, sample<{step}>({patches})) }}");
        let ty = self.samples(&[rows.div_ceil(step), columns.div_ceil(step), height, width, channels]);
        term(&ty, template, [self.constant(&self.types.sample), image])
    }
}
