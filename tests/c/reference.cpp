// The cases of tests/data whose answers come from arithmetic of 90 digits or more.
// Usage: reference FOLDER
#include "json.hpp"

#include <Eigen/Eigenvalues>
#include <wkf.hpp>

using Eigen::MatrixXd, Eigen::VectorXd;

// A list of numbers gives a column.
static MatrixXd matrix(const Json &rows) {
    MatrixXd out(rows.items.size(), std::max<size_t>(rows.items[0].items.size(), 1));
    for (Eigen::Index i = 0; i < out.rows(); i++) {
        const Json &row = rows.items[size_t(i)];
        for (Eigen::Index j = 0; j < out.cols(); j++)
            out(i, j) = (row.items.empty() ? row : row.items[size_t(j)]).number;
    }
    return out;
}

static VectorXd deviations(const MatrixXd &covariance) { return covariance.diagonal().cwiseSqrt(); }

// The largest difference, each in its own unit. NaN counts as infinite.
static double difference(const MatrixXd &found, const MatrixXd &expected, const MatrixXd &units) {
    double worst = 0;
    for (Eigen::Index k = 0; k < expected.size(); k++)
        if (found(k) != expected(k))
            worst =
                std::max(worst, std::fmin(std::abs(found(k) - expected(k)) / units(k), INFINITY));
    return worst;
}

static double covariance_difference(const MatrixXd &found, const MatrixXd &expected) {
    return difference(found, expected, deviations(expected) * deviations(expected).transpose());
}

static bool is_covariance(const MatrixXd &v) {
    const VectorXd per_unit = deviations(v).cwiseMax(1e-150).cwiseInverse();
    const MatrixXd correlation = per_unit.asDiagonal() * v * per_unit.asDiagonal();
    return v == v.transpose() &&
           Eigen::SelfAdjointEigenSolver<MatrixXd>(correlation).eigenvalues()(0) >= -1e-14;
}

static double estimator_error(const Json &given) {
    const MatrixXd worst = matrix(given["least_favorable"]);
    const auto n = Eigen::Index(given["n"].number), m = worst.rows() - n;
    wkf::Estimator estimator{size_t(n), size_t(m)};
    estimator.solve(matrix(given["covariance"]), given["radius"].number);
    const MatrixXd gain_units =
        deviations(worst).head(n) * deviations(worst).tail(m).cwiseInverse().transpose();
    return std::max({difference(estimator.gain<MatrixXd>(), matrix(given["gain"]), gain_units),
                     covariance_difference(estimator.covariance<MatrixXd>(),
                                           matrix(given["posterior_covariance"])),
                     covariance_difference(estimator.least_favorable<MatrixXd>(), worst)});
}

static double filter_error(const Json &given) {
    size_t max_outputs = 0;
    for (const Json &step : given["steps"].items)
        max_outputs = std::max(max_outputs, step["y"].items.size());
    wkf::Filter filter(given["x0"].items.size(), max_outputs);
    filter.set_state(matrix(given["x0"]), matrix(given["V0"]));
    filter.set_radius(given["radius"].number);
    std::map<std::string, MatrixXd> model;
    for (const Json &step : given["steps"].items) {
        for (const char *name : {"A", "Q", "C", "R"})
            if (step.has(name) || model.count(name) == 0)
                model[name] = matrix((step.has(name) ? step : given)[name]);
        filter.set_dynamics(model["A"], model["Q"]);
        filter.set_sensor(model["C"], model["R"]);
        for (int k = 0; k < (step.has("predicts") ? step["predicts"].number : 1); k++)
            filter.predict();
        filter.update(matrix(step["y"]));
    }
    const MatrixXd found = filter.covariance<MatrixXd>(), expected = matrix(given["V"]);
    REQUIRE(is_covariance(found));
    return std::max(covariance_difference(found, expected),
                    difference(filter.state<MatrixXd>(), matrix(given["x"]), deviations(expected)));
}

static bool all_match(const std::string &folder, const char *file,
                      double (*error_of)(const Json &)) {
    std::ifstream in(folder + "/" + file);
    const Json cases(in);
    REQUIRE(!cases.items.empty());
    double worst[2] = {};
    bool is_good = true;
    for (const Json &given : cases.items) {
        const bool is_hard = given["kind"].text == "hard";
        const double error = error_of(given);
        worst[is_hard] = std::max(worst[is_hard], error);
        if (error > (is_hard ? 1e-6 : 1e-9)) {
            std::printf("%s: %g\n", given["name"].text.c_str(), error);
            is_good = false;
        }
    }
    std::printf("%s: %d cases, worst plain error %.1e, worst hard error %.1e\n", file,
                int(cases.items.size()), worst[0], worst[1]);
    return is_good;
}

int main(int argc, char **argv) {
    REQUIRE(argc == 2);
    const bool results[] = {all_match(argv[1], "estimator.json", estimator_error),
                            all_match(argv[1], "filter.json", filter_error),
                            all_match(argv[1], "magnitudes.json", filter_error)};
    return std::count(results, results + 3, false) > 0;
}
