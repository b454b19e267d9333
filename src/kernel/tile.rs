//! Matrices whose shape is part of their type, held as columns of vectors.
//!
//! Small tiles end up in registers. Lanes below the last row are zero.

use super::lanes::{Lanes, WIDTH};
use crate::linalg::{Matrix, MatrixRef};
use std::mem::MaybeUninit;

/// A dimension known at compile time.
pub(super) trait Size: Copy {
    const LEN: usize;
    const VECTORS: usize;
    /// `[T; LEN]`
    type Each<T: Copy>: Copy;
    /// `[T; VECTORS]`
    type Packed<T: Copy>: Copy;
    /// A type that all sizes with as many vectors share.
    type Height: Size;
}

#[derive(Clone, Copy)]
pub(super) struct Fixed<const LEN: usize, const VECTORS: usize>;
pub(super) type One = Fixed<1, 1>;

impl<const LEN: usize, const VECTORS: usize> Size for Fixed<LEN, VECTORS> {
    const LEN: usize = LEN;
    const VECTORS: usize = VECTORS;
    type Each<T: Copy> = [T; LEN];
    type Packed<T: Copy> = [T; VECTORS];
    type Height = Fixed<0, VECTORS>;
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Tile<V: Lanes, R: Size, C: Size>(C::Each<R::Packed<V>>);
pub(super) type Column<V, R> = Tile<V, R, One>;

/// Evaluates `$body` in place if it takes few vector operations. A longer one becomes a function,
/// which every kernel with these sizes shares.
macro_rules! shared_above {
    ($operations:expr, $body:expr) => {
        if const { $operations > V::UNROLLED } {
            V::call(
                #[inline(always)]
                || $body,
            )
        } else {
            $body
        }
    };
}
pub(super) use shared_above;

/// The bound of a loop of so many vector `operations` in all. A long loop's bound is hidden from the
/// compiler, which would otherwise unroll it and spill a whole tile from registers that it lacks.
#[inline(always)]
pub(super) fn bound<V: Lanes>(len: usize, operations: usize) -> usize {
    if operations > V::UNROLLED { std::hint::black_box(len).min(len) } else { len }
}

/// Builds a tile from an expression for its vector `$r` of column `$j`.
macro_rules! tile {
    (|$r:pat_param, $j:pat_param| $vector:expr) => {
        Tile::from_fn(
            #[inline(always)]
            |$r, $j| $vector,
        )
    };
}
pub(super) use tile;

impl<V: Lanes, R: Size, C: Size> Tile<V, R, C> {
    const COUNT: usize = R::VECTORS * C::LEN;

    /// `C::LEN`, as the bound of a loop that reads and writes each vector.
    #[inline(always)]
    pub fn cols() -> usize {
        bound::<V>(C::LEN, 3 * Self::COUNT)
    }

    #[inline(always)]
    pub fn from_fn(mut vector: impl FnMut(usize, usize) -> V) -> Self {
        let mut tile = MaybeUninit::<Self>::uninit();
        for j in 0..Self::cols() {
            for r in 0..R::VECTORS {
                // SAFETY: a tile is `COUNT` vectors in this order.
                unsafe {
                    tile.as_mut_ptr().cast::<V>().add(r + j * R::VECTORS).write(vector(r, j))
                };
            }
        }
        // SAFETY: each of them is written.
        unsafe { tile.assume_init() }
    }

    #[inline(always)]
    pub fn vectors(&self) -> &[V] {
        // SAFETY: a tile is `COUNT` vectors.
        unsafe { std::slice::from_raw_parts((&raw const *self).cast(), Self::COUNT) }
    }

    /// Rows `4 r` to `4 r + 3` of column `j`.
    #[inline(always)]
    pub fn vector(&self, r: usize, j: usize) -> V {
        self.vectors()[r + j * R::VECTORS]
    }

    #[inline(always)]
    pub fn set_vector(&mut self, r: usize, j: usize, vector: V) {
        // SAFETY: a tile is `COUNT` vectors.
        let vectors =
            unsafe { std::slice::from_raw_parts_mut((&raw mut *self).cast(), Self::COUNT) };
        vectors[r + j * R::VECTORS] = vector;
    }

    #[inline(always)]
    pub fn at(&self, i: usize, j: usize) -> f64 {
        // SAFETY: a vector is `WIDTH` doubles, by the contract of `Lanes`.
        let elements: &[f64] =
            unsafe { std::slice::from_raw_parts((&raw const *self).cast(), Self::COUNT * WIDTH) };
        elements[i + j * R::VECTORS * WIDTH]
    }

    #[inline(always)]
    pub fn zero() -> Self {
        // SAFETY: zero bytes are the number 0 in every lane.
        unsafe { std::mem::zeroed() }
    }

    /// Reads a matrix with its padding.
    #[inline(always)]
    pub fn load(matrix: &Matrix) -> Self {
        let padded = matrix.padded((R::VECTORS * WIDTH, C::LEN));
        tile!(|r, j| V::from_array(padded.col(j).as_chunks().0[r]))
    }

    /// Writes a matrix with its padding, and leaves its shape as it is.
    #[inline(always)]
    pub fn store(&self, matrix: &mut Matrix) {
        let mut padded = matrix.padded_mut((R::VECTORS * WIDTH, C::LEN));
        for j in 0..Self::cols() {
            for r in 0..R::VECTORS {
                padded.col_mut(j).as_chunks_mut().0[r] = self.vector(r, j).to_array();
            }
        }
    }

    /// Reads a matrix of at most this shape whose row stride is 1, and pads it with zeros.
    #[inline(always)]
    pub fn gather(source: MatrixRef) -> Self {
        tile!(|r, j| {
            let column = if j < source.cols() { source.col(j) } else { &source.col(0)[..0] };
            V::from_slice(&column[column.len().min(r * WIDTH)..])
        })
    }

    #[inline(always)]
    pub fn plus(&self, other: &Self) -> Self {
        tile!(|r, j| self.vector(r, j).add(other.vector(r, j)))
    }

    #[inline(always)]
    pub fn minus(&self, other: &Self) -> Self {
        tile!(|r, j| self.vector(r, j).sub(other.vector(r, j)))
    }

    /// `self + alpha other`
    #[inline(always)]
    pub fn plus_scaled(&self, alpha: f64, other: &Self) -> Self {
        tile!(|r, j| self.vector(r, j).add_product(V::splat(alpha), other.vector(r, j)))
    }

    #[inline(always)]
    pub fn scaled(&self, factor: f64) -> Self {
        tile!(|r, j| self.vector(r, j).mul(V::splat(factor)))
    }

    /// `diag(rows) self diag(cols)`, which keeps exact symmetry if the two are the same.
    #[inline(always)]
    pub fn scaled_by(&self, rows: &Column<V, R>, cols: &Column<V, C>) -> Self {
        tile!(|r, j| self.vector(r, j).mul(rows.vector(r, 0).mul(V::splat(cols.at(j, 0)))))
    }

    /// The sum over each row of the products of corresponding elements.
    #[inline(always)]
    pub fn row_inner(&self, other: &Self) -> Column<V, R> {
        tile!(|r, _| {
            let mut sum = self.vector(r, 0).mul(other.vector(r, 0));
            for j in 1..C::LEN {
                sum = sum.add_product(self.vector(r, j), other.vector(r, j));
            }
            sum
        })
    }

    /// The sum of the products of corresponding elements.
    #[inline(always)]
    pub fn inner(&self, other: &Self) -> f64 {
        let rows = self.row_inner(other);
        let mut sum = rows.vector(0, 0);
        for r in 1..R::VECTORS {
            sum = sum.add(rows.vector(r, 0));
        }
        let [a, b, c, d] = sum.to_array();
        match R::LEN {
            1 => a,
            2 => a + b,
            _ => (a + b) + (c + d),
        }
    }

    #[inline(always)]
    pub fn transposed(&self) -> Tile<V, C, R> {
        shared_above!(3 * Self::COUNT, self.transposed_by_blocks())
    }

    #[inline(always)]
    fn transposed_by_blocks(&self) -> Tile<V, C, R> {
        let mut result = Tile::zero();
        for r in 0..R::VECTORS {
            for c in 0..C::VECTORS {
                let mut block = [V::splat(0.0); WIDTH];
                for (k, vector) in block.iter_mut().enumerate().take(C::LEN - c * WIDTH) {
                    *vector = self.vector(r, c * WIDTH + k);
                }
                for (k, vector) in V::transpose(block).iter().enumerate().take(R::LEN - r * WIDTH) {
                    result.set_vector(c, r * WIDTH + k, *vector);
                }
            }
        }
        result
    }

    /// Whether each element is at most its counterpart. NaN fails.
    #[inline(always)]
    pub fn is_at_most(&self, other: &Self) -> bool {
        let mut all = true;
        for (a, b) in self.vectors()[..Self::cols() * R::VECTORS].iter().zip(other.vectors()) {
            all &= a.is_at_most(*b);
        }
        all
    }

    #[inline(always)]
    pub fn is_bounded_by(&self, bound: f64) -> bool {
        let magnitudes: Self = tile!(|r, j| self.vector(r, j).abs());
        magnitudes.is_at_most(&tile!(|_, _| V::splat(bound)))
    }

    #[inline(always)]
    pub fn equals(&self, other: &Self) -> bool {
        for (a, b) in self.vectors()[..Self::cols() * R::VECTORS].iter().zip(other.vectors()) {
            if !a.equals(*b) {
                return false;
            }
        }
        true
    }
}

/// The identity, with rows and columns up to the largest size.
static IDENTITY: [[[f64; WIDTH]; 4]; 16] = {
    let mut identity = [[[0.0; WIDTH]; 4]; 16];
    let mut j = 0;
    while j < 16 {
        identity[j][j / WIDTH][j % WIDTH] = 1.0;
        j += 1;
    }
    identity
};

/// Vector `r` of the `j`th unit column.
#[inline(always)]
pub(super) fn unit<V: Lanes>(r: usize, j: usize) -> V {
    V::from_array(IDENTITY[j][r])
}

impl<V: Lanes, R: Size> Tile<V, R, R> {
    #[inline(always)]
    pub fn identity() -> Self {
        tile!(|r, j| unit(r, j))
    }

    #[inline(always)]
    pub fn diagonal(&self) -> Column<V, R> {
        tile!(|r, _| {
            let lane = |k: usize| {
                if r * WIDTH + k < R::LEN { self.at(r * WIDTH + k, r * WIDTH + k) } else { 0.0 }
            };
            V::from_array([lane(0), lane(1), lane(2), lane(3)])
        })
    }

    #[inline(always)]
    pub fn trace(&self) -> f64 {
        let mut sums = [self.at(0, 0), -0.0];
        for j in 1..R::LEN {
            sums[j % 2] += self.at(j, j);
        }
        sums[0] + sums[1]
    }

    /// `self + diag(column)`
    #[inline(always)]
    pub fn plus_diagonal(&self, column: &Column<V, R>) -> Self {
        tile!(|r, j| self.vector(r, j).add_product(unit(r, j), column.vector(r, 0)))
    }

    /// `constant I + slope self`
    #[inline(always)]
    pub fn linear(&self, constant: f64, slope: f64) -> Self {
        tile!(|r, j| unit::<V>(r, j)
            .mul(V::splat(constant))
            .add_product(V::splat(slope), self.vector(r, j)))
    }

    #[inline(always)]
    pub fn symmetrized(&self) -> Self {
        if R::LEN == 1 {
            return *self;
        }
        let mirror = self.transposed();
        tile!(|r, j| self.vector(r, j).add(mirror.vector(r, j)).mul(V::splat(0.5)))
    }
}
