// The C++ wrapper: every kind of argument, ownership, errors, and no allocation in a step.
#include "../../../tests/c/support.h"

#include <wkf.hpp> // Before Eigen, which it must not need.

#include <Eigen/Dense>

static long allocations;
extern "C" void *__libc_malloc(size_t);
extern "C" void *malloc(size_t size) noexcept { return allocations++, __libc_malloc(size); }

template <class Call>
static bool throws(wkf_status status, const std::string &start, Call &&call) {
    try {
        call();
    } catch (const wkf::Error &error) {
        return error.status() == status && std::string(error.what()).rfind(start, 0) == 0;
    }
    return false;
}

static bool near(double a, double b) { return std::abs(a - b) <= 1e-12 * (1 + std::abs(b)); }

static wkf::Filter tracker() {
    wkf::Filter filter(2, 2);
    filter.set_state({1, 2}, {{1, 0}, {0, 1}});
    filter.set_dynamics({{1, 0.5}, {0, 1}}, {{0.1, 0}, {0, 0.1}});
    filter.set_sensor({{1, 0}}, 0.25);
    filter.set_radius(0.1);
    return filter;
}

// `a` is [1, 0.5; 0, 1], and is read in place if `address` is given.
template <class A>
static void predicts_with(const A &a, const double *address = nullptr) {
    REQUIRE(!address || wkf::detail::view(wkf::detail::held(a), 2).data == address);
    wkf::Filter filter = tracker();
    filter.set_dynamics(a, 0 * Eigen::Matrix2d::Identity());
    filter.predict();
    REQUIRE((filter.state() == std::vector<double>{2, 2}));
    REQUIRE(filter.covariance()(0, 0) == 1.25);
}

static void every_kind_of_matrix_is_understood() {
    const Eigen::Matrix2d a{{1, 0.5}, {0, 1}}, transposed = a.transpose();
    const Eigen::Matrix<double, 2, 2, Eigen::RowMajor> by_rows = a;
    Eigen::MatrixXd large = Eigen::MatrixXd::Zero(5, 4);
    large.block<2, 2>(2, 1) = a;
    const std::vector<double> flat{1, 0.5, 0, 1}, spaced{1, 9, 0, 9, 0.5, 9, 1};
    const std::array<std::array<double, 2>, 2> nested{{{1, 0.5}, {0, 1}}};
    const std::array<double, 4> array{1, 0.5, 0, 1};
    const double plain[2][2] = {{1, 0.5}, {0, 1}};
    predicts_with(a, a.data());
    predicts_with(by_rows, by_rows.data());
    predicts_with(transposed.transpose(), transposed.data());
    predicts_with(large.block(2, 1, 2, 2), &large(2, 1));
    predicts_with(Eigen::Ref<const Eigen::MatrixXd>(a), a.data());
    predicts_with(Eigen::Map<const Eigen::Matrix2d, 0, Eigen::Stride<4, 2>>(spaced.data()),
                  spaced.data());
    predicts_with(flat, flat.data());
    predicts_with(array, array.data());
    predicts_with(nested, nested[0].data());
    predicts_with(plain, plain[0]);
    predicts_with(wkf_col_major(a.data(), 2, 2), a.data());
    predicts_with(a * Eigen::Matrix2d::Identity());
    predicts_with((2 * a).transpose().transpose().block(0, 0, 2, 2) / 2);
    predicts_with((1 * transposed).transpose());

    wkf::Filter filter = tracker();
    large.setZero();
    filter.set_state(a.row(0), Eigen::Vector2d(3, 4).asDiagonal());
    filter.state(large.row(4).head(2));
    filter.covariance(large.bottomRightCorner(2, 2));
    REQUIRE(large.row(4) == Eigen::RowVector4d(1, 0.5, 0, 4) && large(3, 2) == 3);
    REQUIRE(filter.state<Eigen::RowVectorXd>() == a.row(0) &&
            filter.covariance<Eigen::MatrixXd>()(1, 1) == 4);
    REQUIRE((filter.covariance<std::array<double, 4>>() == std::array<double, 4>{3, 0, 0, 4}));
}

static void errors_carry_status_and_message() {
    wkf::Filter filter = tracker();
    REQUIRE(throws(WKF_ERROR_SIZE, "n and max_outputs:", [] { wkf::Filter(0, 1); }));
    REQUIRE(throws(WKF_ERROR_OUT_OF_RANGE, "radius:", [&] { filter.set_radius(-1); }));
    REQUIRE(throws(WKF_ERROR_SHAPE, "y:", [&] { filter.update({1, 2}); }));
    REQUIRE(throws(WKF_ERROR_SHAPE, "y:", [&] { filter.update(Eigen::Matrix2d::Zero()); }));
    REQUIRE(throws(WKF_ERROR_SHAPE, "a:", [&] { filter.set_dynamics(std::vector<double>(3), 1); }));
    REQUIRE(throws(WKF_ERROR_SHAPE, "a matrix", [&] { filter.set_dynamics({{1, 0}, {1}}, 1); }));
    REQUIRE(throws(WKF_ERROR_SHAPE, "x:", [&] { filter.state<Eigen::Vector3d>(); }));
    REQUIRE(throws(WKF_ERROR_NOT_READY, "filter:", [&] { filter.gain(); }));
}

static void copies_are_independent_and_moves_transfer() {
    wkf::Filter first = tracker(), copy = first, other(5, 1);
    first.predict();
    REQUIRE(copy.state()[0] == 1);
    other = first;
    wkf::Filter moved = std::move(first);
    REQUIRE(other.states() == 2 && other.state() == moved.state());
    REQUIRE(throws(WKF_ERROR_NULL, "filter:", [&] { first.predict(); }));
    first = copy;
    REQUIRE(first.state() == copy.state());
}

static void steps_do_not_allocate() {
    const long at_start = allocations;
    wkf::Filter filter = tracker(), copy = filter;
    const Eigen::MatrixXd ys = Eigen::MatrixXd::Identity(3, 2);
    const long before = allocations;
    REQUIRE(before > at_start);
    filter.set_model({{1, 0.1}, {0, 1}}, std::array{1., 0., 0., 0., 1., 0.},
                     Eigen::Matrix2d::Identity(), {{0.1, 0, 1}, {0, 1, 1}});
    filter.set_state_scales({1, 2});
    filter.set_output_scales({});
    filter.set_gate(0.99);
    filter.predict_with_input({{0}, {1}}, 2);
    filter.update(ys.row(1));
    const auto gain = filter.gain<Eigen::Matrix2d>();
    const auto joint = filter.least_favorable<Eigen::Matrix4d>();
    REQUIRE((gain * joint.bottomRightCorner<2, 2>()).isApprox(joint.topRightCorner<2, 2>()));
    const auto nu = filter.innovation<Eigen::Vector2d>();
    REQUIRE(near(nu.dot(filter.innovation_covariance<Eigen::Matrix2d>().inverse() * nu),
                 filter.update_report().nis));
    copy = filter;
    copy.predict_extended(2 * filter.state<Eigen::Vector2d>());
    copy.update_extended({100, NAN});
    REQUIRE(copy.outcome() == wkf::Outcome::gated && copy.solver_report().converged);
    REQUIRE(allocations == before);
}

static void logs_equal_the_steps() {
    const std::vector<double> y{1, 3, 2}, radii{0.1, 0.2, 0}, u{1, -1, 2};
    const std::vector<Eigen::Matrix2d> a{Eigen::Matrix2d{{1, 1}, {0, 1}},
                                         Eigen::Matrix2d{{1, 2}, {0, 1}},
                                         Eigen::Matrix2d{{1, 3}, {0, 1}}};
    const double q[2][2] = {{1, 0}, {0, 1}}, c[3][1][2] = {{{1, 0}}, {{1, 1}}, {{0, 1}}}, r = 2;
    const Eigen::Vector2d control(0, 1);
    const wkf::Log log =
        wkf::Log(y).with_dynamics(a, q).with_sensor(c, r).with_input(control, u).with_radii(radii);
    wkf::Filter start = tracker(), whole = start, stepped = start;
    const wkf::Track track = whole.run(log);
    const wkf::Matrix scheduled = start.apply_schedule(log, start.schedule(log).gains);
    for (size_t k = 0; k < 3; k++) {
        stepped.set_dynamics(a[k], q);
        stepped.set_sensor(c[k], r);
        stepped.set_radius(radii[k]);
        stepped.predict_with_input(control, u[k]);
        stepped.update(y[k]);
        REQUIRE(track.states(k, 1) == stepped.state()[1] &&
                near(scheduled(k, 1), stepped.state()[1]));
        REQUIRE(track.gains(k, 1, 0) == stepped.gain()(1, 0) &&
                track.nis[k] == stepped.update_report().nis);
    }
    const wkf::Log plain(y);
    const wkf::Tuning tuning = start.tune_radius(plain, {0, 0.1, 1}, tracker().run(plain).states);
    REQUIRE(tuning.radius == 0.1 && tuning.errors[1] == 0 &&
            start.tune_radius(plain, radii).errors[0] > 0);
    REQUIRE(near(start.steady_state().gain(1, 0),
                 start.schedule(wkf::Log::without_data(500)).gains(499, 1, 0)));
    const wkf::DivergenceTrack baseline = start.run_divergence(y, 0.1, 0);
    REQUIRE(baseline.states(0, 0) == 2 &&
            baseline.covariances(2, 0, 0) > baseline.nominal_covariances(2, 0, 0));
}

static void estimator_and_measures_agree() {
    const Eigen::Matrix2d joint{{1, 1}, {1, 1.1}};
    wkf::Estimator estimator(1, 1);
    const double worst = estimator.solve(joint, 0.5).worst_case_error;
    const wkf::Estimator copy = estimator;
    REQUIRE(
        near(wkf::distance({0, 0}, joint, Eigen::Vector2d::Zero(), copy.least_favorable()), 0.5));
    REQUIRE(near(wkf::worst_case_error(joint, copy.gain(), 0.5), worst) &&
            near(copy.covariance()(0, 0), worst));
    REQUIRE(near(copy.estimate({1, 0}, 2)[0], 1 + 2 * copy.gain()(0, 0)));
    REQUIRE(estimator.solve_with_history(joint, 0.5).gaps.empty());
    estimator.set_solver(wkf::solver_options(WKF_SOLVER_FRANK_WOLFE));
    REQUIRE(std::abs(estimator.solve_with_history(joint, 0.5).objectives.back() / worst - 1) <
            1e-4);
    REQUIRE(
        near(wkf::divergence_estimate(std::array{1., 1., 1., 1.1}, 1, 3, 0).gain(0, 0), 1 / 1.1));
}

int main() {
    every_kind_of_matrix_is_understood();
    errors_carry_status_and_message();
    copies_are_independent_and_moves_transfer();
    steps_do_not_allocate();
    logs_equal_the_steps();
    estimator_and_measures_agree();
}
