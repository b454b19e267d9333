#include "motion_model.hpp"

#include <cmath>

namespace wkf_tracker {
namespace {

// Of an axis that was never measured: wide enough for any map coordinate to pass the gate.
constexpr double UNKNOWN_VARIANCE = 1e16;

// The geometric mean, so that one axis with an extreme variance does not decide it.
double deviation_of(const Fix &fix) {
    double logs = 0;
    for (size_t row = 0; row < fix.outputs; row++)
        logs += std::log(fix.covariance[row][row]);
    return std::exp(logs / static_cast<double>(2 * fix.outputs));
}

} // namespace

MotionModel::MotionModel(const Settings &settings)
    : settings_(settings),
      axes_(static_cast<size_t>(settings.dimensions)), blank_{{2 * axes_, 2 * axes_}} {
    blank_.filter.set_gate(settings.gate_probability);
    blank_.filter.set_soft_gate(settings.soft_gate);
    blank_.filter.set_adaptation(settings.adaptation);
}

void MotionModel::check(const Fix &fix) { set_sensor(blank_.filter, fix); }

std::shared_ptr<Belief> MotionModel::copy(const Belief &source) {
    if (spares_.empty())
        spares_.push_back(std::make_unique<Belief>(blank_));
    *spares_.back() = source;
    Belief *belief = spares_.back().release();
    spares_.pop_back();
    return {belief, [this](Belief *unused) { spares_.emplace_back(unused); }};
}

Shared MotionModel::start(const Fix &fix, Verdict verdict) {
    const size_t n = 2 * axes_;
    std::array<double, 6> state{};
    Square covariance{};
    for (size_t i = 0; i < n; i++)
        covariance[i][i] = i < axes_ ? UNKNOWN_VARIANCE : settings_.initial_velocity_variance;
    const auto axis_of = [&](size_t row) {
        return static_cast<size_t>(std::find(fix.sensor[row].begin(), fix.sensor[row].end(), 1) -
                                   fix.sensor[row].begin());
    };
    for (size_t row = 0; row < fix.positions; row++) {
        state[axis_of(row)] = fix.values[row];
        for (size_t other = 0; other < fix.positions; other++)
            covariance[axis_of(row)][axis_of(other)] = fix.covariance[row][other];
    }
    const auto belief = copy(blank_);
    belief->filter.set_state(wkf_col_major(state.data(), n, 1), corner(covariance, n, n));
    belief->stamp = belief->last_applied = fix.stamp;
    belief->deviation = deviation_of(fix);
    belief->verdict = verdict;
    return belief;
}

void MotionModel::predict(wkf::Filter &filter, double dt) const {
    Square a, q;
    const size_t n = 2 * axes_;
    wkf::constant_velocity(axes_, dt, settings_.process_noise, corner(a, n, n), corner(q, n, n));
    filter.set_dynamics(corner(a, n, n), corner(q, n, n));
    filter.predict();
}

void MotionModel::set_sensor(wkf::Filter &filter, const Fix &fix) const {
    filter.set_sensor(corner(fix.sensor, fix.outputs, 2 * axes_),
                      corner(fix.covariance, fix.outputs, fix.outputs));
}

// The radius goes where the variance is largest, so a state that this fix says nothing of would
// soak it up. A position tells of its velocity too.
void MotionModel::trust_what_is_unseen(wkf::Filter &filter, const Fix &fix) const {
    const auto is_measured = [&](size_t state) {
        const auto sees = [&](const auto &row) { return std::abs(row[state]) > 0.5; };
        return std::any_of(fix.sensor.begin(), fix.sensor.end(), sees);
    };
    std::vector<size_t> unseen;
    for (size_t state = 0; state < 2 * axes_; state++)
        if (!is_measured(state) && !is_measured(state % axes_))
            unseen.push_back(state);
    filter.set_trusted_states(unseen);
}

Shared MotionModel::step(const Belief &before, const Fix &fix) {
    const auto after = copy(before);
    wkf::Filter &filter = after->filter;
    const double dt = seconds(before.stamp, fix.stamp);
    // A coarse sensor must not spend its own noise on a track that a finer one keeps precise. Once
    // that one is silent, its deviation is forgotten by doubling each second.
    after->deviation = std::min(deviation_of(fix), before.deviation * std::exp2(dt));
    after->stamp = fix.stamp;
    predict(filter, dt);
    set_sensor(filter, fix);
    trust_what_is_unseen(filter, fix);
    filter.set_radius(settings_.radius_per_second * seconds(before.last_applied, fix.stamp) +
                      settings_.radius_per_deviation * after->deviation);
    filter.update(wkf_col_major(fix.values.data(), fix.outputs, 1));

    const bool is_gated = filter.outcome() == wkf::Outcome::gated;
    after->verdict = is_gated ? Verdict::gated : Verdict::applied;
    after->weight = filter.update_report().weight;
    if (!is_gated)
        after->last_applied = fix.stamp;
    if (fix.positions == 0)
        return after;
    after->gated_since =
        is_gated ? std::optional(before.gated_since.value_or(fix.stamp)) : std::nullopt;
    if (is_gated && seconds(*after->gated_since, fix.stamp) >= settings_.gate_timeout)
        return start(fix, Verdict::restarted_after_gating);
    return after;
}

Estimate MotionModel::estimate(const Belief &belief, int64_t stamp) {
    if (stamp > belief.stamp) {
        const auto later = copy(belief);
        predict(later->filter, seconds(belief.stamp, stamp));
        later->stamp = stamp;
        return estimate(*later, stamp);
    }
    std::array<double, 6> state;
    Square covariance;
    belief.filter.state(wkf_col_major_mut(state.data(), 2 * axes_, 1));
    belief.filter.covariance(corner(covariance, 2 * axes_, 2 * axes_));
    Estimate estimate;
    estimate.stamp = belief.stamp;
    for (size_t i = 0; i < 6; i++)
        estimate.position_covariance[7 * i] = estimate.velocity_covariance[7 * i] = UNUSED_VARIANCE;
    for (size_t i = 0; i < axes_; i++) {
        estimate.position[i] = state[i];
        estimate.velocity[i] = state[axes_ + i];
        for (size_t j = 0; j < axes_; j++) {
            estimate.position_covariance[6 * i + j] = covariance[i][j];
            estimate.velocity_covariance[6 * i + j] = covariance[axes_ + i][axes_ + j];
        }
    }
    return estimate;
}

} // namespace wkf_tracker
