// The paper's standard test instance: the filter's model lacks a term that the real system has.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <wkf.h>

enum { RUNS = 4000, STEPS = 1000, SETTLED = 500 };

static const double A[] = {0.9802, 0.0196, 0, 0.9802};
static const double Q[] = {1.9608, 0.0195, 0.0195, 1.9605};
static const double C[] = {1, -1}, R[] = {1};

static void check(wkf_status status) {
    if (status != WKF_OK) {
        fprintf(stderr, "%s: %s\n", wkf_status_name(status), wkf_last_error());
        exit(1);
    }
}

static double uniform(void) { // In (0, 1), and the same on every platform.
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return ((double)(state >> 11) + 0.5) / 9007199254740992.0;
}

static double normal(void) {
    const double length = sqrt(-2 * log(uniform()));
    return length * cos(6.283185307179586 * uniform());
}

// Moves the real system, whose A has the extra term `error`, and returns its output.
static double simulate(double x[2], double error) {
    const double w0 = sqrt(Q[0]) * normal();
    const double w1 = Q[1] / Q[0] * w0 + sqrt(Q[3] - Q[1] * Q[1] / Q[0]) * normal();
    x[0] = A[0] * x[0] + (A[1] + error) * x[1] + w0;
    x[1] = A[3] * x[1] + w1;
    return x[0] - x[1] + normal();
}

// Adds the squared errors of the two filters in one run to `totals`.
static void run(wkf_filter *filters[2], double error, int is_varying, double bound,
                double totals[2]) {
    const double origin[] = {0, 0}, identity[] = {1, 0, 0, 1};
    double x[2];
    for (int k = 0; k < 2; k++) {
        x[k] = normal();
        check(wkf_filter_set_state(filters[k], origin, 2, wkf_row_major(identity, 2, 2)));
    }
    for (int step = 0; step < STEPS; step++) {
        const double y = simulate(x, is_varying ? bound * (2 * uniform() - 1) : error);
        for (int k = 0; k < 2; k++) {
            double estimate[2];
            check(wkf_filter_predict(filters[k]));
            check(wkf_filter_update(filters[k], &y, 1));
            check(wkf_filter_state(filters[k], estimate, 2));
            if (step >= SETTLED)
                totals[k] += pow(estimate[0] - x[0], 2) + pow(estimate[1] - x[1], 2);
        }
    }
}

int main(void) {
    wkf_filter *filters[2];
    for (int k = 0; k < 2; k++) {
        check(wkf_filter_new(2, 1, &filters[k]));
        check(wkf_filter_set_dynamics(filters[k], wkf_row_major(A, 2, 2), wkf_row_major(Q, 2, 2)));
        check(wkf_filter_set_sensor(filters[k], wkf_row_major(C, 1, 2), wkf_row_major(R, 1, 1)));
    }
    check(wkf_filter_set_radius(filters[1], 0.15)); // The only difference between the two.

    printf("Mean squared error over steps %d to %d of %d runs\n", SETTLED + 1, STEPS, RUNS);
    printf("%-16s %9s %12s\n", "model error", "Kalman", "radius 0.15");
    const char *names[] = {"small, fixed", "small, varying", "large, fixed", "large, varying"};
    for (int scenario = 0; scenario < 4; scenario++) {
        const double bound = scenario < 2 ? 0.099 : 0.99, count = RUNS * (STEPS - SETTLED);
        double totals[2] = {0, 0};
        for (int k = 0; k < RUNS; k++) // A fixed error covers its range evenly over the runs.
            run(filters, bound * (2 * (k + 0.5) / RUNS - 1), scenario % 2, bound, totals);
        printf("%-16s %6.1f dB %9.1f dB\n", names[scenario], 10 * log10(totals[0] / count),
               10 * log10(totals[1] / count));
    }
    puts("The robust filter loses in the second row, where the model is nearly right on average.");
    wkf_filter_free(filters[0]);
    wkf_filter_free(filters[1]);
    return 0;
}
