//! Matrices as values, held as columns of vectors, for code that is written once and compiled for
//! each instruction set and each [`Size`].
//!
//! Small tiles of a fixed size end up in registers. Lanes below the last row are zero.

// In a function as long as a kernel, the compiler stops inlining iterators.
#![allow(clippy::needless_range_loop)]

mod blocked;
mod elementwise;
mod elimination;
mod pool;
mod product;
mod size;
mod sylvester;
mod transfer;
mod transpose;

pub(crate) use pool::{Lender, Pool};
pub(crate) use size::{Any, Extent, Fixed, MAX_FIXED, Medium, One, Size};
pub(crate) use sylvester::Sylvester;

use super::simd::{Lanes, WIDTH, keep_rolled};
use size::Store;

pub(crate) struct Tile<V: Lanes, R: Size, C: Size> {
    store: R::Store<V, C>,
    rows: R,
    cols: C,
}
pub(crate) type Column<V, R> = Tile<V, R, One>;

/// Evaluates `$body` as a function of its own, which all callers with the same types share.
macro_rules! outlined {
    ($body:expr) => {
        V::call(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use outlined;

/// The same, but the function is inlined if it takes few vector `$operations`.
macro_rules! shared_above {
    ($operations:expr, $body:expr) => {{
        let body = $crate::linalg::tile::pass_on(
            #[inline(always)]
            || $body,
        );
        if const { $operations > V::UNROLLED } { V::call(body) } else { V::call_inline(body) }
    }};
}
use shared_above;

/// A closure can have an attribute only as an argument.
#[inline(always)]
fn pass_on<T, F: FnOnce() -> T>(closure: F) -> F {
    closure
}

/// Builds a tile of the given shape from an expression for its vector `$r` of column `$j`.
macro_rules! tile {
    ($shape:expr, |$r:pat_param, $j:pat_param| $vector:expr) => {
        Tile::from_fn(
            $shape,
            #[inline(always)]
            |$r, $j| $vector,
        )
    };
}
use tile;

/// Vector `r` of the `j`th unit column.
#[inline(always)]
fn unit<V: Lanes>(r: usize, j: usize) -> V {
    V::unit(j.wrapping_sub(r * WIDTH))
}

impl<V: Lanes, R: Size, C: Size> Tile<V, R, C> {
    /// The number of vectors, for a fixed size.
    const COUNT: usize = R::VECTORS * C::BOUND;
    /// The operations of a pass that reads, computes and writes each vector.
    const ELEMENTWISE: usize = if R::Store::<V, C>::IS_LEASED { 3 } else { 1 } * Self::COUNT;

    /// # Safety
    /// Each vector must be written before it is read.
    #[inline(always)]
    unsafe fn uninit((rows, cols): (R, C)) -> Self {
        Self { store: rows.store(cols), rows, cols }
    }

    #[inline(always)]
    fn from_fn(shape: (R, C), mut vector: impl FnMut(usize, usize) -> V) -> Self {
        // SAFETY: the loops write each vector, and nothing else.
        unsafe {
            let mut tile = Self::uninit(shape);
            let (first, height) = (tile.store.first_mut(), shape.0.vectors());
            for j in 0..tile.cols.len() {
                for r in 0..height {
                    first.add(r + j * height).write(vector(r, j));
                    if !R::IS_FIXED {
                        keep_rolled();
                    }
                }
            }
            tile
        }
    }

    #[inline(always)]
    pub fn shape(&self) -> (R, C) {
        (self.rows, self.cols)
    }

    #[inline(always)]
    fn count(&self) -> usize {
        self.rows.vectors() * self.cols.len()
    }

    #[inline(always)]
    fn vectors(&self) -> &[V] {
        // SAFETY: the store holds this many vectors, all written.
        unsafe { std::slice::from_raw_parts(self.store.first(), self.count()) }
    }

    #[inline(always)]
    fn vectors_mut(&mut self) -> &mut [V] {
        // SAFETY: as in `vectors`.
        unsafe { std::slice::from_raw_parts_mut(self.store.first_mut(), self.count()) }
    }

    /// Rows `4 r` to `4 r + 3` of column `j`.
    #[inline(always)]
    fn vector(&self, r: usize, j: usize) -> V {
        self.vectors()[r + j * self.rows.vectors()]
    }

    #[inline(always)]
    fn set_vector(&mut self, r: usize, j: usize, vector: V) {
        let at = r + j * self.rows.vectors();
        self.vectors_mut()[at] = vector;
    }

    #[inline(always)]
    pub fn at(&self, i: usize, j: usize) -> f64 {
        // SAFETY: a vector is `WIDTH` doubles, by the contract of `Lanes`.
        let elements: &[f64] =
            unsafe { std::slice::from_raw_parts(self.store.first().cast(), self.count() * WIDTH) };
        elements[i + j * self.rows.vectors() * WIDTH]
    }
}
