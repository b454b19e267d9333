// Assertions and seeded random models for the C tests.
#ifndef WKF_TEST_SUPPORT_H
#define WKF_TEST_SUPPORT_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wkf.h>

#define REQUIRE(condition) require((condition), __FILE__, __LINE__, #condition)
#define OK(call) REQUIRE((call) == WKF_OK)
// The call fails with this status, and its message starts with this text.
#define FAILS(call, status, start)                                                                 \
    REQUIRE((call) == (status) && strncmp(wkf_last_error(), start, strlen(start)) == 0)

static inline void require(int condition, const char *file, int line, const char *text) {
    if (!condition) {
        fprintf(stderr, "%s:%d: failed: %s\nlast error: %s\n", file, line, text, wkf_last_error());
        exit(1);
    }
}

// Long tests take a sample of their cases under valgrind or an emulator.
static inline int is_slowed(void) { return getenv("UNDER_VALGRIND") || getenv("EMULATED"); }

// In [0, 1).
static inline double uniform(uint64_t *seed) {
    *seed = *seed * 6364136223846793005u + 1442695040888963407u;
    return (double)(*seed >> 11) / 9007199254740992.0;
}

static inline size_t below(uint64_t *seed, size_t count) {
    return (size_t)(uniform(seed) * (double)count);
}

static inline wkf_matrix random_matrix(uint64_t *seed, double *data, size_t rows, size_t cols) {
    for (size_t k = 0; k < rows * cols; k++)
        data[k] = (2 * uniform(seed) - 1) / sqrt((double)cols);
    return wkf_row_major(data, rows, cols);
}

// Symmetric, and definite because its diagonal dominates.
static inline wkf_matrix random_covariance(uint64_t *seed, double *data, size_t size,
                                           double scale) {
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j <= i; j++)
            data[i * size + j] = data[j * size + i] =
                scale * ((i == j) + (uniform(seed) - 0.5) / (double)size);
    return wkf_row_major(data, size, size);
}

static inline wkf_solver_options solver(int32_t which) {
    wkf_solver_options options;
    OK(wkf_solver_options_init(&options, sizeof options, which));
    options.max_iterations = 3;
    return options;
}

#endif
