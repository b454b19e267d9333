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
    type Each<T: Copy>: Copy + AsRef<[T]> + AsMut<[T]>;
    /// `[T; VECTORS]`
    type Packed<T: Copy>: Copy;
}

#[derive(Clone, Copy)]
pub(super) struct Fixed<const LEN: usize, const VECTORS: usize>;
pub(super) type One = Fixed<1, 1>;

impl<const LEN: usize, const VECTORS: usize> Size for Fixed<LEN, VECTORS> {
    const LEN: usize = LEN;
    const VECTORS: usize = VECTORS;
    type Each<T: Copy> = [T; LEN];
    type Packed<T: Copy> = [T; VECTORS];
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
    if operations <= V::UNROLLED {
        return len;
    }
    let bound = hidden(len);
    // SAFETY: it is `len`, which is never 0. Knowing that lets the compiler drop checks of indices.
    unsafe { std::hint::assert_unchecked(bound >= 1 && bound <= len) };
    bound
}

/// The value, which the optimizer cannot see. A shuffle gets its zeros this way: a visible zero may
/// become an encoding of `vmovq` that Valgrind 3.19 cannot run.
#[inline(always)]
pub(super) fn hidden<T: Copy>(value: T) -> T {
    // SAFETY: it reads a local.
    unsafe { std::ptr::read_volatile(&value) }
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
    pub const COUNT: usize = R::VECTORS * C::LEN;

    /// The operations of a pass that reads, computes and writes each vector.
    pub const ELEMENTWISE: usize = 3 * Self::COUNT;

    /// `C::LEN`, as the bound of a loop that reads and writes each vector.
    #[inline(always)]
    pub fn cols() -> usize {
        if C::LEN == 1 { 1 } else { bound::<V>(C::LEN, Self::ELEMENTWISE) }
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

    /// A matrix whose columns are as long as the tile's, in place. One with a row for each state is.
    #[inline(always)]
    pub fn borrow(matrix: &Matrix) -> &Self {
        // SAFETY: the storage is aligned for vectors, and has the layout of the tile.
        unsafe { &*matrix.storage(R::VECTORS * WIDTH, C::LEN).cast() }
    }

    #[inline(always)]
    pub fn borrow_mut(matrix: &mut Matrix) -> &mut Self {
        // SAFETY: as in `borrow`.
        unsafe { &mut *matrix.storage(R::VECTORS * WIDTH, C::LEN).cast() }
    }

    /// Reads any matrix with its padding.
    #[inline(always)]
    pub fn load(matrix: &Matrix) -> Self {
        shared_above!(Self::ELEMENTWISE, {
            let padded = matrix.padded((R::VECTORS * WIDTH, C::LEN));
            tile!(|r, j| V::from_array(padded.col(j).as_chunks().0[r]))
        })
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
        shared_above!(
            Self::ELEMENTWISE,
            tile!(|r, j| {
                let column = if j < source.cols() { source.col(j) } else { &source.col(0)[..0] };
                V::from_slice(&column[column.len().min(r * WIDTH)..])
            })
        )
    }

    #[inline(always)]
    pub fn plus(&self, other: &Self) -> Self {
        shared_above!(Self::ELEMENTWISE, {
            tile!(|r, j| self.vector(r, j).add(other.vector(r, j)))
        })
    }

    #[inline(always)]
    pub fn minus(&self, other: &Self) -> Self {
        shared_above!(Self::ELEMENTWISE, {
            tile!(|r, j| self.vector(r, j).sub(other.vector(r, j)))
        })
    }

    /// `self + alpha other`
    #[inline(always)]
    pub fn plus_scaled(&self, alpha: f64, other: &Self) -> Self {
        shared_above!(Self::ELEMENTWISE, {
            tile!(|r, j| self.vector(r, j).add_product(V::splat(alpha), other.vector(r, j)))
        })
    }

    #[inline(always)]
    pub fn scaled(&self, factor: f64) -> Self {
        shared_above!(Self::ELEMENTWISE, tile!(|r, j| self.vector(r, j).mul(V::splat(factor))))
    }

    /// `self = diag(rows) self diag(cols)`, which keeps exact symmetry if the two are the same.
    #[inline(always)]
    pub fn scale_by(&mut self, rows: &Column<V, R>, cols: &Column<V, C>) {
        shared_above!(
            Self::ELEMENTWISE,
            for j in 0..Self::cols() {
                for r in 0..R::VECTORS {
                    let factors = rows.vector(r, 0).mul(V::splat(cols.at(j, 0)));
                    self.set_vector(r, j, self.vector(r, j).mul(factors));
                }
            }
        )
    }

    /// The sum over each row of the products of corresponding elements.
    #[inline(always)]
    pub fn row_inner(&self, other: &Self) -> Column<V, R> {
        // Adding to −0 changes nothing, so the compiler drops it.
        let mut sums: Column<V, R> = tile!(|_, _| V::splat(-0.0));
        for j in 0..Self::cols() {
            for r in 0..R::VECTORS {
                sums.set_vector(
                    r,
                    0,
                    sums.vector(r, 0).add_product(self.vector(r, j), other.vector(r, j)),
                );
            }
        }
        sums
    }

    /// The sum of the products of corresponding elements.
    #[inline(always)]
    pub fn inner(&self, other: &Self) -> f64 {
        shared_above!(Self::ELEMENTWISE, self.row_inner(other).sum())
    }

    #[inline(always)]
    fn sum(&self) -> f64 {
        let mut sum = self.vectors()[0];
        for other in &self.vectors()[1..] {
            sum = sum.add(*other);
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
        shared_above!(Self::ELEMENTWISE, self.transposed_by_blocks())
    }

    #[inline(always)]
    fn transposed_by_blocks(&self) -> Tile<V, C, R> {
        let (mut result, zero) = (Tile::zero(), hidden(0.0));
        for r in 0..R::VECTORS {
            for c in 0..C::VECTORS {
                let mut block = [V::splat(zero); WIDTH];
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
        let mut all = true;
        for vector in &self.vectors()[..Self::cols() * R::VECTORS] {
            all &= vector.abs().is_at_most(V::splat(bound));
        }
        all
    }

    #[inline(always)]
    pub fn equals(&self, matrix: &Matrix) -> bool {
        let padded = matrix.padded((R::VECTORS * WIDTH, C::LEN));
        for j in 0..Self::cols() {
            for r in 0..R::VECTORS {
                if !self.vector(r, j).equals(V::from_array(padded.col(j).as_chunks().0[r])) {
                    return false;
                }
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
    pub fn diagonal(&self) -> Column<V, R> {
        let zero = hidden(0.0);
        tile!(|r, _| {
            let lane = |k: usize| {
                if r * WIDTH + k < R::LEN { self.at(r * WIDTH + k, r * WIDTH + k) } else { zero }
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
        shared_above!(Self::ELEMENTWISE, {
            tile!(|r, j| self.vector(r, j).add_product(unit(r, j), column.vector(r, 0)))
        })
    }

    /// `constant I + slope self`
    #[inline(always)]
    pub fn linear(&self, constant: f64, slope: f64) -> Self {
        shared_above!(Self::ELEMENTWISE, {
            tile!(|r, j| unit::<V>(r, j)
                .mul(V::splat(constant))
                .add_product(V::splat(slope), self.vector(r, j)))
        })
    }

    #[inline(always)]
    pub fn symmetrized(&self) -> Self {
        if R::LEN == 1 {
            return *self;
        }
        shared_above!(Self::ELEMENTWISE, {
            let mirror = self.transposed();
            tile!(|r, j| self.vector(r, j).add(mirror.vector(r, j)).mul(V::splat(0.5)))
        })
    }
}
