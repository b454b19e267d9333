// Whole logs, and their results.
#ifndef WKF_LOG_HPP
#define WKF_LOG_HPP

#include "views.hpp"

namespace wkf {

// One row-major matrix for each step.
class Series {
public:
    Series() = default;
    Series(size_t count, size_t rows, size_t cols)
        : values_(count, rows * cols), rows_(rows), cols_(cols) {}

    size_t size() const noexcept { return values_.rows(); }
    size_t rows() const noexcept { return rows_; }
    size_t cols() const noexcept { return cols_; }
    double *data() noexcept { return values_.data(); }
    const double *data() const noexcept { return values_.data(); }
    double &operator()(size_t step, size_t i, size_t j) { return values_(step, i * cols_ + j); }
    double operator()(size_t step, size_t i, size_t j) const {
        return values_(step, i * cols_ + j);
    }

private:
    Matrix values_;
    size_t rows_ = 0, cols_ = 0;
};

namespace detail {

template <class T>
using HoldsMatrices =
    std::enable_if_t<has<Strided, Element<T>> || has<Element, Element<Element<T>>>>;

// A wkf::Series, a wkf_series, a container of fixed-size matrices, or one matrix for all steps.
template <class T>
wkf_series series(const T &value) {
    if constexpr (std::is_same_v<T, wkf_series>) {
        return value;
    } else if constexpr (std::is_same_v<T, Series>) {
        return {wkf_row_major(value.data(), value.rows(), value.cols()), value.size(),
                ptrdiff_t(value.rows() * value.cols())};
    } else if constexpr (has<HoldsMatrices, const T>) {
        using Each = Element<const T>;
        if constexpr (has<Strided, Each>)
            static_assert(Each::SizeAtCompileTime > 0 &&
                              std::is_same_v<Each, typename Each::PlainObject>,
                          "the matrices must have a fixed size");
        else
            static_assert(std::is_trivially_copyable_v<Each>,
                          "the matrices must have a fixed size");
        if (std::size(value) == 0)
            return {};
        return {view(*std::data(value), 0), std::size(value), sizeof(Each) / sizeof(double)};
    } else {
        return {view(value, 0), 1, 0};
    }
}

inline wkf_series_mut series_mut(Series &value) {
    return {wkf_row_major_mut(value.data(), value.rows(), value.cols()), value.size(),
            ptrdiff_t(value.rows() * value.cols())};
}

} // namespace detail

// Steps of one prediction and one update each. It only points at its arguments, so they must
// outlive it, and temporaries do not compile.
class Log {
public:
    // One row for each step. A flat container has `outputs` columns.
    template <class Y, class = std::enable_if_t<!std::is_arithmetic_v<Y> &&
                                                !std::is_same_v<std::remove_const_t<Y>, Log>>>
    explicit Log(Y &measurements, size_t outputs = 1) {
        log_.measurements = detail::view(measurements, outputs);
        log_.steps = log_.measurements.rows;
    }
    static Log without_data(size_t steps) {
        Log log;
        log.log_.steps = steps;
        return log;
    }

    template <class A, class Q>
    Log &with_dynamics(A &a, Q &q) {
        log_.a = detail::series(a);
        log_.q = detail::series(q);
        return *this;
    }
    template <class C, class R>
    Log &with_sensor(C &c, R &r) {
        log_.c = detail::series(c);
        log_.r = detail::series(r);
        return *this;
    }
    template <class Control, class Inputs>
    Log &with_input(Control &control, Inputs &inputs) {
        log_.control = detail::series(control);
        log_.inputs = detail::view(inputs, log_.control.first.cols);
        return *this;
    }
    template <class Radii>
    Log &with_radii(Radii &radii) {
        const wkf_matrix given = detail::view(radii, 1);
        const ptrdiff_t stride = given.cols == 1 ? given.row_stride : given.col_stride;
        if (given.rows * given.cols != log_.steps ||
            (log_.steps > 1 && (stride != 1 || std::min(given.rows, given.cols) != 1)))
            throw Error(WKF_ERROR_SHAPE, "radii: expected one for each step, without gaps");
        log_.radii = given.data;
        return *this;
    }

    const wkf_log &get() const noexcept { return log_; }

private:
    Log() = default;
    wkf_log log_ = detail::sized<wkf_log>();
};

// As wkf_track. A Matrix has a row for each step.
struct Track {
    Matrix states, innovations;
    Series covariances, gains, least_favorable;
    std::vector<double> nis, log_likelihoods;
    std::vector<int32_t> outcomes;
};

// As wkf_divergence_track.
struct DivergenceTrack {
    Matrix states;
    Series covariances, nominal_covariances, gains;
    std::vector<double> thetas;
};

struct Schedule {
    Series gains, covariances;
};

struct SteadyState {
    Matrix gain, covariance;
};

struct Tuning {
    double radius;
    std::vector<double> errors;
};

} // namespace wkf

#endif
