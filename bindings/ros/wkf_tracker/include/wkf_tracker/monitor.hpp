// The health of one source of measurements, period by period.
#ifndef WKF_TRACKER_MONITOR_HPP
#define WKF_TRACKER_MONITOR_HPP

#include "tracker.hpp"

#include <cmath>
#include <utility>

namespace wkf_tracker {

struct Health {
    // Messages in a second.
    double rate;
    // Of those that were not dropped. It is NaN if there were none.
    double mean_weight;
    // Since the start.
    uint64_t received, dropped;
    // The last warning in the period, or nullptr.
    const char *problem;
};

class Monitor {
public:
    void note(Verdict verdict, double weight) {
        received_++, period_.received++;
        if (has_new_estimate(verdict))
            period_.used++, period_.weight += weight;
        else
            dropped_++;
        if (warning(verdict))
            period_.problem = warning(verdict);
    }

    // For each time that the source is in Report::withdrawn.
    void note_withdrawal() { dropped_++, period_.problem = warning(Verdict::ahead); }

    // Ends a period of this length, and starts the next.
    Health conclude(double seconds) {
        const Period last = std::exchange(period_, {});
        return {last.received / seconds, last.used > 0 ? last.weight / last.used : NAN, received_,
                dropped_, last.problem};
    }

private:
    struct Period {
        double received = 0, used = 0, weight = 0;
        const char *problem = nullptr;
    } period_;
    uint64_t received_ = 0, dropped_ = 0;
};

} // namespace wkf_tracker

#endif
