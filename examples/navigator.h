// The error state of an inertial navigator, in triples, on a vehicle that weaves and slowly turns.
#ifndef NAVIGATOR_H
#define NAVIGATOR_H

#include <math.h>

enum {
    POSITION = 0,
    VELOCITY = 3,
    ATTITUDE = 6,
    ACCELEROMETER_BIAS = 9,
    GYRO_BIAS = 12,
    STATES = 15
};

static const double DT = 0.1, FIX_VARIANCE = 0.25;
// For each triple: the variance at the start, and what the noise adds to it in a second.
static const double START_VARIANCE[] = {1, 0.1, 1e-3, 1e-3, 1e-7};
static const double NOISE_DENSITY[] = {0, 1e-4, 1e-7, 1e-8, 1e-12};

// A = I + dt F for this step.
static inline void transition(int step, double a[STATES][STATES]) {
    const double f[] = {sin(0.05 * step), cos(0.03 * step), 9.81}; // The specific force.
    const double cross[3][3] = {{0, -f[2], f[1]}, {f[2], 0, -f[0]}, {-f[1], f[0], 0}};
    const double c = cos(0.02 * step), s = sin(0.02 * step);
    const double rotation[3][3] = {{c, -s, 0}, {s, c, 0}, {0, 0, 1}};
    for (int i = 0; i < STATES; i++)
        for (int j = 0; j < STATES; j++)
            a[i][j] = i == j;
    for (int i = 0; i < 3; i++) {
        a[POSITION + i][VELOCITY + i] = DT;
        for (int j = 0; j < 3; j++) {
            a[VELOCITY + i][ATTITUDE + j] = -DT * cross[i][j];
            a[VELOCITY + i][ACCELEROMETER_BIAS + j] = -DT * rotation[i][j];
            a[ATTITUDE + i][GYRO_BIAS + j] = -DT * rotation[i][j];
        }
    }
}

#endif
