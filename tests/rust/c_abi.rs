//! The core of the C ABI, declared as a foreign program would declare it.

use crate::support::Mat;
use std::ffi::{CStr, c_char, c_void};

#[repr(C)]
struct View(*const f64, usize, usize, isize, isize);
type Handle = *mut c_void;

unsafe extern "C" {
    safe fn wkf_last_error() -> *const c_char;
    safe fn wkf_estimator_new(n: usize, m: usize, out: &mut Handle) -> i32;
    safe fn wkf_estimator_free(estimator: Handle);
    safe fn wkf_estimator_solve(estimator: Handle, covariance: View, radius: f64) -> i32;
    safe fn wkf_estimator_gain(estimator: Handle, out: View) -> i32;
    safe fn wkf_estimator_covariance(estimator: Handle, out: View) -> i32;
    safe fn wkf_estimator_least_favorable(estimator: Handle, out: View) -> i32;
    safe fn wkf_filter_new(n: usize, max_outputs: usize, out: &mut Handle) -> i32;
    safe fn wkf_filter_free(filter: Handle);
    safe fn wkf_filter_set_state(filter: Handle, x: *const f64, n: usize, covariance: View) -> i32;
    safe fn wkf_filter_set_dynamics(filter: Handle, a: View, q: View) -> i32;
    safe fn wkf_filter_set_sensor(filter: Handle, c: View, r: View) -> i32;
    safe fn wkf_filter_set_radius(filter: Handle, radius: f64) -> i32;
    safe fn wkf_filter_predict(filter: Handle) -> i32;
    safe fn wkf_filter_update(filter: Handle, y: *const f64, m: usize) -> i32;
    safe fn wkf_filter_state(filter: Handle, x: *mut f64, n: usize) -> i32;
    safe fn wkf_filter_covariance(filter: Handle, out: View) -> i32;
}

#[track_caller]
fn check(status: i32) {
    // SAFETY: the message is a C string, and never null.
    assert_eq!(status, 0, "{:?}", unsafe { CStr::from_ptr(wkf_last_error()) });
}

fn view(matrix: &Mat) -> View {
    View(matrix.as_ptr(), matrix.nrows(), matrix.ncols(), 1, matrix.col_stride())
}

fn read(
    getter: extern "C" fn(Handle, View) -> i32,
    handle: Handle,
    rows: usize,
    cols: usize,
) -> Mat {
    let mut out = Mat::zeros(rows, cols);
    check(getter(handle, View(out.as_ptr_mut(), rows, cols, 1, out.col_stride())));
    out
}

/// The gain, the posterior covariance and the least favorable covariance.
pub fn solve(covariance: &Mat, n: usize, radius: f64) -> [Mat; 3] {
    let (d, mut handle) = (covariance.nrows(), std::ptr::null_mut());
    check(wkf_estimator_new(n, d - n, &mut handle));
    check(wkf_estimator_solve(handle, view(covariance), radius));
    let results = [
        read(wkf_estimator_gain, handle, n, d - n),
        read(wkf_estimator_covariance, handle, n, n),
        read(wkf_estimator_least_favorable, handle, d, d),
    ];
    wkf_estimator_free(handle);
    results
}

pub struct Filter(Handle, usize);

impl Filter {
    pub fn new(x: &[f64], covariance: &Mat, max_outputs: usize, radius: f64) -> Self {
        let mut handle = std::ptr::null_mut();
        check(wkf_filter_new(x.len(), max_outputs, &mut handle));
        check(wkf_filter_set_state(handle, x.as_ptr(), x.len(), view(covariance)));
        check(wkf_filter_set_radius(handle, radius));
        Self(handle, x.len())
    }

    pub fn step(&mut self, [a, q, c, r]: &[Mat; 4], predicts: u64, y: &[f64]) {
        check(wkf_filter_set_dynamics(self.0, view(a), view(q)));
        check(wkf_filter_set_sensor(self.0, view(c), view(r)));
        (0..predicts).for_each(|_| check(wkf_filter_predict(self.0)));
        check(wkf_filter_update(self.0, y.as_ptr(), y.len()));
    }

    pub fn state(&self) -> Vec<f64> {
        let mut x = vec![0.0; self.1];
        check(wkf_filter_state(self.0, x.as_mut_ptr(), self.1));
        x
    }

    pub fn covariance(&self) -> Mat {
        read(wkf_filter_covariance, self.0, self.1, self.1)
    }
}

impl Drop for Filter {
    fn drop(&mut self) {
        wkf_filter_free(self.0);
    }
}
