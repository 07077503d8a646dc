//! The passes over the graph. None knows a function's name: each looks at loops, ranges and accesses alone.

pub mod absent;
pub mod choices;
pub mod columns;
pub mod constants;
mod crop;
pub mod follow;
mod frequency;
pub mod fuse;
pub mod merge;
pub mod narrow;
pub mod products;
pub mod registers;
mod reshape;
pub mod roll;
pub mod scaled;
pub mod seams;
pub mod tile;
pub mod unroll;
pub mod vectorise;
pub mod widen;
