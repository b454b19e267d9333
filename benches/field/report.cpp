// How the untuned filter and smoother compare with tuned classical ones on real logs.
// Usage: field [--check], which also fails if a figure is worse than docs/field.md promises.
#include "logs.hpp"

#include <Eigen/Cholesky>
#include <cstdio>
#include <wkf.hpp>

using Eigen::Index, Eigen::MatrixXd, Eigen::VectorXd;

struct Setup {
    Noise noise{};
    double radius = 0, soft_gate = 1, memory = 0, gate = 1;
};

struct Errors {
    double filtered, smoothed;
    // The share of steps at which the truth lies in the filter's 95% ellipse.
    double inside;
};

// Over the rows at which both are known.
static double rms_error(const MatrixXd &estimates, const MatrixXd &truth) {
    const Eigen::ArrayXd squares =
        (estimates.leftCols(truth.cols()) - truth).rowwise().squaredNorm();
    return std::sqrt(squares.isNaN().select(0, squares).sum() / double((!squares.isNaN()).count()));
}

static Eigen::Map<Eigen::Matrix<double, -1, -1, Eigen::RowMajor>> page(wkf::Series &series,
                                                                       Index k) {
    return {&series(size_t(k), 0, 0), Index(series.rows()), Index(series.cols())};
}

// Every log runs as an extended filter, whose record is then smoothed.
static Errors run(const FieldLog &log, const Setup &setup) {
    const Index steps = log.truth.rows(), known = log.truth.cols();
    const size_t n = size_t(log.start.size()), m = size_t(log.measurements.cols());
    wkf::Filter filter(n, m);
    filter.set_state(log.start, log.start_deviations.cwiseAbs2().asDiagonal());
    filter.set_radius(setup.radius);
    filter.set_soft_gate(setup.soft_gate);
    filter.set_adaptation(setup.memory);
    filter.set_gate(setup.gate);
    const wkf::Filter start = filter;

    const MatrixXd r = log.sigma * log.sigma * MatrixXd::Identity(Index(m), Index(m));
    wkf::Series as(size_t(steps), n, n), qs = as, cs(size_t(steps), m, n);
    MatrixXd states(steps, n), predictions(steps, n), innovations(steps, m), q(n, n);
    const double quantile = std::array{3.841, 5.991, 7.815}.at(size_t(known - 1));
    double inside = 0, judged = 0;
    for (Index k = 0; k < steps; k++) {
        const Linearized moved = log.move(k, filter.state<VectorXd>(), setup.noise, q),
                         seen = log.sense(k, moved.value);
        page(as, k) = moved.jacobian, page(qs, k) = q, page(cs, k) = seen.jacobian;
        predictions.row(k) = moved.value;
        innovations.row(k) = log.measurements.row(k) - seen.value.transpose();
        filter.set_dynamics(moved.jacobian, q);
        filter.predict_extended(moved.value);
        filter.set_sensor(seen.jacobian, r);
        filter.update_extended(innovations.row(k));
        filter.state(states.row(k));
        const VectorXd miss = states.row(k).head(known) - log.truth.row(k);
        const MatrixXd spread = filter.covariance<MatrixXd>().topLeftCorner(known, known);
        judged += !miss.hasNaN();
        inside += miss.dot(spread.llt().solve(miss)) <= quantile;
    }
    const wkf::Smoothed smoothed = start.smooth(wkf::Log(innovations)
                                                    .with_predictions(predictions)
                                                    .with_dynamics(as, qs)
                                                    .with_sensor(cs, r));
    const MatrixXd smoothed_states =
        MatrixXd::Map(smoothed.states.data(), Index(n), steps).transpose();
    return {rms_error(states, log.truth), rms_error(smoothed_states, log.truth), inside / judged};
}

struct Comparison {
    Noise best_noise;
    // The tuned smoother has a best noise of its own.
    Errors tuned{INFINITY, INFINITY, 0}, fixed, untuned;
    double hard_gate;
    // The most that the soft gate multiplies the error by, in four settings.
    double soft_gate_cost = 0;

    explicit Comparison(const FieldLog &log) {
        for (const Noise &noise : log.grid) {
            const Errors errors = run(log, {noise});
            if (errors.filtered < tuned.filtered)
                best_noise = noise, tuned.filtered = errors.filtered, tuned.inside = errors.inside;
            tuned.smoothed = std::min(tuned.smoothed, errors.smoothed);
        }
        fixed = run(log, {{}, log.sigma / 10, SOFT_GATE});
        hard_gate = run(log, {{}, log.sigma / 10, 1, 0, SOFT_GATE}).filtered;
        untuned = run(log, {{}, CEILING_IN_SIGMAS * log.sigma, SOFT_GATE, MEMORY});
        for (double factor : {1.0, 1e-4}) {
            for (double radius : {0.0, log.sigma / 10}) {
                const Noise noise{factor * best_noise[0], factor * best_noise[1]};
                const double cost = run(log, {noise, radius, SOFT_GATE}).filtered /
                                    run(log, {noise, radius}).filtered;
                soft_gate_cost = std::max(soft_gate_cost, cost);
            }
        }
    }
};

// Prints the tables, and returns the promises that were broken.
static std::string report(const std::vector<FieldLog> &logs) {
    const std::vector<Comparison> results(logs.begin(), logs.end());
    std::string broken;
    const auto promise = [&](bool is_kept, const std::string &what) {
        broken += is_kept ? "" : what + "\n";
    };
    std::puts(
        "RMS error, and the share of steps with the truth in the 95% ellipse. All but the tuned\n"
        "Kalman filter have Q = 0 and the soft gate.\n"
        "log                    raw |  tuned Kalman    (at q) | radius sigma/10 |       untuned  "
        "ratio");
    double uwb_logs = 0, uwb_count = 0;
    for (size_t k = 0; k < logs.size(); k++) {
        const FieldLog &log = logs[k];
        const Comparison &is = results[k];
        const double ratio = is.untuned.filtered / is.tuned.filtered;
        std::printf("%-18s", log.name.c_str());
        log.is_direct ? std::printf("%8.3f", rms_error(log.measurements, log.truth))
                      : std::printf("%8s", "-");
        std::printf(" |%9.3f %3.0f%% (%7.2g) |%11.3f %3.0f%% |%9.3f %3.0f%%%7.2f\n",
                    is.tuned.filtered, 100 * is.tuned.inside, is.best_noise[0], is.fixed.filtered,
                    100 * is.fixed.inside, is.untuned.filtered, 100 * is.untuned.inside, ratio);
        promise(ratio <= 1.05 || log.kind == "imu",
                log.name + ": the untuned filter is over 1.05 times the tuned one");
        if (log.kind == "uwb")
            uwb_logs += std::log(ratio), uwb_count++;
    }
    if (uwb_count > 0) {
        std::printf("Geometric mean of the ratios on uwb: %.3f\n", std::exp(uwb_logs / uwb_count));
        promise(std::exp(uwb_logs / uwb_count) <= 0.95, "uwb: the mean ratio is over 0.95");
    }

    std::puts("\nSmoothers; radius sigma/10 with the hard gate; and the most that the soft gate "
              "multiplies\n"
              "the error by, at the best q and 1e-4 of it, at radius 0 and sigma/10.\n"
              "log                  tuned  untuned  ratio | hard gate | soft gate");
    for (size_t k = 0; k < logs.size(); k++) {
        const FieldLog &log = logs[k];
        const Comparison &is = results[k];
        const double ratio = is.untuned.smoothed / is.tuned.smoothed;
        std::printf("%-18s%8.3f%9.3f%7.2f |%10.3f |%10.2f\n", log.name.c_str(), is.tuned.smoothed,
                    is.untuned.smoothed, ratio, is.hard_gate, is.soft_gate_cost);
        promise(ratio <= 1.1 || log.kind == "imu" || log.kind == "robot",
                log.name + ": the untuned smoother is over 1.1 times the tuned one");
        promise(is.soft_gate_cost <= 1.5 || log.kind == "imu",
                log.name + ": the soft gate costs over 1.5 times");
    }
    return broken;
}

int main(int argc, char **argv) {
    try {
        const std::string broken = report(read_field_logs());
        std::printf("\n%s", broken.c_str());
        return argc > 1 && argv[1] == std::string("--check") && !broken.empty();
    } catch (const std::exception &error) {
        std::fprintf(stderr, "field: %s\n", error.what());
        return 1;
    }
}
