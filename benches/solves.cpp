// The static estimator on large problems.
#include "parts.hpp"
#include "robust.hpp"

#include <malloc.h>

extern "C" {
char *openblas_get_corename();
void dsyevd_(const char *, const char *, const int *, double *, const int *, double *, double *,
             const int *, int *, const int *, int *, size_t, size_t);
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
    double seconds, lapack_seconds, ratio, bytes;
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
    const auto times = take_turns({solve, decompose}, rounds);
    wkf_estimator_free(estimator);
    return {median(times[0]), median(times[1]), median_ratio(times[0], times[1]), bytes};
}

void solves() {
    std::printf("Cold solve at radius sqrt(d), against one dsyevd (OpenBLAS, %s kernels)\n"
                "    d  dsyevd ms | n = d/5    d/3    d/2   2d/3   4d/5\n",
                openblas_get_corename());
    double worst = 0;
    for (size_t d : {50, 64, 80, 100, 130, 160, 200, 300, 400, 500}) {
        std::vector<SolveCost> costs;
        for (size_t n : {d / 5, d / 3, d / 2, 2 * d / 3, 4 * d / 5})
            costs.push_back(cold_solve(d, n, d <= 130 ? 51 : 15));
        std::printf("%5zu%11.2f | ", d, 1e3 * costs[0].lapack_seconds);
        for (const SolveCost &cost : costs) {
            std::printf("%7.2f", cost.ratio);
            worst = std::max(worst, cost.ratio);
        }
        std::puts("");
    }
    std::printf("Worst: %.2f\n\n", worst);
}

void growth() {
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
