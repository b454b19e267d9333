// One step of the constant-velocity filter, as a function of the belief before it. So a late
// measurement only has to repeat the steps after its place.
#ifndef WKF_TRACKER_MOTION_MODEL_HPP
#define WKF_TRACKER_MOTION_MODEL_HPP

#include "fix.hpp"

#include <wkf.hpp>

namespace wkf_tracker {

struct Belief {
    wkf::Filter filter;
    int64_t stamp = 0, last_applied = 0;
    // The first of the present run of gated positions.
    std::optional<int64_t> gated_since{};
    // The standard deviation of the best recent sensor.
    double deviation = 0;
    Verdict verdict = Verdict::started;
    double weight = 1;
};
using Shared = std::shared_ptr<const Belief>;

class MotionModel {
public:
    explicit MotionModel(const Settings &settings);
    // Its beliefs point back at it.
    MotionModel(const MotionModel &) = delete;

    // Throws wkf::Error if the covariance is invalid.
    void check(const Fix &fix);
    // The fix must have a position.
    Shared start(const Fix &fix, Verdict verdict);
    Shared step(const Belief &before, const Fix &fix);
    // At the belief's stamp or later.
    Estimate estimate(const Belief &belief, int64_t stamp);

private:
    std::shared_ptr<Belief> copy(const Belief &source);
    void predict(wkf::Filter &filter, double dt) const;
    void set_sensor(wkf::Filter &filter, const Fix &fix) const;
    void trust_what_is_unseen(wkf::Filter &filter, const Fix &fix) const;

    Settings settings_;
    size_t axes_;
    // Its filter has the settings, and no state.
    Belief blank_;
    // Copying into a filter is far cheaper than making one.
    std::vector<std::unique_ptr<Belief>> spares_;
};

} // namespace wkf_tracker

#endif
