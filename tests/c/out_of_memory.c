// Under every limit on the address space, as `ulimit -v` sets it, a call succeeds or gives a
// status.
#define _POSIX_C_SOURCE 200809L
#include "support.h"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { N = 90, M = 70, D = N + M };

// Large enough for faer, which wants a buffer of its own. Without it, only the last digits
// may change.
static wkf_status solve(double *error) {
    static double data[D * D];
    uint64_t seed = 1;
    const wkf_matrix covariance = random_covariance(&seed, data, D, 1);
    wkf_estimator *estimator;
    wkf_solver_report report = {.size = sizeof report};
    const wkf_status status = wkf_estimator_new(N, M, &estimator);
    if (status != WKF_OK)
        return status;
    OK(wkf_estimator_solve(estimator, covariance, 1));
    OK(wkf_estimator_solver_report(estimator, &report));
    *error = report.worst_case_error;
    wkf_estimator_free(estimator);
    double distance;
    return wkf_distance(NULL, covariance, NULL, covariance, D, &distance);
}

static wkf_status status_under(rlim_t bytes, int out) {
    const pid_t child = fork();
    if (child == 0) {
        wkf_filter *huge = NULL;
        double error = 0;
        REQUIRE(setrlimit(RLIMIT_AS, &(struct rlimit){bytes, bytes}) == 0);
        FAILS(wkf_filter_new(4000, 96, &huge), WKF_ERROR_OUT_OF_MEMORY, "out of memory");
        const wkf_status status = solve(&error);
        REQUIRE(huge == NULL && write(out, &error, sizeof error) == sizeof error);
        _exit(100 + status);
    }
    int outcome;
    REQUIRE(waitpid(child, &outcome, 0) == child && WIFEXITED(outcome));
    return WEXITSTATUS(outcome) - 100;
}

// Leaves the stack grown, so that the limit is met by an allocation and not by a call.
static void grow_stack(void) {
    volatile char block[1 << 20];
    for (size_t k = 0; k < sizeof block; k += 1024)
        block[k] = 0;
}

int main(void) {
    int channel[2], refusals = 0, successes = 0;
    double first = 0, ample = 0, error;
    REQUIRE(pipe(channel) == 0);
    grow_stack();
    for (rlim_t bytes = 4 << 20; bytes < 1 << 30; bytes += bytes / 32) {
        const wkf_status status = status_under(bytes, channel[1]);
        REQUIRE(status == WKF_OK || status == WKF_ERROR_OUT_OF_MEMORY);
        REQUIRE(read(channel[0], &error, sizeof error) == sizeof error);
        if (status != WKF_OK) {
            refusals++;
            continue;
        }
        first = successes++ ? first : error;
        REQUIRE(fabs(error / first - 1) < 1e-11);
        // These are ample for that buffer, so they all give the same bits.
        if (bytes > 48 << 20) {
            ample = ample ? ample : error;
            REQUIRE(error == ample);
        }
    }
    REQUIRE(refusals > 0 && successes > 0);
    return 0;
}
