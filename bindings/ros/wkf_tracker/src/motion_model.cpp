#include "motion_model.hpp"

#include <cmath>

namespace wkf_tracker {
namespace {

// No frame reaches further, and the square of such a position still fits in a double.
constexpr double FARTHEST = 1e12;
// Of an axis that was never measured: wide enough for any map coordinate to pass the gate.
constexpr double UNKNOWN_VARIANCE = 1e16;

wkf_matrix_mut corner(Square &matrix, size_t rows, size_t cols) {
    return {matrix[0].data(), rows, cols, 6, 1};
}

wkf_matrix corner(const Square &matrix, size_t rows, size_t cols) {
    return {matrix[0].data(), rows, cols, 6, 1};
}

} // namespace

MotionModel::MotionModel(const Settings &settings)
    : settings_(settings), axes_(static_cast<size_t>(settings.dimensions)),
      filter_(2 * axes_, axes_) {
    filter_.set_gate(settings.gate_probability);
}

std::variant<Fix, Verdict> MotionModel::interpret(const Measurement &measurement) {
    const auto given = [&](size_t i, size_t j) { return measurement.covariance[6 * i + j]; };
    if (given(0, 0) == -1)
        return Verdict::ignored;
    Fix fix{measurement.stamp, measurement.position, {}};
    bool is_any_offered = false, is_any_used = false;
    for (size_t i = 0; i < axes_; i++) {
        if (given(i, i) >= UNUSED_VARIANCE)
            fix.position[i] = NAN;
        else
            is_any_offered = true;
        if (std::abs(fix.position[i]) > FARTHEST)
            return Verdict::invalid_position;
        is_any_used |= !std::isnan(fix.position[i]);
    }
    if (!is_any_used)
        return is_any_offered ? Verdict::invalid_position : Verdict::ignored;

    for (size_t i = 0; i < axes_; i++) {
        for (size_t j = 0; j < axes_; j++)
            if (!std::isnan(fix.position[i] + fix.position[j]))
                fix.covariance[i][j] = given(i, j);
        if (fix.covariance[i][i] == 0)
            fix.covariance[i][i] = settings_.fallback_variance;
    }
    try {
        set_sensor(fix);
    } catch (const wkf::Error &) {
        return Verdict::invalid_covariance;
    }
    return fix;
}

Belief MotionModel::start(const Fix &fix, Verdict verdict) const {
    Belief belief{fix.stamp, {}, fix.covariance, fix.stamp, std::nullopt, verdict};
    for (size_t i = 0; i < axes_; i++) {
        if (std::isnan(fix.position[i]))
            belief.covariance[i][i] = UNKNOWN_VARIANCE;
        else
            belief.state[i] = fix.position[i];
        belief.covariance[axes_ + i][axes_ + i] = settings_.initial_velocity_variance;
    }
    return belief;
}

void MotionModel::predict(double dt) {
    Square a{}, q{};
    for (size_t p = 0, v = axes_; p < axes_; p++, v++) {
        a[p][p] = a[v][v] = 1;
        a[p][v] = dt;
        q[p][p] = settings_.process_noise * dt * dt * dt / 3;
        q[p][v] = q[v][p] = settings_.process_noise * dt * dt / 2;
        q[v][v] = settings_.process_noise * dt;
    }
    filter_.set_dynamics(corner(a, 2 * axes_, 2 * axes_), corner(q, 2 * axes_, 2 * axes_));
    filter_.predict();
}

void MotionModel::set_sensor(const Fix &fix) {
    static constexpr Square POSITIONS{{{1}, {0, 1}, {0, 0, 1}}};
    filter_.set_sensor(corner(POSITIONS, axes_, 2 * axes_), corner(fix.covariance, axes_, axes_));
}

Belief MotionModel::step(const Belief &before, const Fix &fix) {
    const size_t n = 2 * axes_;
    const auto is_unused = [&](size_t state) { return std::isnan(fix.position[state % axes_]); };
    filter_.set_state(wkf_col_major(before.state.data(), n, 1), corner(before.covariance, n, n));
    predict(seconds(before.stamp, fix.stamp));
    Square prior;
    filter_.covariance(corner(prior, n, n));

    // The radius goes where the variance is largest, so an axis that this fix does not see would
    // soak it up. A vast scale takes that axis out of the budget.
    std::array<double, 6> scales{};
    for (size_t i = 0; i < n; i++)
        scales[i] = is_unused(i) ? 1e30 : 1;
    filter_.set_state_scales(wkf_col_major(scales.data(), n, 1));
    filter_.set_radius(settings_.radius_per_second * seconds(before.last_applied, fix.stamp));
    set_sensor(fix);
    filter_.update(wkf_col_major(fix.position.data(), axes_, 1));

    Belief after{fix.stamp, {}, {}, fix.stamp, std::nullopt, Verdict::applied};
    if (filter_.outcome() == wkf::Outcome::gated) {
        after.verdict = Verdict::gated;
        after.last_applied = before.last_applied;
        after.gated_since = before.gated_since.value_or(fix.stamp);
        if (seconds(*after.gated_since, fix.stamp) >= settings_.gate_timeout)
            return start(fix, Verdict::restarted_after_gating);
    }
    filter_.state(wkf_col_major_mut(after.state.data(), n, 1));
    filter_.covariance(corner(after.covariance, n, n));

    // Outside the budget, the worst case would stretch such an axis for free. Take that back.
    for (size_t i = 0; i < n; i++) {
        if (!is_unused(i) || after.covariance[i][i] <= prior[i][i])
            continue;
        const double shrink = std::sqrt(prior[i][i] / after.covariance[i][i]);
        for (size_t j = 0; j < n; j++) {
            after.covariance[i][j] *= shrink;
            after.covariance[j][i] *= shrink;
        }
    }
    return after;
}

Estimate MotionModel::estimate(const Belief &belief) const {
    Estimate estimate;
    estimate.stamp = belief.stamp;
    for (size_t i = 0; i < 6; i++)
        estimate.position_covariance[7 * i] = estimate.velocity_covariance[7 * i] = UNUSED_VARIANCE;
    for (size_t i = 0; i < axes_; i++) {
        estimate.position[i] = belief.state[i];
        estimate.velocity[i] = belief.state[axes_ + i];
        for (size_t j = 0; j < axes_; j++) {
            estimate.position_covariance[6 * i + j] = belief.covariance[i][j];
            estimate.velocity_covariance[6 * i + j] = belief.covariance[axes_ + i][axes_ + j];
        }
    }
    return estimate;
}

} // namespace wkf_tracker
