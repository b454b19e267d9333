// Random calls, valid and not. A second filter gets only those that succeeded on the first, and the
// two must agree bit for bit. Threads running the same sequences must agree with one thread.
#include "support.h"

#include <pthread.h>

enum { MOST = 40, SHAPES = 8, SEQUENCES = 24, THREADS = 4 };

typedef struct {
    uint64_t seed;
    size_t n, max_outputs;
    double data[4][MOST * MOST];
} source;

static double odd_number(source *s) {
    const double odd[] = {NAN, INFINITY, -INFINITY, -1, 0, 1e300, -1e300, 1e150, 1e-300, 1e9};
    return odd[below(&s->seed, sizeof odd / sizeof *odd)];
}

static int rarely(source *s) { return below(&s->seed, 25) == 0; }
static size_t about(source *s, size_t size) { return rarely(s) ? below(&s->seed, size + 2) : size; }
static double number(source *s) { return rarely(s) ? odd_number(s) : uniform(&s->seed); }

static wkf_matrix spoil(source *s, wkf_matrix view, double *data) {
    if (rarely(s) && view.rows * view.cols > 0)
        data[below(&s->seed, view.rows * view.cols)] = odd_number(s);
    if (rarely(s))
        view.data = NULL;
    return view;
}

static wkf_matrix matrix(source *s, int slot, size_t rows, size_t cols) {
    rows = about(s, rows);
    return spoil(s, random_matrix(&s->seed, s->data[slot], rows, about(s, cols)), s->data[slot]);
}

static wkf_matrix covariance(source *s, int slot, size_t size) {
    const double scale = rarely(s) ? odd_number(s) : 1;
    return spoil(s, random_covariance(&s->seed, s->data[slot], about(s, size), scale),
                 s->data[slot]);
}

static wkf_status set_something(wkf_filter *f, source *s) {
    const size_t n = s->n, m = 1 + below(&s->seed, s->max_outputs);
    const wkf_matrix a = matrix(s, 0, n, n), c = matrix(s, 1, m, n);
    const size_t choice = below(&s->seed, 14);
    const wkf_matrix noise =
        choice < 12 ? covariance(s, 2, choice < 3 ? n : m) : matrix(s, 2, n, 3);
    wkf_solver_options options = solver(WKF_SOLVER_EXACT);
    options.solver = (int32_t)below(&s->seed, 3);
    switch (choice) {
    case 0:
        return wkf_filter_set_state(f, a.data, about(s, n), noise);
    case 1:
    case 2:
        return wkf_filter_set_dynamics(f, a, noise);
    case 3:
        return wkf_filter_set_sensor(f, c, noise);
    case 4:
        return wkf_filter_set_radius(f, number(s));
    case 5:
        return wkf_filter_set_gate(f, 1 - 0.1 * number(s));
    case 6:
        return wkf_filter_set_solver(f, &options);
    case 7:
        return (m % 2 ? wkf_filter_set_state_scales
                      : wkf_filter_set_output_scales)(f, noise.data, below(&s->seed, 2));
    case 8:
        return wkf_filter_set_soft_gate(f, 1 - 0.1 * number(s));
    case 9:
        return wkf_filter_set_adaptation(f, m % 2 ? 0 : 100 * number(s));
    case 10: {
        const size_t indices[] = {about(s, n - 1), below(&s->seed, n)};
        return wkf_filter_set_trusted_states(f, indices, below(&s->seed, 3));
    }
    case 11:
        return wkf_filter_set_output_periods(f, noise.data, below(&s->seed, 2));
    default:
        return wkf_filter_set_model(f, a, noise, c, matrix(s, 3, m, 3));
    }
}

// Makes one call, which the source alone decides.
static wkf_status call(wkf_filter *f, source *s, int index) {
    size_t m;
    OK(wkf_filter_dimensions(f, NULL, NULL, &m));
    // The second half is mostly a steady cycle, so that failures also hit a converged filter.
    const size_t choice =
        index > 300 && below(&s->seed, 60) ? (size_t)index % 2 : below(&s->seed, 10);
    const double *values = matrix(s, 3, 2, MOST).data;
    const size_t length = about(s, choice % 2 ? m : s->n);
    switch (choice) {
    case 0:
        return wkf_filter_predict(f);
    case 1:
        return wkf_filter_update(f, values, length);
    case 2:
        return wkf_filter_predict_extended(f, values, length);
    case 3:
        return wkf_filter_update_extended(f, values, length);
    case 4:
        return wkf_filter_predict_with_input(f, matrix(s, 0, s->n, s->n), values, length);
    case 5: {
        const wkf_log log = {.size = sizeof log, .steps = 3, .measurements = matrix(s, 0, 3, m)};
        return wkf_filter_run(f, &log, NULL);
    }
    default:
        return set_something(f, s);
    }
}

// Hashes all that the getters give, and checks that it is finite.
static uint64_t digest(const wkf_filter *f, size_t n) {
    static __thread double out[3 * MOST * MOST];
    wkf_update_report update = {.size = sizeof update};
    wkf_solver_report report = {.size = sizeof report};
    size_t count = 0;
    if (wkf_filter_state(f, out, n) == WKF_OK) {
        OK(wkf_filter_covariance(f, wkf_row_major_mut(out + n, n, n)));
        count = n + n * n;
    }
    if (wkf_filter_update_report(f, &update) == WKF_OK) {
        const size_t m = update.outputs, d = n + m;
        OK(wkf_filter_gain(f, wkf_row_major_mut(out + count, n, m)));
        OK(wkf_filter_least_favorable(f, wkf_row_major_mut(out + count + n * m, d, d)));
        OK(wkf_filter_solver_report(f, &report));
        count += n * m + d * d;
        OK(wkf_filter_radius_in_use(f, &out[count++]));
        out[count++] = update.log_likelihood;
        out[count++] = update.weight;
        out[count++] = report.gap + (double)report.iterations + update.outcome;
    }
    uint64_t hash = count;
    for (size_t k = 0; k < count; k++) {
        uint64_t bits;
        REQUIRE(isfinite(out[k]));
        memcpy(&bits, &out[k], sizeof bits);
        hash = (hash ^ bits ^ hash >> 32) * 1099511628211u;
    }
    return hash;
}

static uint64_t run_sequence(size_t index) {
    const size_t shapes[SHAPES][2] = {{1, 1},  {2, 2}, {5, 3},  {3, 10},
                                      {13, 6}, {4, 1}, {18, 2}, {34, 2}};
    const size_t *shape = shapes[index % SHAPES];
    source *s = calloc(1, sizeof *s);
    s->seed = index, s->n = shape[0], s->max_outputs = shape[1];
    wkf_filter *all, *valid;
    OK(wkf_filter_new(s->n, s->max_outputs, &all));
    OK(wkf_filter_new(s->n, s->max_outputs, &valid));
    uint64_t hash = 0;
    int failures = 0;
    for (int k = 0; k < 600; k++) {
        const uint64_t seed = s->seed;
        const wkf_status status = call(all, s, k);
        REQUIRE(status != WKF_ERROR_INTERNAL);
        if (status == WKF_OK) {
            s->seed = seed;
            OK(call(valid, s, k));
        }
        failures += status != WKF_OK;
        const uint64_t now = digest(all, s->n);
        REQUIRE(now == digest(valid, s->n));
        hash = 31 * hash + now;
    }
    REQUIRE(failures > 20 && failures < 550);
    wkf_filter_free(all);
    wkf_filter_free(valid);
    free(s);
    return hash;
}

// The sequences that the threads repeat.
static size_t repeated = SHAPES;

static void *run_repeated(void *out) {
    for (size_t index = 0; index < repeated; index++)
        *(uint64_t *)out ^= run_sequence(index);
    return NULL;
}

int main(int argc, char **argv) {
    const size_t all = is_slowed() ? SHAPES : SHAPES * SEQUENCES;
    if (argc > 1 && strcmp(argv[1], "--repeat-all") == 0)
        repeated = all;
    uint64_t alone = 0, together[THREADS] = {0};
    pthread_t threads[THREADS];
    const int count = getenv("EMULATED") ? 1 : THREADS;
    run_repeated(&alone);
    for (int k = 0; k < count; k++)
        REQUIRE(pthread_create(&threads[k], NULL, run_repeated, &together[k]) == 0);
    for (size_t index = repeated; index < all; index++)
        run_sequence(index);
    for (int k = 0; k < count; k++)
        REQUIRE(pthread_join(threads[k], NULL) == 0 && together[k] == alone);
    return 0;
}
