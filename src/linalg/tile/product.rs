//! Products of tiles. Each takes the loop that suits those of its three sizes that are fixed.

use super::size::Store;
use super::{Size, Tile, shared_above, tile};
use crate::linalg::product::multiply;
use crate::linalg::simd::{Lanes, Product, WIDTH, hidden, keep_rolled};

const MAX_SUMS: usize = 12;
const PLUS: bool = false;
const MINUS: bool = true;

/// What a product is added to: a tile, or `()` for nothing. As types, they compile apart.
trait Start<T> {
    fn tile(&self) -> Option<&T>;
}

impl<T> Start<T> for () {
    #[inline(always)]
    fn tile(&self) -> Option<&T> {
        None
    }
}

impl<T> Start<T> for &T {
    #[inline(always)]
    fn tile(&self) -> Option<&T> {
        Some(self)
    }
}

impl<V: Lanes, R: Size, C: Size> Tile<V, R, C> {
    /// `self b`
    #[inline(always)]
    pub fn times<D: Size>(&self, b: &Tile<V, C, D>) -> Tile<V, R, D> {
        Tile::product::<PLUS, false, _, _, _>((), self, b, b.cols)
    }

    /// `self bᵀ`
    #[inline(always)]
    pub fn times_t<D: Size>(&self, b: &Tile<V, D, C>) -> Tile<V, R, D> {
        Tile::product::<PLUS, true, _, _, _>((), self, b, b.rows)
    }

    /// `self + a b`
    #[inline(always)]
    pub fn plus_product<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, K, C>) -> Self {
        Self::product::<PLUS, false, _, _, _>(self, a, b, self.cols)
    }

    /// `self + a bᵀ`
    #[inline(always)]
    pub fn plus_product_t<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, C, K>) -> Self {
        Self::product::<PLUS, true, _, _, _>(self, a, b, self.cols)
    }

    /// `self − a b`
    #[inline(always)]
    pub fn minus_product<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, K, C>) -> Self {
        Self::product::<MINUS, false, _, _, _>(self, a, b, self.cols)
    }

    /// `self − a bᵀ`
    #[inline(always)]
    pub fn minus_product_t<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, C, K>) -> Self {
        Self::product::<MINUS, true, _, _, _>(self, a, b, self.cols)
    }

    /// `selfᵀ b`
    #[inline(always)]
    pub fn t_times<D: Size>(&self, b: &Tile<V, R, D>) -> Tile<V, C, D> {
        if const { C::BOUND > 2 * WIDTH } {
            return self.transposed().times(b);
        }
        assert!(self.rows.len() == b.rows.len());
        shared_above!(Self::COUNT * D::BOUND, {
            let (zero, height) = (V::splat(0.0), self.rows.vectors());
            tile!((self.cols, b.cols), |block, j| {
                // Four inner products at once.
                let (mut sums, count) = ([zero; WIDTH], WIDTH.min(C::BOUND - block * WIDTH));
                for r in 0..height {
                    for k in 0..count {
                        // SAFETY: the rows and columns are within the tiles.
                        let (left, right) = unsafe {
                            let left = self.store.first().add(r + (block * WIDTH + k) * height);
                            (left.read(), b.store.first().add(r + j * height).read())
                        };
                        let is_first = R::IS_FIXED && r == 0;
                        sums[k] = if is_first {
                            left.mul(right)
                        } else {
                            sums[k].add_product(left, right)
                        };
                    }
                }
                match C::BOUND {
                    1 => V::unit(0).mul(V::splat(Self::sum_of_lanes(sums[0]))),
                    2 => V::sum_both(sums[0], sums[1]),
                    _ => V::sum_each(sums),
                }
            })
        })
    }

    /// `start ± a b`, or the same with `bᵀ`, which has `cols` columns.
    #[inline(always)]
    fn product<const SUBTRACT: bool, const TRANSPOSE: bool, K: Size, BR: Size, BC: Size>(
        start: impl Start<Self>,
        a: &Tile<V, R, K>,
        b: &Tile<V, BR, BC>,
        cols: C,
    ) -> Self {
        shared_above!(Self::COUNT * K::BOUND, {
            let start = start.tile();
            let (lengths, stride) = ((b.rows.len(), b.cols.len()), b.rows.vectors() * WIDTH);
            let b_shape = if TRANSPOSE { (lengths.1, lengths.0) } else { lengths };
            assert!(b_shape == (a.cols.len(), cols.len()));
            assert!(start.is_none_or(|start| start.rows.len() == a.rows.len()));
            // SAFETY: the sizes are those of the tiles, and each loop writes all of the result.
            unsafe {
                let mut result = Self::uninit((a.rows, cols));
                let operands = Operands::<V, SUBTRACT> {
                    out: result.store.first_mut(),
                    start: start.map(|start| start.store.first()),
                    a: a.store.first(),
                    b: b.store.first().cast(),
                    b_strides: if TRANSPOSE { [stride, 1] } else { [1, stride] },
                    height: a.rows.vectors(),
                    depth: a.cols.len(),
                    cols: cols.len(),
                };
                if const { R::IS_FIXED && K::IS_FIXED && C::IS_FIXED } {
                    operands.by_whole_columns::<R, K, C>();
                } else if const { K::BOUND <= WIDTH } {
                    operands.by_vectors::<K>();
                } else if const { C::BOUND <= WIDTH } {
                    operands.by_strips::<C>();
                } else {
                    multiply::<V>(&operands.as_product());
                }
                result
            }
        })
    }
}

/// `out = start ± a b`. Its methods need the addresses to be valid for the sizes.
struct Operands<V, const SUBTRACT: bool> {
    out: *mut V,
    start: Option<*const V>,
    a: *const V,
    b: *const f64,
    b_strides: [usize; 2],
    /// The vectors in a column.
    height: usize,
    depth: usize,
    cols: usize,
}

impl<V: Lanes, const SUBTRACT: bool> Operands<V, SUBTRACT> {
    #[inline(always)]
    unsafe fn by_whole_columns<R: Size, K: Size, C: Size>(&self) {
        let width = const { block_width(V::SUMS, R::VECTORS, C::BOUND) };
        // A long product hides the bounds of its loops. The compiler would unroll them, and spill.
        let is_unrolled = R::VECTORS * K::BOUND * C::BOUND <= V::UNROLLED;
        let round = if is_unrolled { K::BOUND } else { const { round_length(K::BOUND) } };
        let bound = |len: usize| if is_unrolled || len == 1 { len } else { hidden(len) };
        let (blocks, rounds) = (bound(C::BOUND / width), bound(K::BOUND / round));
        // SAFETY: the bounds are not 0. `width` divides the number of columns.
        unsafe {
            std::hint::assert_unchecked(blocks > 0 && rounds > 0);
            for block in 0..blocks {
                self.block((0, block * width), (R::VECTORS, width), (rounds, round));
            }
        }
    }

    /// For a small, fixed depth, which gives a block too little to do.
    #[inline(always)]
    unsafe fn by_vectors<K: Size>(&self) {
        // SAFETY: the indices are within the sizes.
        unsafe {
            for j in 0..self.cols {
                let mut factors = [V::splat(0.0); WIDTH];
                for k in 0..K::BOUND {
                    factors[k] = self.factor(k, j);
                }
                for r in 0..self.height {
                    let mut sum = self.first_term(r, j);
                    for k in 0..K::BOUND {
                        sum = Self::add(sum, self.a.add(r + k * self.height).read(), factors[k]);
                    }
                    self.out.add(r + j * self.height).write(sum);
                    keep_rolled();
                }
            }
        }
    }

    /// For a small, fixed number of columns.
    #[inline(always)]
    unsafe fn by_strips<C: Size>(&self) {
        let mut r = 0;
        // SAFETY: each strip is within the rows.
        unsafe {
            while self.height - r >= 3 && self.height - r != 4 {
                self.block((r, 0), (3, C::BOUND), (self.depth, 1));
                r += 3;
            }
            while self.height - r >= 2 {
                self.block((r, 0), (2, C::BOUND), (self.depth, 1));
                r += 2;
            }
            if r < self.height {
                self.block((r, 0), (1, C::BOUND), (self.depth, 1));
            }
        }
    }

    /// Computes so many vectors of so many columns in registers. The depth is taken in so many
    /// rounds of a fixed length.
    #[inline(always)]
    unsafe fn block(
        &self,
        (top, left): (usize, usize),
        (height, width): (usize, usize),
        (rounds, round): (usize, usize),
    ) {
        let mut sums = [V::splat(0.0); MAX_SUMS];
        // SAFETY: the caller keeps the block within the sizes.
        unsafe {
            for j in 0..width {
                for r in 0..height {
                    sums[r + j * height] = self.first_term(top + r, left + j);
                }
            }
            for first in 0..rounds {
                for k in 0..round {
                    let k = first * round + k;
                    // The shorter side stays in registers, and the longer one streams past it.
                    let is_tall = height > width;
                    for outer in 0..height.max(width) {
                        for inner in 0..height.min(width) {
                            let (r, j) = if is_tall { (outer, inner) } else { (inner, outer) };
                            let vector = self.a.add(top + r + k * self.height).read();
                            let sum = &mut sums[r + j * height];
                            *sum = Self::add(*sum, vector, self.factor(k, left + j));
                        }
                    }
                }
            }
            for j in 0..width {
                for r in 0..height {
                    self.out.add(top + r + (left + j) * self.height).write(sums[r + j * height]);
                }
            }
        }
    }

    /// Adding to −0 changes nothing, so the compiler drops it.
    #[inline(always)]
    unsafe fn first_term(&self, r: usize, j: usize) -> V {
        match self.start {
            // SAFETY: the caller keeps the indices within the sizes.
            Some(start) => unsafe { start.add(r + j * self.height).read() },
            None => V::splat(-0.0),
        }
    }

    #[inline(always)]
    unsafe fn factor(&self, k: usize, j: usize) -> V {
        // SAFETY: as in `first_term`.
        V::splat(unsafe { self.b.add(k * self.b_strides[0] + j * self.b_strides[1]).read() })
    }

    #[inline(always)]
    fn add(sum: V, left: V, right: V) -> V {
        if SUBTRACT { sum.sub_product(left, right) } else { sum.add_product(left, right) }
    }

    #[inline(always)]
    fn as_product(&self) -> Product {
        let rows = self.height * WIDTH;
        Product {
            out: (self.out.cast(), rows),
            start: self.start.map_or(std::ptr::null(), |start| start.cast()),
            a: (self.a.cast(), rows),
            b: (self.b, [self.b_strides[0] as isize, self.b_strides[1] as isize]),
            alpha: if SUBTRACT { -1.0 } else { 1.0 },
            rows,
            depth: self.depth,
            cols: self.cols,
        }
    }
}

/// The widest block of columns that divides `cols`, and whose sums fit in registers.
const fn block_width(sums: usize, vectors: usize, cols: usize) -> usize {
    largest_divisor(cols, sums / vectors)
}

/// How much of the depth is written out, between two tests of a loop.
const fn round_length(depth: usize) -> usize {
    largest_divisor(depth, 6)
}

const fn largest_divisor(number: usize, most: usize) -> usize {
    let mut divisor = if most > 1 { most } else { 1 };
    while !number.is_multiple_of(divisor) {
        divisor -= 1;
    }
    divisor
}
