// Time: which measurements continue the track, which go in its past, and which start a new one.
#include "motion_model.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <stdexcept>
#include <string>

namespace wkf_tracker {
namespace {

// Bounds the memory, and the work for one late message.
constexpr size_t MAX_HISTORY = 1000;
// Stamps three years apart are from different clocks, such as simulated and wall time.
constexpr double OTHER_CLOCK = 1e8;
// So many messages in a row from another time, with none from the track's, are believed.
constexpr int CONFIRMATIONS = 5;

const Settings &checked(const Settings &settings) {
    const auto require = [](bool is_valid, const char *name, const char *expected) {
        if (!is_valid)
            throw std::invalid_argument(std::string(name) + ": expected " + expected);
    };
    const auto from_zero = [&](double value, const char *name) {
        require(value >= 0 && value <= 1e6, name, "0 to 1e6");
    };
    const auto above_zero = [&](double value, const char *name) {
        require(value > 0 && value <= 1e6, name, "more than 0, and at most 1e6");
    };
    require(settings.dimensions == 2 || settings.dimensions == 3, "dimensions", "2 or 3");
    from_zero(settings.process_noise, "process_noise");
    above_zero(settings.fallback_variance, "fallback_variance");
    from_zero(settings.initial_velocity_variance, "initial_velocity_variance");
    from_zero(settings.radius_per_second, "radius_per_second");
    require(settings.gate_probability > 0 && settings.gate_probability <= 1, "gate_probability",
            "more than 0, and at most 1");
    above_zero(settings.gate_timeout, "gate_timeout");
    above_zero(settings.max_gap, "max_gap");
    require(settings.late_window >= 0 && settings.late_window <= settings.max_gap, "late_window",
            "0 to max_gap");
    return settings;
}

} // namespace

struct Tracker::Timeline {
    struct Entry {
        Fix fix;
        Belief belief;
    };

    Settings settings;
    MotionModel model;
    // In order of time. The first is the last one that is older than the window.
    std::deque<Entry> history;
    // The newest stamp that each source has given to this track.
    std::map<size_t, int64_t> newest_of;
    // Since the last message that the track took: how many were from another time, and the first
    // that was too late.
    int strays = 0;
    std::optional<int64_t> late_since;

    explicit Timeline(const Settings &given) : settings(checked(given)), model(given) {}

    Verdict add(const Fix &fix, size_t source) {
        const Verdict verdict = place(fix, source);
        if (has_new_estimate(verdict)) {
            int64_t &newest = newest_of.try_emplace(source, fix.stamp).first->second;
            newest = std::max(newest, fix.stamp);
            strays = 0;
            late_since.reset();
        }
        return verdict;
    }

    Verdict place(const Fix &fix, size_t source) {
        if (history.empty())
            return restart(fix, Verdict::started);
        const double ahead = seconds(history.back().fix.stamp, fix.stamp);
        const Verdict jump =
            ahead > 0 ? Verdict::restarted_after_gap : Verdict::restarted_after_rewind;
        if (std::abs(ahead) > OTHER_CLOCK)
            return ++strays < CONFIRMATIONS ? Verdict::other_clock : restart(fix, jump);
        if (ahead > settings.max_gap)
            return restart(fix, jump);
        if (-ahead <= settings.late_window)
            return insert(fix);

        // A sensor that merely lags still counts upward. In a restarted bag its own stamps fall.
        const auto known = newest_of.find(source);
        const double fall = known == newest_of.end() ? 0 : seconds(fix.stamp, known->second);
        if (fall > settings.max_gap || (fall > settings.late_window && ++strays >= CONFIRMATIONS))
            return restart(fix, jump);
        // The sources that the track followed may have ended, with only these left.
        late_since = late_since.value_or(fix.stamp);
        return seconds(*late_since, fix.stamp) > settings.max_gap ? restart(fix, jump)
                                                                  : Verdict::too_late;
    }

    Verdict restart(const Fix &fix, Verdict verdict) {
        history.assign(1, {fix, model.start(fix, verdict)});
        newest_of.clear();
        return verdict;
    }

    Verdict insert(const Fix &fix) {
        const auto is_before = [](int64_t stamp, const Entry &entry) {
            return stamp < entry.fix.stamp;
        };
        const auto place = std::upper_bound(history.begin(), history.end(), fix.stamp, is_before);
        const size_t at = static_cast<size_t>(place - history.begin());
        // Before the first entry there is no belief to go on from, unless that entry is a start.
        const Verdict first = history.front().belief.verdict;
        if (at == 0 && (first == Verdict::applied || first == Verdict::gated))
            return Verdict::too_late;

        std::vector<Entry> replayed{
            {fix, at == 0 ? model.start(fix, first) : model.step(history[at - 1].belief, fix)}};
        for (auto later = place; later != history.end(); ++later)
            replayed.push_back({later->fix, model.step(replayed.back().belief, later->fix)});
        history.erase(place, history.end());
        history.insert(history.end(), replayed.begin(), replayed.end());

        const auto age = [&](size_t k) {
            return seconds(history[k].fix.stamp, history.back().fix.stamp);
        };
        while (history.size() > MAX_HISTORY ||
               (history.size() > 1 && age(1) > settings.late_window))
            history.pop_front();
        return at == 0 ? Verdict::applied : replayed.front().belief.verdict;
    }
};

Tracker::Tracker(const Settings &settings) : timeline_(std::make_unique<Timeline>(settings)) {}
Tracker::Tracker(Tracker &&) noexcept = default;
Tracker &Tracker::operator=(Tracker &&) noexcept = default;
Tracker::~Tracker() = default;

Verdict Tracker::add(const Measurement &measurement) {
    const auto reading = timeline_->model.interpret(measurement);
    if (const Verdict *refusal = std::get_if<Verdict>(&reading))
        return *refusal;
    try {
        return timeline_->add(std::get<Fix>(reading), measurement.source);
    } catch (const wkf::Error &) {
        // Valid alone, but singular together with the track. The history is as it was.
        return Verdict::invalid_covariance;
    }
}

Estimate Tracker::estimate() const {
    if (timeline_->history.empty())
        throw std::logic_error("the track has not started");
    return timeline_->model.estimate(timeline_->history.back().belief);
}

bool has_new_estimate(Verdict verdict) { return verdict < Verdict::ignored; }

const char *warning(Verdict verdict) {
    switch (verdict) {
    case Verdict::started:
    case Verdict::applied:
        return nullptr;
    case Verdict::gated:
        return "the gate rejected a measurement as an outlier";
    case Verdict::restarted_after_gap:
        return "time jumped ahead by more than max_gap; the track starts anew";
    case Verdict::restarted_after_rewind:
        return "time jumped back, as in a restarted bag; the track starts anew";
    case Verdict::restarted_after_gating:
        return "the gate rejected everything for gate_timeout; the track starts anew";
    case Verdict::ignored:
        return "ignored a message whose covariance marks it as unused";
    case Verdict::invalid_position:
        return "dropped a message whose position is NaN or infinite";
    case Verdict::invalid_covariance:
        return "dropped a message with an invalid covariance";
    case Verdict::too_late:
        return "dropped a message that is older than late_window";
    case Verdict::other_clock:
        return "dropped a message stamped years from the track; is simulated time mixed with wall "
               "time?";
    }
    return nullptr;
}

} // namespace wkf_tracker
