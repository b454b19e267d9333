// What the C examples share: stopping at an error, and noise that is the same on every platform.
#ifndef EXAMPLE_HELPERS_H
#define EXAMPLE_HELPERS_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <wkf.h>

static inline void check(wkf_status status) {
    if (status != WKF_OK) {
        fprintf(stderr, "%s: %s\n", wkf_status_name(status), wkf_last_error());
        exit(1);
    }
}

// In (0, 1).
static inline double uniform(uint64_t *seed) {
    *seed = *seed * 6364136223846793005u + 1442695040888963407u;
    return ((double)(*seed >> 11) + 0.5) / 9007199254740992.0;
}

static inline double normal(uint64_t *seed) {
    const double length = sqrt(-2 * log(uniform(seed)));
    return length * cos(6.283185307179586 * uniform(seed));
}

#endif
