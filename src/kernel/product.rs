//! Products of tiles. A short one is written out where it is used. The long ones share a few loops,
//! which keeps the library small.

use super::lanes::{Lanes, WIDTH};
use super::tile::{Size, Tile};
use std::mem::MaybeUninit;

const MAX_SUMS: usize = 12;

impl<V: Lanes, R: Size, C: Size> Tile<V, R, C> {
    /// `self b`
    #[inline(always)]
    pub fn times<D: Size>(&self, b: &Tile<V, C, D>) -> Tile<V, R, D> {
        product::<false, _, _, _, _>(None, self, Right::plain(b))
    }

    /// `self bᵀ`
    #[inline(always)]
    pub fn times_t<D: Size>(&self, b: &Tile<V, D, C>) -> Tile<V, R, D> {
        product::<false, _, _, _, _>(None, self, Right::transposed(b))
    }

    /// `self + a b`
    #[inline(always)]
    pub fn plus_product<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, K, C>) -> Self {
        product::<false, _, _, _, _>(Some(self), a, Right::plain(b))
    }

    /// `self + a bᵀ`
    #[inline(always)]
    pub fn plus_product_t<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, C, K>) -> Self {
        product::<false, _, _, _, _>(Some(self), a, Right::transposed(b))
    }

    /// `self − a b`
    #[inline(always)]
    pub fn minus_product<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, K, C>) -> Self {
        product::<true, _, _, _, _>(Some(self), a, Right::plain(b))
    }

    /// `self − a bᵀ`
    #[inline(always)]
    pub fn minus_product_t<K: Size>(&self, a: &Tile<V, R, K>, b: &Tile<V, C, K>) -> Self {
        product::<true, _, _, _, _>(Some(self), a, Right::transposed(b))
    }

    /// `self += a bᵀ`
    #[inline(always)]
    pub fn add_product_t<K: Size>(&mut self, a: &Tile<V, R, K>, b: &Tile<V, C, K>) {
        let place = &raw mut *self;
        // SAFETY: both pointers are to `self`.
        unsafe { write_product::<false, _, _, _, _>(place, Some(place), a, Right::transposed(b)) }
    }
}

/// A right factor of `K × C` elements, which are read one at a time.
struct Right<'a, K, C> {
    first: *const f64,
    strides: [usize; 2],
    shape: std::marker::PhantomData<&'a (K, C)>,
}

impl<'a, K: Size, C: Size> Right<'a, K, C> {
    #[inline(always)]
    fn plain<V: Lanes>(tile: &'a Tile<V, K, C>) -> Self {
        Self {
            first: (&raw const *tile).cast(),
            strides: [1, K::VECTORS * WIDTH],
            shape: Default::default(),
        }
    }

    #[inline(always)]
    fn transposed<V: Lanes>(tile: &'a Tile<V, C, K>) -> Self {
        Self {
            first: (&raw const *tile).cast(),
            strides: [C::VECTORS * WIDTH, 1],
            shape: Default::default(),
        }
    }
}

#[inline(always)]
fn product<const SUBTRACT: bool, V: Lanes, R: Size, K: Size, C: Size>(
    start: Option<&Tile<V, R, C>>,
    a: &Tile<V, R, K>,
    b: Right<K, C>,
) -> Tile<V, R, C> {
    let mut result = MaybeUninit::uninit();
    // SAFETY: the pointers are to whole tiles, and all of `result` is written.
    unsafe {
        write_product::<SUBTRACT, _, _, _, _>(
            result.as_mut_ptr(),
            start.map(std::ptr::from_ref),
            a,
            b,
        );
        result.assume_init()
    }
}

/// `out = start ± a b`
///
/// # Safety
/// `out` is writable, and `start` is readable. They may be the same.
#[inline(always)]
unsafe fn write_product<const SUBTRACT: bool, V: Lanes, R: Size, K: Size, C: Size>(
    out: *mut Tile<V, R, C>,
    start: Option<*const Tile<V, R, C>>,
    a: &Tile<V, R, K>,
    b: Right<K, C>,
) {
    let operands = Operands {
        out: out.cast::<V>(),
        start: start.map(|start| start.cast::<V>()),
        a: a.vectors().as_ptr(),
        b: b.first,
        b_strides: b.strides,
        depth: K::LEN,
        cols: C::LEN,
    };
    // SAFETY: the operands are tiles of these sizes, and each block width divides `C::LEN`.
    unsafe {
        if const { R::VECTORS * K::LEN * C::LEN <= V::UNROLLED } {
            return operands.run::<SUBTRACT, R::Height, 1>();
        }
        match const { block_width(V::SUMS / R::VECTORS, R::VECTORS, C::LEN) } {
            8 => operands.call::<SUBTRACT, R::Height, 8>(),
            6 => operands.call::<SUBTRACT, R::Height, 6>(),
            5 => operands.call::<SUBTRACT, R::Height, 5>(),
            4 => operands.call::<SUBTRACT, R::Height, 4>(),
            3 => operands.call::<SUBTRACT, R::Height, 3>(),
            2 => operands.call::<SUBTRACT, R::Height, 2>(),
            _ => operands.call::<SUBTRACT, R::Height, 1>(),
        }
    }
}

/// The widest block, of at most `room` columns, that divides `cols` and has a loop.
const fn block_width(room: usize, vectors: usize, cols: usize) -> usize {
    let mut width = room;
    // A block also holds a column of the left factor and one element of the right.
    while width > 1
        && (!cols.is_multiple_of(width) || width == 7 || width > 8 || (width + 1) * vectors >= 16)
    {
        width -= 1;
    }
    width
}

struct Operands<V> {
    out: *mut V,

    start: Option<*const V>,
    a: *const V,
    b: *const f64,
    b_strides: [usize; 2],
    depth: usize,
    cols: usize,
}

impl<V: Lanes> Operands<V> {
    /// [`Self::run`] as a function that does not know the depth or the number of columns.
    #[inline(always)]
    unsafe fn call<const SUBTRACT: bool, R: Size, const BLOCK: usize>(&self) {
        V::call(
            #[inline(always)]
            // SAFETY: by the caller's promise.
            move || unsafe { self.run::<SUBTRACT, R, BLOCK>() },
        )
    }

    /// # Safety
    /// The pointers are to tiles of the stated sizes, `BLOCK` divides `cols`, and a subtraction has
    /// a start.
    #[inline(always)]
    unsafe fn run<const SUBTRACT: bool, R: Size, const BLOCK: usize>(&self) {
        let Self { out, start, a, b, b_strides, depth, cols } = *self;
        // SAFETY: every index stays within the stated sizes.
        unsafe {
            let left = |r: usize, k: usize| *a.add(r + k * R::VECTORS);
            for block in 0..cols / BLOCK {
                let first = block * BLOCK;
                let right =
                    |k: usize, j: usize| *b.add(k * b_strides[0] + (first + j) * b_strides[1]);
                let mut sums = [V::splat(0.0); MAX_SUMS];
                for j in 0..BLOCK {
                    for r in 0..R::VECTORS {
                        sums[r + j * R::VECTORS] = match start {
                            None => left(r, 0).mul(V::splat(right(0, j))),
                            Some(start) => *start.add(r + (first + j) * R::VECTORS),
                        };
                    }
                }
                for k in usize::from(start.is_none())..depth {
                    for j in 0..BLOCK {
                        let factor = V::splat(right(k, j));
                        for r in 0..R::VECTORS {
                            let sum = &mut sums[r + j * R::VECTORS];
                            *sum = match SUBTRACT {
                                true => sum.sub_product(left(r, k), factor),
                                false => sum.add_product(left(r, k), factor),
                            };
                        }
                    }
                }
                for (offset, sum) in sums[..BLOCK * R::VECTORS].iter().enumerate() {
                    out.add(first * R::VECTORS + offset).write(*sum);
                }
            }
        }
    }
}
