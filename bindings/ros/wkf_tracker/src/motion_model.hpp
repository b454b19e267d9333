// One step of the constant-velocity filter, as a function of the belief before it. So a late
// measurement only has to repeat the steps after its place.
#ifndef WKF_TRACKER_MOTION_MODEL_HPP
#define WKF_TRACKER_MOTION_MODEL_HPP

#include "wkf_tracker/tracker.hpp"

#include <optional>
#include <variant>
#include <wkf.hpp>

namespace wkf_tracker {

// Matrices have room for three axes, and two use their first rows and columns.
using Square = std::array<std::array<double, 6>, 6>;

// A measurement in the filter's terms: NaN on an unused axis, and a valid covariance.
struct Fix {
    int64_t stamp;
    std::array<double, 3> position;
    Square covariance;
};

struct Belief {
    int64_t stamp;
    // The positions, then the velocities.
    std::array<double, 6> state;
    Square covariance;
    int64_t last_applied;
    // The first of the present run of gated measurements.
    std::optional<int64_t> gated_since;
    Verdict verdict;
};

inline double seconds(int64_t from, int64_t to) { return 1e-9 * static_cast<double>(to - from); }

class MotionModel {
public:
    explicit MotionModel(const Settings &settings);

    // The fix, or why there is none.
    std::variant<Fix, Verdict> interpret(const Measurement &measurement);
    Belief start(const Fix &fix, Verdict verdict) const;
    Belief step(const Belief &before, const Fix &fix);
    Estimate estimate(const Belief &belief) const;

private:
    void predict(double dt);
    void set_sensor(const Fix &fix);

    Settings settings_;
    size_t axes_;
    wkf::Filter filter_;
};

} // namespace wkf_tracker

#endif
