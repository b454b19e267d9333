// libwkf through its C ABI against its peers, on one thread.
// Usage: bench [steps] [solves] [sweep] [tail] [growth]; all of them by default.
#include "workload.hpp"

#include <cstdio>
#include <cstdlib>
#include <deque>
#include <malloc.h>
#include <memory>
#include <string>
#include <wkf.h>

extern "C" {
void openblas_set_num_threads(int);
char *openblas_get_corename();
void dsyevd_(const char *, const char *, const int *, double *, const int *, double *, double *,
             const int *, int *, const int *, int *, size_t, size_t);
}

static const size_t SHAPES[][2] = {{2, 1}, {4, 2}, {6, 3}, {9, 3}, {15, 6}};

static void require(bool condition, const char *complaint) {
    if (!condition) {
        std::fprintf(stderr, "bench: %s\n", complaint);
        std::exit(1);
    }
}

static void check(wkf_status status) {
    if (status != WKF_OK)
        require(false, wkf_last_error());
}

static wkf_matrix view(const std::vector<double> &values, size_t rows, size_t cols) {
    return {values.data(), rows, cols, 1, ptrdiff_t(rows)};
}

struct Robust {
    size_t n, m;
    std::shared_ptr<wkf_filter> filter;
    std::vector<double> x;

    Robust(const Workload &workload, double radius) : n(workload.n), m(workload.m), x(n) {
        wkf_filter *handle;
        check(wkf_filter_new(n, m, &handle));
        filter.reset(handle, wkf_filter_free);
        std::vector<double> identity(n * n);
        for (size_t i = 0; i < n; i++)
            identity[i + i * n] = 1;
        check(wkf_filter_set_state(handle, x.data(), n, view(identity, n, n)));
        check(wkf_filter_set_radius(handle, radius));
    }

    void set_model(const Step &step) {
        check(wkf_filter_set_dynamics(filter.get(), view(step.a, n, n), view(step.q, n, n)));
        check(wkf_filter_set_sensor(filter.get(), view(step.c, m, n), view(step.r, m, m)));
    }

    void advance(const double *y) {
        check(wkf_filter_predict(filter.get()));
        check(wkf_filter_update(filter.get(), y, m));
    }

    double first_state() {
        check(wkf_filter_state(filter.get(), x.data(), n));
        return x[0];
    }

    size_t iterations() const {
        wkf_solver_report report{};
        report.size = sizeof report;
        check(wkf_filter_solver_report(filter.get(), &report));
        return report.iterations;
    }
};

static Pass changing_pass(const Workload &workload, double radius) {
    return [&workload, robust = Robust(workload, radius)]() mutable {
        for (const Step &step : workload.steps) {
            robust.set_model(step);
            robust.advance(step.y.data());
        }
        return robust.first_state();
    };
}

static Pass converged_pass(const Workload &workload, double radius) {
    Robust robust(workload, radius);
    robust.set_model(workload.steps[0]);
    for (int step = 0; step < 5000; step++)
        robust.advance(workload.steps[0].y.data());
    require(robust.iterations() == 0, "the filter did not converge");
    return [&workload, robust]() mutable {
        for (const Step &step : workload.steps)
            robust.advance(step.y.data());
        return robust.first_state();
    };
}

static void steps() {
    std::puts("Filter step: time as a multiple of the fixed-size Eigen step\n"
              "  n  m  Eigen ns | radius 0.03  radius 0.15  radius 0  converged   OpenCV");
    std::vector<double> logs(6);
    double worst = 0, worst_against_opencv = 0;
    for (const auto &[n, m] : SHAPES) {
        const Workload workload(n, m);
        const std::vector<Pass> passes = {
            eigen_pass(workload),           changing_pass(workload, 0.03),
            changing_pass(workload, 0.15),  changing_pass(workload, 0),
            converged_pass(workload, 0.15), opencv_pass(workload)};
        const auto time = race(passes, 301);
        const double expected = passes[0]();
        require(std::abs(passes[3]() - expected) + std::abs(passes[5]() - expected) < 1e-9,
                "the classical filters disagree");
        const auto ratio = [&](size_t k) { return time[k] / time[0]; };
        std::printf("%3zu%3zu%10.0f |%12.2f%13.2f%10.2f%11.2f%9.1f\n", n, m,
                    1e9 * time[0] / double(workload.steps.size()), ratio(1), ratio(2), ratio(3),
                    ratio(4), ratio(5));
        for (size_t k = 0; k < logs.size(); k++)
            logs[k] += std::log(ratio(k)) / double(std::size(SHAPES));
        worst = std::max({worst, ratio(1), ratio(2)});
        worst_against_opencv = std::max(worst_against_opencv, std::max(time[1], time[2]) / time[5]);
    }
    const double robust = (logs[1] + logs[2]) / 2;
    std::printf("Geometric means: robust %.2f (worst %.2f), radius 0 %.2f, converged %.2f\n"
                "Robust against OpenCV's classical step: %.2f (worst %.2f)\n\n",
                std::exp(robust), worst, std::exp(logs[3]), std::exp(logs[4]),
                std::exp(robust - logs[5]), worst_against_opencv);
}

// Overwrites a symmetric matrix with its eigenvectors.
struct Lapack {
    int d, work_size, index_size;
    std::vector<double> values, work;
    std::vector<int> indices;

    explicit Lapack(size_t size)
        : d(int(size)), work_size(2 * d * d + 100 * d), index_size(5 * d + 3), values(size),
          work(size_t(work_size)), indices(size_t(index_size)) {}

    void decompose(std::vector<double> &matrix) {
        int info;
        dsyevd_("V", "L", &d, matrix.data(), &d, values.data(), work.data(), &work_size,
                indices.data(), &index_size, &info, 1, 1);
        require(info == 0, "dsyevd failed");
    }
};

// As in the paper: random eigenvectors, and eigenvalues uniform in [0.1, 10].
static std::vector<double> random_covariance(size_t d) {
    std::mt19937_64 random(d);
    std::vector<double> basis(d * d), covariance(d * d);
    for (double &element : basis)
        element = std::normal_distribution<double>()(random);
    Lapack(d).decompose(basis);
    for (size_t k = 0; k < d; k++) {
        const double value = std::uniform_real_distribution<double>(0.1, 10)(random);
        for (size_t j = 0; j < d; j++)
            for (size_t i = 0; i < d; i++)
                covariance[i + j * d] += value * (basis[i + k * d] * basis[j + k * d]);
    }
    return covariance;
}

struct SolveCost {
    double seconds, lapack_seconds, bytes;
};

static SolveCost cold_solve(size_t d, size_t n, size_t rounds) {
    const auto heap = [] { return double(mallinfo2().uordblks + mallinfo2().hblkhd); };
    const auto covariance = random_covariance(d);
    Lapack lapack(d);
    auto copy = covariance;
    wkf_estimator *estimator;
    const double before = heap();
    check(wkf_estimator_new(n, d - n, &estimator));
    const double bytes = heap() - before;
    const Pass solve = [&] {
        check(wkf_estimator_solve(estimator, view(covariance, d, d), std::sqrt(double(d))));
        return 0.0;
    };
    const Pass decompose = [&] {
        lapack.decompose(copy = covariance);
        return 0.0;
    };
    const auto time = race({solve, decompose}, rounds);
    wkf_estimator_free(estimator);
    return {time[0], time[1], bytes};
}

static void solves() {
    std::printf("Cold solve at radius sqrt(d), against one dsyevd (OpenBLAS, %s kernels)\n"
                "    d    n  solve ms  dsyevd ms  ratio\n",
                openblas_get_corename());
    for (size_t d : {100, 500}) {
        for (size_t n : {d / 5, 4 * d / 5}) {
            const SolveCost cost = cold_solve(d, n, d == 100 ? 101 : 11);
            std::printf("%5zu%5zu%10.2f%11.2f%7.2f\n", d, n, 1e3 * cost.seconds,
                        1e3 * cost.lapack_seconds, cost.seconds / cost.lapack_seconds);
        }
    }
    std::puts("");
}

static void growth() {
    std::puts("Growth from d = 100 to 1000, as powers of d");
    for (size_t fifths : {1, 4}) {
        const SolveCost small = cold_solve(100, 20 * fifths, 51),
                        large = cold_solve(1000, 200 * fifths, 3);
        std::printf(
            "  n = %zud/5: time %.2f (%.1f to %.0f ms), memory %.2f (%.1f to %.0f MB reserved)\n",
            fifths, std::log10(large.seconds / small.seconds), 1e3 * small.seconds,
            1e3 * large.seconds, std::log10(large.bytes / small.bytes), small.bytes / 1e6,
            large.bytes / 1e6);
    }
    std::puts("");
}

static void sweep() {
    std::printf("Robust step at radius 0.15, in microseconds\n n\\m");
    for (size_t m = 1; m <= 8; m++)
        std::printf("%7zu", m);
    std::deque<Workload> workloads;
    std::vector<Pass> passes;
    for (size_t k = 0; k < 16 * 8; k++)
        passes.push_back(changing_pass(workloads.emplace_back(1 + k / 8, 1 + k % 8), 0.15));
    const auto medians = race(passes, 31);
    double time[17][9] = {}, steepest = 0;
    for (size_t n = 1; n <= 16; n++) {
        std::printf("\n%4zu", n);
        for (size_t m = 1; m <= 8; m++) {
            time[n][m] = medians[8 * (n - 1) + m - 1] / double(workloads[0].steps.size());
            std::printf("%7.2f", 1e6 * time[n][m]);
            for (double smaller : {time[n - 1][m], time[n][m - 1]})
                steepest = std::max(steepest, smaller > 0 ? time[n][m] / smaller : 0);
        }
    }
    const Workload beyond(17, 8);
    std::printf(
        "\nLargest rise between neighbours: %.2f times. Past the kernels, 17 by 8 takes %.0f.\n\n",
        steepest, 1e6 * race({changing_pass(beyond, 0.15)}, 11)[0] / double(beyond.steps.size()));
}

static void tail() {
    std::puts("Worst steps of 200,000. Each output drops out 1 step in 10, and every 50 steps the\n"
              "radius jumps to one of 0, 0.001, 0.03, 0.15 and 1.\n"
              "  n  m  median us  99.9% us  ratio  most iterations");
    for (const auto &[n, m] : SHAPES) {
        const Workload workload(n, m);
        Robust robust(workload, 0);
        std::mt19937_64 random(1);
        std::vector<double> times;
        size_t most = 0;
        for (size_t k = 0; k < 200000; k++) {
            const double radii[] = {0, 0.001, 0.03, 0.15, 1};
            if (k % 50 == 0)
                check(wkf_filter_set_radius(robust.filter.get(), radii[random() % 5]));
            const Step &step = workload.steps[k % workload.steps.size()];
            std::vector<double> y = step.y;
            for (double &value : y)
                value = random() % 10 == 0 ? NAN : value;
            times.push_back(1e6 * seconds_of([&] {
                                robust.set_model(step);
                                robust.advance(y.data());
                            }));
            most = std::max(most, robust.iterations());
        }
        std::sort(times.begin(), times.end());
        const double median = times[times.size() / 2], slow = times[times.size() * 999 / 1000];
        std::printf("%3zu%3zu%11.2f%10.2f%7.1f%17zu\n", n, m, median, slow, slow / median, most);
    }
    std::puts("");
}

int main(int argc, char **argv) {
    openblas_set_num_threads(1);
    const std::pair<std::string, void (*)()> parts[] = {
        {"steps", steps}, {"solves", solves}, {"sweep", sweep}, {"tail", tail}, {"growth", growth}};
    for (const auto &[name, run] : parts)
        if (argc == 1 || std::find(argv + 1, argv + argc, name) != argv + argc)
            run();
}
