// The functions of the package for a single estimation problem.
#include "gateway.h"

#include <string.h>

// A mean of d components, where an empty or absent one is zero.
static const double *to_mean(const mxArray *value, const char *name, size_t d) {
    const vector mean = value ? to_vector(value, name) : (vector){NULL, 0};
    if (mean.length != 0 && mean.length != d)
        fail("wkf:shape", "%s: has %zu elements; expected %zu", name, mean.length, d);
    return mean.length ? mean.data : mxCalloc(d + 1, sizeof(double));
}

void estimator(mxArray *out[], const mxArray *const in[]) {
    const wkf_matrix covariance = to_matrix(in[0], "Sigma");
    const size_t n = to_count(in[1], "n"), m = outputs_of(covariance, n, "n"), d = n + m;
    const wkf_solver_options options = to_solver(in[3]);
    const double radius = to_scalar(in[2], "radius");
    const double *mean = to_mean(option(in[3], "Mean"), "Mean", d);
    const size_t capacity = options.solver == WKF_SOLVER_EXACT ? 0 : options.max_iterations + 1;
    double *history = mxCalloc(2 * capacity + 1, sizeof *history);
    rename_argument("mean", "Mean");
    rename_argument("y", "Observations");

    wkf_estimator *handle = temporary_estimator(n, m);
    wkf_solver_report report = {.size = sizeof report};
    mxArray *record = out[0] = new_struct();
    check(wkf_estimator_set_solver(handle, &options));
    check(wkf_estimator_solve_with_history(handle, covariance, radius, history, history + capacity,
                                           capacity));
    check(wkf_estimator_gain(handle, matrix_field(record, "gain", n, m)));
    check(wkf_estimator_covariance(handle, matrix_field(record, "covariance", n, n)));
    check(wkf_estimator_least_favorable(handle, matrix_field(record, "least_favorable", d, d)));
    check(wkf_estimator_solver_report(handle, &report));
    set_field(record, "solver_report", from_solver_report(report));

    const size_t length = capacity > 0 && history[0] > 0 ? report.iterations + 1 : 0;
    memcpy(matrix_field(record, "objectives", length, 1).data, history, length * sizeof *history);
    memcpy(matrix_field(record, "gaps", length, 1).data, history + capacity,
           length * sizeof *history);

    const mxArray *given = option(in[3], "Observations");
    const wkf_matrix rows = given ? to_rows(given, "Observations", m) : wkf_col_major(NULL, 0, m);
    double *estimates = matrix_field(record, "estimates", rows.rows, n).data;
    double *y = mxCalloc(rows.cols + n, sizeof *y), *x = y + rows.cols;
    for (size_t k = 0; k < rows.rows; k++) {
        for (size_t j = 0; j < rows.cols; j++)
            y[j] = rows.data[k + j * rows.rows];
        check(wkf_estimator_estimate(handle, mean, d, y, rows.cols, x, n));
        for (size_t i = 0; i < n; i++)
            estimates[k + i * rows.rows] = x[i];
    }
}

void distance(mxArray *out[], const mxArray *const in[]) {
    const wkf_matrix first = to_matrix(in[1], "Sigma1"), second = to_matrix(in[3], "Sigma2");
    const size_t d = first.rows;
    const double *mean1 = to_mean(in[0], "mean1", d), *mean2 = to_mean(in[2], "mean2", d);
    rename_argument("covariance1", "Sigma1");
    rename_argument("covariance2", "Sigma2");
    check(wkf_distance(mean1, first, mean2, second, d, new_matrix(out, 1, 1).data));
}

void worst_case_error(mxArray *out[], const mxArray *const in[]) {
    const wkf_matrix covariance = to_matrix(in[0], "Sigma"), gain = to_matrix(in[1], "gain");
    rename_argument("covariance", "Sigma");
    check(wkf_worst_case_error(covariance, gain, to_scalar(in[2], "radius"),
                               new_matrix(out, 1, 1).data));
}

void divergence_estimate(mxArray *out[], const mxArray *const in[]) {
    const wkf_matrix covariance = to_matrix(in[0], "Sigma");
    const size_t n = to_count(in[1], "n"), m = outputs_of(covariance, n, "n");
    const mxArray *tau = option(in[3], "Tau");
    out[0] = new_struct();
    const wkf_matrix_mut gain = matrix_field(out[0], "gain", n, m);
    const wkf_matrix_mut joint = matrix_field(out[0], "least_favorable", n + m, n + m);
    rename_argument("tau", "Tau");
    check(wkf_divergence_estimate(covariance, to_scalar(in[2], "radius"),
                                  tau ? to_scalar(tau, "Tau") : 0, gain, joint));
}

void version(mxArray *out[], const mxArray *const in[]) {
    (void)in;
    out[0] = mxCreateString(wkf_version());
}
