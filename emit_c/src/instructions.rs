//! Helpers for the instructions that C has no words for.

use fusion::scalar::{Element, Op};

use crate::helpers::Helpers;

impl Helpers {
    pub fn for_instruction(&mut self, op: Op, result: &Element) -> String {
        let (name, ty, parameters, body) = match (op, result.bytes()) {
            (Op::DualMultiplyAdd, 4) => (
                "smlad",
                "int32_t",
                "int32_t sum, uint32_t a, uint32_t b",
                "return __builtin_arm_smlad((int32_t)a, (int32_t)b, sum);",
            ),
            (Op::DualMultiplyAdd, _) => (
                "smlald",
                "int64_t",
                "int64_t sum, uint32_t a, uint32_t b",
                // With the builtin, GCC wants an even pair of registers, and moves the sum in and out of one.
                "uint32_t low = (uint32_t)sum, high = (uint32_t)((uint64_t)sum >> 32);\n\
                 __asm__(\"smlald %0, %1, %2, %3\" : \"+r\"(low), \"+r\"(high) : \"r\"(a), \"r\"(b));\n\
                 return (int64_t)((uint64_t)high << 32 | low);",
            ),
            (Op::Pack, _) => (
                "pack",
                "uint32_t",
                "uint32_t a, uint32_t b",
                "__asm__(\"pkhbt %0, %1, %2, lsl #16\" : \"=r\"(a) : \"r\"(a), \"r\"(b));\nreturn a;",
            ),
            (Op::UnpackBytes { odd: false }, _) => (
                "even_bytes",
                "uint32_t",
                "uint32_t a",
                "__asm__(\"sxtb16 %0, %1\" : \"=r\"(a) : \"r\"(a));\nreturn a;",
            ),
            (Op::UnpackBytes { odd: true }, _) => (
                "odd_bytes",
                "uint32_t",
                "uint32_t a",
                "__asm__(\"sxtb16 %0, %1, ror #8\" : \"=r\"(a) : \"r\"(a));\nreturn a;",
            ),
            (Op::MultiplyAdd { subtracts: false }, _) => {
                ("fma", "float", "float sum, float a, float b", "return __builtin_fmaf(a, b, sum);")
            }
            (Op::MultiplyAdd { subtracts: true }, _) => {
                ("fms", "float", "float sum, float a, float b", "return __builtin_fmaf(-a, b, sum);")
            }
            _ => unreachable!("{op:?} is no instruction"),
        };
        self.function(name, ty, parameters, |_| body.to_owned())
    }
}
