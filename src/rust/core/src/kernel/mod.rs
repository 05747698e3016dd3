//! Tuned kernels for dense matrices drawn from finite pools.
//!
//! Each is written once, over a [`Shape`] that is a compile-time size up to eight stages, and over
//! an instruction set that pulp chooses at run time. They draw the same years as
//! [`crate::model::Run`], so the general path checks them run by run.

// Iterator adapters are not always inlined into code that is compiled for another instruction set,
// which costs tenfold. So the hot loops use indices.
#![allow(clippy::needless_range_loop)]

pub mod gradient;
pub mod growth;
mod packed;
pub mod risk;
mod sampler;
mod shape;
pub mod squaring;
pub mod words;

pub use packed::{Aligned, Packed};
pub use sampler::Sampler;
pub use shape::{Kernel, Shape, dispatch};

/// Runs that advance side by side, so that the processor need not wait on any one of them.
pub const LANES: usize = 8;
