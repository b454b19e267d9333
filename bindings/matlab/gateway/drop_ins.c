// The four functions of the paper's authors, with their arguments, shapes and conventions.
#include "gateway.h"

#include <math.h>
#include <string.h>

static wkf_solver_options original_options(const mxArray *opts) {
    static const char *const solvers[] = {"exact", "frank_wolfe", NULL};
    const mxArray *value = option(opts, "solver");
    wkf_solver_options options;
    check(wkf_solver_options_init(&options, sizeof options,
                                  value ? to_choice(value, "opts.solver", solvers)
                                        : WKF_SOLVER_FRANK_WOLFE));
    if ((value = option(opts, "iter_max")))
        options.max_iterations = to_count(value, "opts.iter_max");
    if ((value = option(opts, "bi_tol")))
        options.bisection_tolerance = to_scalar(value, "opts.bi_tol");
    if ((value = option(opts, "tol")))
        options.tolerance = to_scalar(value, "opts.tol");
    rename_argument("tolerance", "opts.tol");
    rename_argument("bisection_tolerance", "opts.bi_tol");
    rename_argument("radius", "rho");
    return options;
}

static int is_verbose(const mxArray *opts) {
    const mxArray *value = option(opts, "verbose");
    return value && to_scalar(value, "opts.verbose") != 0;
}

// Writes obj and res, which start at iterate 1, and hold the gap that is left after each step.
static void write_history(mxArray *out[], const double *objectives, const double *gaps,
                          size_t length) {
    double *obj = new_matrix(&out[0], length, 1).data, *res = new_matrix(&out[1], length, 1).data;
    for (size_t k = 1; k <= length; k++) {
        obj[k - 1] = objectives[k];
        res[k - 1] = gaps[k] * (1 - 2.0 / (double)(k + 2));
    }
}

void drop_in_frank_wolfe(mxArray *out[], const mxArray *const in[]) {
    const vector mu = to_vector(in[0], "mu");
    const wkf_matrix sigma = to_matrix(in[1], "Sigma");
    const double rho = to_scalar(in[2], "rho");
    const size_t n = to_count(in[3], "x_dim"), m = outputs_of(sigma, n, "x_dim"), d = n + m;
    wkf_solver_options options = original_options(in[4]);
    const size_t cap = options.max_iterations;
    double *objectives = mxCalloc(2 * (cap + 1), sizeof(double)), *gaps = objectives + cap + 1;
    rename_argument("mean", "mu");

    wkf_estimator *handle = temporary_estimator(n, m);
    wkf_solver_report report = {.size = sizeof report};
    check(wkf_estimator_set_solver(handle, &options));
    check(wkf_estimator_solve_with_history(handle, sigma, rho, objectives, gaps, cap + 1));
    check(wkf_estimator_solver_report(handle, &report));
    mxArray *phi = out[0] = new_struct(), *prior = out[1] = new_struct();
    check(wkf_estimator_gain(handle, matrix_field(phi, "G", n, m)));
    // The intercept is the estimate for y = 0.
    check(wkf_estimator_estimate(handle, mu.data, mu.length, mxCalloc(m, sizeof(double)), m,
                                 matrix_field(phi, "g", n, 1).data, n));
    if (!report.converged) {
        // At the cap, the original moves the covariance once more after its last gain. Giving the
        // same pair takes a second solve.
        options.max_iterations = cap + 1;
        check(wkf_estimator_set_solver(handle, &options));
        check(wkf_estimator_solve(handle, sigma, rho));
    }
    check(wkf_estimator_least_favorable(handle, matrix_field(prior, "Sigma", d, d)));
    memcpy(matrix_field(prior, "mu", mxGetM(in[0]), mxGetN(in[0])).data, mu.data,
           d * sizeof(double));

    if (options.solver == WKF_SOLVER_EXACT && rho > 0) {
        out[2] = mxCreateDoubleScalar(report.worst_case_error);
        out[3] = mxCreateDoubleScalar(report.gap * report.worst_case_error);
    } else {
        write_history(out + 2, objectives, gaps, rho > 0 ? report.iterations : cap);
    }
    if (is_verbose(in[4]) && options.solver != WKF_SOLVER_EXACT && rho > 0)
        for (size_t k = 0; k <= report.iterations; k += cap < 10 ? 1 : cap / 10)
            mexPrintf("iteration %6lu   objective %.4e\n", (unsigned long)k, objectives[k]);
}

// The matrices of `sys`: all plain, or all cell arrays over time.
typedef struct {
    const mxArray *parts[4];
    int is_varying;
} model;

static const char *const PART_NAMES[] = {"sys.A", "sys.B", "sys.C", "sys.D"};

static model to_model(const mxArray *sys) {
    static const char *const letters[] = {"a", "b", "c", "d"};
    if (!mxIsStruct(sys) || mxGetNumberOfElements(sys) != 1)
        fail("wkf:type", "sys: is not one struct; expected one with fields A, B, C and D");
    model result = {{NULL}, 0};
    for (int k = 0; k < 4; k++) {
        result.parts[k] = mxGetField(sys, 0, PART_NAMES[k] + strlen("sys."));
        if (result.parts[k] == NULL)
            fail("wkf:null", "%s: is missing", PART_NAMES[k]);
        result.is_varying += mxIsCell(result.parts[k]);
        rename_argument(letters[k], PART_NAMES[k]);
    }
    if (result.is_varying % 4 != 0)
        fail("wkf:type", "sys: mixes matrices and cell arrays; expected four of one kind");
    return result;
}

static wkf_matrix part_at(model sys, int part, size_t step) {
    const mxArray *value = sys.parts[part];
    if (sys.is_varying && step >= mxGetNumberOfElements(value))
        fail("wkf:shape", "%s: has %zu cells; expected one for each step", PART_NAMES[part], step);
    return to_matrix(sys.is_varying ? mxGetCell(value, (mwIndex)step) : value, PART_NAMES[part]);
}

static void set_model(wkf_filter *filter, model sys, size_t step) {
    const wkf_matrix a = part_at(sys, 0, step), b = part_at(sys, 1, step);
    check(wkf_filter_set_model(filter, a, b, part_at(sys, 2, step), part_at(sys, 3, step)));
}

static wkf_filter *start_filter(model sys, const mxArray *x0, const mxArray *v0) {
    const vector x = to_vector(x0, "x0");
    rename_argument("x", "x0");
    rename_argument("covariance", "V0");
    rename_argument("n and max_outputs", "the rows of sys.A and sys.C");
    wkf_filter *filter = temporary_filter(part_at(sys, 0, 0).rows, part_at(sys, 2, 0).rows);
    check(wkf_filter_set_state(filter, x.data, x.length, to_matrix(v0, "V0")));
    set_model(filter, sys, 0);
    return filter;
}

// In the originals NaN does not mean missing: the gains are those of a full measurement, and the
// state is NaN from then on. Returns a copy, one row after another, that is zero from the first
// step with a value that is not finite, and leaves that step in `known`.
static double *known_measurements(wkf_matrix y, size_t *known) {
    double *copy = mxCalloc(y.rows * y.cols + 1, sizeof *copy);
    for (*known = 0; *known < y.rows; ++*known) {
        for (size_t j = 0; j < y.cols; j++) {
            const double value =
                y.data[(ptrdiff_t)*known * y.row_stride + (ptrdiff_t)j * y.col_stride];
            if (!isfinite(value))
                return copy;
            copy[*known * y.cols + j] = value;
        }
    }
    return copy;
}

void drop_in_wkf(mxArray *out[], const mxArray *const in[]) {
    const model sys = to_model(in[0]);
    const vector rho = to_vector(in[1], "rho");
    const wkf_matrix given = to_matrix(in[2], "Y");
    wkf_solver_options options = original_options(in[5]);
    options.max_iterations++; // The original takes steps 0 to iter_max.
    wkf_filter *filter = start_filter(sys, in[3], in[4]);
    const size_t n = dimensions_of(filter).n, m = dimensions_of(filter).m;
    size_t steps = given.cols, known;
    if (sys.is_varying && mxGetNumberOfElements(sys.parts[0]) < steps)
        steps = mxGetNumberOfElements(sys.parts[0]);
    if (given.rows != m && steps > 0)
        fail("wkf:shape", "Y: has %zu rows; expected %zu", given.rows, m);
    if (rho.length != 1 && rho.length < steps)
        fail("wkf:shape", "rho: has %zu elements; expected 1 or %zu", rho.length, steps);
    check(wkf_filter_set_solver(filter, &options));

    const double *y = known_measurements(wkf_row_major(given.data, steps, m), &known);
    double *states = new_matrix(&out[0], n, steps).data;
    const wkf_series_mut covariances = new_series(&out[1], n, n, steps);
    const wkf_series_mut gains = new_series(&out[2], n, m, steps);
    const wkf_series_mut joints = new_series(&out[3], n + m, n + m, steps);
    const int verbose = is_verbose(in[5]);
    for (size_t k = 0; k < steps; k++) {
        if (sys.is_varying)
            set_model(filter, sys, k);
        check(wkf_filter_set_radius(filter, rho.data[rho.length == 1 ? 0 : k]));
        check(wkf_filter_predict(filter));
        check(wkf_filter_update(filter, y + k * m, m));
        check(wkf_filter_state(filter, states + k * n, n));
        check(wkf_filter_covariance(filter, page(covariances, k)));
        check(wkf_filter_gain(filter, page(gains, k)));
        check(wkf_filter_least_favorable(filter, page(joints, k)));
        if (verbose) {
            wkf_solver_report report = {.size = sizeof report};
            check(wkf_filter_solver_report(filter, &report));
            mexPrintf("step %6lu   objective %.4e\n", (unsigned long)k + 1,
                      report.worst_case_error);
        }
    }
    for (size_t k = known * n; k < steps * n; k++)
        states[k] = mxGetNaN();
}

void drop_in_rkalman(mxArray *out[], const mxArray *const in[]) {
    const model sys = to_model(in[0]);
    if (sys.is_varying)
        fail("wkf:type", "sys: holds cell arrays; expected plain matrices");
    const wkf_filter *filter = start_filter(sys, in[4], in[5]);
    const size_t n = dimensions_of(filter).n, m = dimensions_of(filter).m;
    const wkf_matrix given = to_rows(in[3], "y", m);
    size_t steps = given.rows, known;
    const wkf_matrix y = wkf_row_major(known_measurements(given, &known), steps, given.cols);
    rename_argument("radius", "c");
    rename_argument("measurements", "y");

    wkf_divergence_track track = {.size = sizeof track};
    track.states = new_matrix(&out[0], steps, n);
    track.gains = new_series(&out[1], n, m, steps);
    track.covariances = new_series(&out[2], n, n, steps);
    track.nominal_covariances = new_series(&out[3], n, n, steps);
    track.thetas = new_matrix(&out[4], steps, 1).data;
    check(wkf_filter_run_divergence(filter, y, to_scalar(in[1], "c"), to_scalar(in[2], "tau"),
                                    &track));
    for (size_t i = 0; i < n; i++)
        for (size_t k = known; k < steps; k++)
            track.states.data[k + i * steps] = mxGetNaN();
}

void drop_in_tau_update(mxArray *out[], const mxArray *const in[]) {
    const wkf_matrix sigma = to_matrix(in[0], "Sigma");
    const size_t n = to_count(in[3], "n"), m = outputs_of(sigma, n, "n");
    const wkf_matrix_mut gain = new_matrix(&out[0], n, m),
                         joint = new_matrix(&out[1], n + m, n + m);
    check(wkf_divergence_estimate(sigma, to_scalar(in[1], "radius"), to_scalar(in[2], "tau"), gain,
                                  joint));
}
