// The models that every contestant runs, and the clock.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <functional>
#include <random>
#include <vector>

// Matrices are column-major.
struct Step {
    std::vector<double> a, q, c, r, y;
};

// A = I + dt (skew - 0.2 I) and Q = dt (W W' + 0.1 I). The entries of skew, W and C have variance
// 1 / n, so their rows have unit length on average. dt, R and y are drawn anew for each step.
struct Workload {
    size_t n, m;
    std::vector<Step> steps;

    Workload(size_t states, size_t outputs, size_t count = 64) : n(states), m(outputs) {
        std::mt19937_64 random(100 * n + m);
        std::normal_distribution<double> normal;
        std::uniform_real_distribution<double> half_to_three_halves(0.5, 1.5);
        const auto draw = [&](size_t size, double scale) {
            std::vector<double> values(size);
            std::generate(values.begin(), values.end(), [&] { return scale * normal(random); });
            return values;
        };
        const double unit = 1 / std::sqrt(double(n));
        const auto k = draw(n * n, unit), w = draw(n * n, unit), c = draw(m * n, unit);
        while (steps.size() < count) {
            const double dt = 0.1 * half_to_three_halves(random);
            const double variance = 0.25 * half_to_three_halves(random);
            Step step{k, k, c, std::vector<double>(m * m), draw(m, 1)};
            for (size_t i = 0; i < n; i++) {
                for (size_t j = 0; j < n; j++) {
                    const double skew = (k[i + j * n] - k[j + i * n]) / std::sqrt(2.0);
                    double gram = 0;
                    for (size_t l = 0; l < n; l++)
                        gram += w[i + l * n] * w[j + l * n];
                    step.a[i + j * n] = (i == j) + dt * (skew - 0.2 * (i == j));
                    step.q[i + j * n] = dt * (gram + 0.1 * (i == j));
                }
            }
            for (size_t j = 0; j < m; j++)
                step.r[j + j * m] = variance;
            steps.push_back(step);
        }
    }
};

// Runs through all steps of a workload once, and returns the first state.
using Pass = std::function<double()>;

Pass eigen_pass(const Workload &workload);
Pass opencv_pass(const Workload &workload);

template <class Work>
double seconds_of(Work &&work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// The median seconds of each contestant. They take turns, so that all see the same machine, and
// each turn starts with a run that is not timed and fills the caches.
inline std::vector<double> race(const std::vector<Pass> &contestants, size_t rounds) {
    std::vector<std::vector<double>> times(contestants.size());
    for (size_t round = 0; round < rounds; round++) {
        for (size_t k = 0; k < contestants.size(); k++) {
            contestants[k]();
            times[k].push_back(seconds_of(contestants[k]));
        }
    }
    std::vector<double> medians;
    for (auto &samples : times) {
        std::sort(samples.begin(), samples.end());
        medians.push_back(samples[samples.size() / 2]);
    }
    return medians;
}
