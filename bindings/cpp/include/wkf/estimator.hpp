// The static estimator, and the functions that need no handle.
#ifndef WKF_ESTIMATOR_HPP
#define WKF_ESTIMATOR_HPP

#include "views.hpp"

#include <cmath>
#include <memory>

namespace wkf {

// Frank-Wolfe's iterates. It is empty for the exact solver.
struct History {
    std::vector<double> objectives, gaps;
};

class Estimator {
public:
    Estimator(size_t n, size_t m) : n_(n), m_(m) {
        wkf_estimator *created = nullptr;
        detail::check(wkf_estimator_new(n, m, &created));
        handle_.reset(created);
    }
    Estimator(const Estimator &source) : Estimator(source.n_, source.m_) {
        detail::check(wkf_estimator_copy(live(), source.live("source")));
        history_capacity_ = source.history_capacity_;
    }
    Estimator &operator=(const Estimator &source) { return *this = Estimator(source); }
    Estimator(Estimator &&) noexcept = default;
    Estimator &operator=(Estimator &&) noexcept = default;

    wkf_estimator *handle() noexcept { return handle_.get(); }
    const wkf_estimator *handle() const noexcept { return handle_.get(); }

    void set_solver(const SolverOptions &options) {
        detail::check(wkf_estimator_set_solver(live(), &options));
        history_capacity_ = options.solver == WKF_SOLVER_EXACT ? 0 : options.max_iterations + 1;
    }
    template <class S = detail::Rows>
    SolverReport solve(const S &covariance, double radius) {
        detail::check(
            wkf_estimator_solve(live(), detail::view(detail::held(covariance), n_ + m_), radius));
        return solver_report();
    }
    template <class S = detail::Rows>
    History solve_with_history(const S &covariance, double radius) {
        History out{std::vector<double>(history_capacity_), std::vector<double>(history_capacity_)};
        detail::check(wkf_estimator_solve_with_history(
            live(), detail::view(detail::held(covariance), n_ + m_), radius, out.objectives.data(),
            out.gaps.data(), history_capacity_));
        const bool has_history = history_capacity_ > 0 && out.objectives[0] > 0;
        out.objectives.resize(has_history ? solver_report().iterations + 1 : 0);
        out.gaps.resize(out.objectives.size());
        return out;
    }

    WKF_MATRIX_GETTER(gain, wkf_estimator_gain, n_, m_)
    WKF_MATRIX_GETTER(covariance, wkf_estimator_covariance, n_, n_)
    WKF_MATRIX_GETTER(least_favorable, wkf_estimator_least_favorable, n_ + m_, n_ + m_)
    SolverReport solver_report() const {
        return detail::report(wkf_estimator_solver_report, live());
    }

    template <class T = std::vector<double>, class Mean = detail::Values, class Y = detail::Values>
    T estimate(const Mean &mean, const Y &y) const {
        const auto &stored_mean = detail::held(mean);
        const auto &stored_y = detail::held(y);
        const detail::Vector mu("mean", stored_mean), seen("y", stored_y);
        T x = detail::shaped<T>(n_, 1);
        detail::write_vector("x", x, [&](double *data, size_t n) {
            return wkf_estimator_estimate(live(), mu.data, mu.size, seen.data, seen.size, data, n);
        });
        return x;
    }

private:
    struct Free {
        void operator()(wkf_estimator *estimator) const noexcept { wkf_estimator_free(estimator); }
    };

    wkf_estimator *live(const char *name = "estimator") const {
        return detail::live(handle_.get(), name);
    }

    std::unique_ptr<wkf_estimator, Free> handle_;
    size_t n_, m_, history_capacity_ = 0;
};

namespace detail {

// A flat container is taken as square.
template <class T>
wkf_matrix square(const T &value) {
    const wkf_matrix whole = view(value, 0);
    return view(value, size_t(std::lround(std::sqrt(double(whole.rows * whole.cols)))));
}

} // namespace detail

template <class M1 = detail::Values, class S1 = detail::Rows, class M2 = detail::Values,
          class S2 = detail::Rows>
double distance(const M1 &mean1, const S1 &covariance1, const M2 &mean2, const S2 &covariance2) {
    using namespace detail;
    const auto &stored1 = held(mean1);
    const auto &stored2 = held(mean2);
    const Vector first("mean1", stored1), second("mean2", stored2);
    if (first.size != second.size)
        throw Error(WKF_ERROR_SHAPE, "mean2: expected as many elements as mean1 has");
    double result;
    check(wkf_distance(first.data, square(held(covariance1)), second.data,
                       square(held(covariance2)), first.size, &result));
    return result;
}

// A flat `gain` has no shape of its own: pass wkf_row_major(gain.data(), n, m).
template <class S = detail::Rows, class G = detail::Rows>
double worst_case_error(const S &covariance, const G &gain, double radius) {
    using namespace detail;
    static_assert(!has<Flat, const G>, "pass wkf_row_major(gain.data(), n, m)");
    double result;
    check(wkf_worst_case_error(square(held(covariance)), view(held(gain), 0), radius, &result));
    return result;
}

struct DivergenceEstimate {
    Matrix gain, least_favorable;
};

// The signal is the first n components.
template <class S = detail::Rows>
DivergenceEstimate divergence_estimate(const S &covariance, size_t n, double radius, double tau) {
    using namespace detail;
    const auto &stored = held(covariance);
    const wkf_matrix joint = square(stored);
    if (n == 0 || n >= joint.rows)
        throw Error(WKF_ERROR_SIZE, "n: expected at least 1, and less than the size of covariance");
    DivergenceEstimate out{{n, joint.rows - n}, {joint.rows, joint.rows}};
    check(wkf_divergence_estimate(joint, radius, tau, view_mut(out.gain, 0),
                                  view_mut(out.least_favorable, 0)));
    return out;
}

} // namespace wkf

#endif
