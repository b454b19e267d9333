//! Room for the larger tiles, so that they are values which are cheap to move, and still never call
//! the heap.

use super::size::Store;
use crate::error::Result;
use crate::linalg::Matrix;
use crate::linalg::simd::WIDTH;
use std::cell::Cell;

/// Slots for tiles whose sides are two given lengths, or less.
pub(crate) struct Pool {
    /// For all tiles but the squares of the longer side, which are fewer and may be far larger.
    thin: Slots,
    square: Slots,
}

// SAFETY: the pointers are into memory that the pool owns.
unsafe impl Send for Pool {}
// SAFETY: only `Pool::lend` leads to the cells, and it takes the pool exclusively.
unsafe impl Sync for Pool {}

/// A pool that one thread has to itself.
#[derive(Clone, Copy)]
pub(crate) struct Lender<'pool> {
    pool: &'pool Pool,
    is_not_sent: std::marker::PhantomData<*mut ()>,
}

struct Slots {
    _room: Matrix,
    vectors: usize,
    /// The slot that was freed last, and so is the likeliest to be in the cache. Each free slot
    /// starts with the address of the next, and the last with null.
    free: Cell<*mut f64>,
}

pub(crate) struct Lease<'pool> {
    first: *mut f64,
    /// Where the slot goes back to. It is absent for room that is borrowed from a matrix.
    free: Option<&'pool Cell<*mut f64>>,
}

impl Pool {
    pub fn new(one_side: usize, other_side: usize) -> Result<Self> {
        let long = one_side.max(other_side).div_ceil(WIDTH);
        let short = one_side.min(other_side).next_multiple_of(WIDTH);
        let square = long * long * WIDTH;
        // The counts are above the most tiles that a step of the filter holds at once.
        let squares = if square > long * short { 24 } else { 0 };
        Ok(Self { thin: Slots::new(long * short, 88)?, square: Slots::new(square, squares)? })
    }

    #[inline(always)]
    pub fn lend(&mut self) -> Lender<'_> {
        Lender { pool: self, is_not_sent: std::marker::PhantomData }
    }
}

impl<'pool> Lender<'pool> {
    #[inline(always)]
    pub(super) fn lease(self, vectors: usize) -> Lease<'pool> {
        let Pool { thin, square } = self.pool;
        let slots = if vectors <= thin.vectors { thin } else { square };
        let first = slots.free.get();
        assert!(vectors <= slots.vectors && !first.is_null());
        // SAFETY: a free slot starts with an address.
        slots.free.set(unsafe { first.cast::<*mut f64>().read() });
        Lease { first, free: Some(&slots.free) }
    }
}

impl Slots {
    fn new(vectors: usize, count: usize) -> Result<Self> {
        // An odd number of cache lines keeps the slots from falling into the same cache sets.
        let vectors = 2 * (vectors.div_ceil(2) | 1);
        let (room, free) = (Matrix::new(vectors * WIDTH, count)?, Cell::new(std::ptr::null_mut()));
        for slot in (0..count).rev() {
            drop(Lease { first: room.col_address(slot), free: Some(&free) });
        }
        Ok(Self { _room: room, vectors, free })
    }
}

impl Drop for Lease<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(free) = self.free {
            // SAFETY: the slot is this lease's own, and has room for an address.
            unsafe { self.first.cast::<*mut f64>().write(free.replace(self.first)) };
        }
    }
}

impl<V> Store<V> for Lease<'_> {
    const IS_LEASED: bool = true;

    #[inline(always)]
    fn first(&self) -> *const V {
        self.first.cast()
    }

    #[inline(always)]
    fn first_mut(&mut self) -> *mut V {
        self.first.cast()
    }

    #[inline(always)]
    fn at(first: *mut f64) -> Option<Self> {
        Some(Self { first, free: None })
    }
}
