// New MATLAB values for the library to fill.
#include "gateway.h"

wkf_matrix_mut new_matrix(mxArray **out, size_t rows, size_t cols) {
    return new_series(out, rows, cols, 1).first;
}

wkf_series_mut new_series(mxArray **out, size_t rows, size_t cols, size_t count) {
    const mwSize size[] = {(mwSize)rows, (mwSize)cols, (mwSize)count};
    *out = mxCreateNumericArray(count == 1 ? 2 : 3, size, mxDOUBLE_CLASS, mxREAL);
    // An empty array may have no address, and the library would take that as a missing argument.
    static double nothing;
    double *data = mxIsEmpty(*out) ? &nothing : mxGetPr(*out);
    return (wkf_series_mut){wkf_col_major_mut(data, rows, cols), count, (ptrdiff_t)(rows * cols)};
}

wkf_matrix_mut page(wkf_series_mut series, size_t index) {
    series.first.data += (ptrdiff_t)index * series.step_stride;
    return series.first;
}

mxArray *new_struct(void) { return mxCreateStructMatrix(1, 1, 0, NULL); }

void set_field(mxArray *record, const char *name, mxArray *value) {
    mxSetFieldByNumber(record, 0, mxAddField(record, name), value);
}

wkf_matrix_mut matrix_field(mxArray *record, const char *name, size_t rows, size_t cols) {
    return series_field(record, name, rows, cols, 1).first;
}

wkf_series_mut series_field(mxArray *record, const char *name, size_t rows, size_t cols,
                            size_t count) {
    mxArray *value;
    const wkf_series_mut view = new_series(&value, rows, cols, count);
    set_field(record, name, value);
    return view;
}

mxArray *from_solver_report(wkf_solver_report report) {
    mxArray *record = new_struct();
    set_field(record, "worst_case_error", mxCreateDoubleScalar(report.worst_case_error));
    set_field(record, "gap", mxCreateDoubleScalar(report.gap));
    set_field(record, "iterations", mxCreateDoubleScalar((double)report.iterations));
    set_field(record, "converged", mxCreateLogicalScalar(report.converged != 0));
    return record;
}

mxArray *from_outcome(int32_t outcome) {
    return mxCreateString(outcome == WKF_OUTCOME_APPLIED ? "applied"
                          : outcome == WKF_OUTCOME_GATED ? "gated"
                                                         : "empty");
}
