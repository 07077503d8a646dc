//! The passes over the graph. None knows a function's name: each looks at loops, ranges and accesses alone.

mod frequency;
pub mod fuse;
pub mod merge;
pub mod narrow;
pub mod registers;
mod reshape;
pub mod seams;
pub mod unroll;
