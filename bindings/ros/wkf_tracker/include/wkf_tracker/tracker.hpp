// A robust constant-velocity tracker for position messages as drivers really send them.
// It has no ROS types, so any kind of node can hold one.
#ifndef WKF_TRACKER_TRACKER_HPP
#define WKF_TRACKER_TRACKER_HPP

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>

namespace wkf_tracker {

// The node's parameters of the same names, which config/tracker.yaml explains.
struct Settings {
    int dimensions = 2;
    double process_noise = 0.1;
    double fallback_variance = 0.25;
    double initial_velocity_variance = 100;
    double radius_per_second = 0.3;
    double gate_probability = 0.999;
    double gate_timeout = 2;
    double late_window = 1;
    double max_gap = 5;
};

// Row-major over x, y, z and three rotations, as in a ROS pose or twist.
using Covariance = std::array<double, 36>;

// A variance of at least this marks an axis as unused, in a measurement and in an estimate.
constexpr double UNUSED_VARIANCE = 1e9;

struct Measurement {
    // Nanoseconds.
    int64_t stamp = 0;
    // A component that is NaN is left out.
    std::array<double, 3> position{};
    // A variance of 0 means unknown, and -1 in the first element means that all is to be ignored.
    Covariance covariance{};
    // Any number that tells this sensor from the others.
    size_t source = 0;
};

struct Estimate {
    int64_t stamp = 0;
    std::array<double, 3> position{}, velocity{};
    Covariance position_covariance{}, velocity_covariance{};
};

enum class Verdict {
    // After these there is an estimate to publish.
    started,
    applied,
    gated,
    restarted_after_gap,
    restarted_after_rewind,
    restarted_after_gating,
    // After these nothing has changed.
    ignored,
    invalid_position,
    invalid_covariance,
    too_late,
    other_clock,
};

bool has_new_estimate(Verdict verdict);
// What to tell the user, or nullptr if all is well.
const char *warning(Verdict verdict);

class Tracker {
public:
    // Throws std::invalid_argument, with a message that starts with the setting's name.
    explicit Tracker(const Settings &settings);
    Tracker(Tracker &&) noexcept;
    Tracker &operator=(Tracker &&) noexcept;
    ~Tracker();

    Verdict add(const Measurement &measurement);
    // At the newest stamp. Throws std::logic_error before the track has started.
    Estimate estimate() const;

private:
    struct Timeline;
    std::unique_ptr<Timeline> timeline_;
};

} // namespace wkf_tracker

#endif
