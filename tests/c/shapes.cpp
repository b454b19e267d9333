// Each shape has the kernel that this processor gives it. Their steps must agree with Eigen's
// prediction followed by the static estimator, which solves by another method.
#include "support.h"

#include <Eigen/Core>
#include <wkf.hpp>

using Eigen::Index, Eigen::MatrixXd;

static void try_shape(Index n, Index m, double radius, uint64_t &seed) {
    const auto random = [&](Index rows, Index cols) {
        MatrixXd out(cols, rows);
        random_matrix(&seed, out.data(), size_t(rows), size_t(cols));
        return MatrixXd(out.transpose());
    };
    const auto covariance = [&](Index size) {
        MatrixXd out(size, size);
        random_covariance(&seed, out.data(), size_t(size), 1);
        return out;
    };
    const MatrixXd x = random(n, 1), v = covariance(n), a = random(n, n), q = covariance(n);
    const MatrixXd y = random(m, 1), c = random(m, n), r = covariance(m);
    wkf::Filter filter{size_t(n), size_t(m)};
    filter.set_state(x, v);
    filter.set_dynamics(a, q);
    filter.set_sensor(c, r);
    filter.set_radius(radius);
    filter.predict();
    filter.update(y);

    const auto times = [](const MatrixXd &left, const MatrixXd &right) -> MatrixXd {
        return left.lazyProduct(right);
    };
    const MatrixXd prior = times(times(a, v), a.transpose()) + q, cross = times(c, prior),
                   mean = times(a, x);
    MatrixXd joint(n + m, n + m);
    joint << prior, cross.transpose(), cross, times(cross, c.transpose()) + r;
    wkf::Estimator estimator{size_t(n), size_t(m)};
    estimator.solve(joint, radius);
    const MatrixXd state = mean + times(estimator.gain<MatrixXd>(), y - times(c, mean));
    REQUIRE(filter.state<MatrixXd>().isApprox(state, 1e-9));
    REQUIRE(
        filter.least_favorable<MatrixXd>().isApprox(estimator.least_favorable<MatrixXd>(), 1e-9));
}

int main() {
    uint64_t seed = 1;
    for (Index n = 1; n <= 21; n++)
        for (Index m = 1; m <= 18; m++)
            for (double radius : {0.0, 0.3})
                try_shape(n, m, radius, seed);
}
