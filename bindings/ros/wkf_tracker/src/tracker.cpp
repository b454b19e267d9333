#include "clocks.hpp"

#include <cmath>

namespace wkf_tracker {
namespace {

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
    const auto probability = [&](double value, const char *name) {
        require(value > 0 && value <= 1, name, "more than 0, and at most 1");
    };
    require(settings.dimensions == 2 || settings.dimensions == 3, "dimensions", "2 or 3");
    from_zero(settings.process_noise, "process_noise");
    above_zero(settings.fallback_variance, "fallback_variance");
    from_zero(settings.initial_velocity_variance, "initial_velocity_variance");
    from_zero(settings.radius_per_second, "radius_per_second");
    probability(settings.gate_probability, "gate_probability");
    above_zero(settings.gate_timeout, "gate_timeout");
    above_zero(settings.max_gap, "max_gap");
    require(settings.late_window >= 0 && settings.late_window <= settings.max_gap, "late_window",
            "0 to max_gap");
    require(settings.adaptation == 0 || (settings.adaptation >= 1 && settings.adaptation <= 1e6),
            "adaptation", "0, or 1 to 1e6");
    probability(settings.soft_gate, "soft_gate");
    from_zero(settings.radius_per_deviation, "radius_per_deviation");
    above_zero(settings.fallback_velocity_variance, "fallback_velocity_variance");
    return settings;
}

} // namespace

Settings Settings::self_tuning() {
    Settings settings;
    settings.process_noise = settings.radius_per_second = 0;
    settings.gate_probability = 1;
    settings.adaptation = 300;
    settings.soft_gate = 0.999;
    settings.radius_per_deviation = 3;
    return settings;
}

struct Tracker::State {
    Settings settings;
    // Before the histories, whose beliefs go back to it.
    MotionModel model;
    Clocks clocks;
    std::optional<History> track;
    // The track as it was before a leap in time, until enough fixes have confirmed that.
    std::optional<History> before_leap;
    int since_leap = 0;
    Report report;

    explicit State(const Settings &given) : settings(checked(given)), model(given), clocks(given) {}

    Verdict add(const Fix &fix) {
        model.check(fix);
        if (before_leap && clocks.refutes_leap(fix, *track, *before_leap)) {
            report.withdrawn = track->sources_after(before_leap->newest_fix().stamp);
            track = std::exchange(before_leap, std::nullopt);
        }
        std::optional<History> before;
        const Verdict judged = track ? clocks.judge(fix, *track) : Verdict::started;
        if (has_new_estimate(judged) && track && clocks.is_leap(fix, *track))
            before = track;
        const Verdict verdict = judged == Verdict::applied ? insert(fix)
                                : has_new_estimate(judged) ? restart(fix, judged)
                                                           : judged;
        if (!has_new_estimate(verdict)) {
            clocks.note_dropped(fix);
            return verdict;
        }
        clocks.note_taken(fix, verdict, *track);
        since_leap = before ? 1 : std::min(since_leap + 1, CONFIRMATIONS);
        if (before || judged != Verdict::applied || since_leap == CONFIRMATIONS)
            before_leap = std::move(before);
        return verdict;
    }

    Verdict insert(const Fix &fix) {
        const Shared belief = track->insert(fix, model, settings.late_window);
        if (!belief)
            return Verdict::too_late;
        report.weight = belief->weight;
        // A late fix that takes the place of the track's first is no new start.
        const bool is_own =
            belief->verdict == Verdict::gated || belief->verdict == Verdict::restarted_after_gating;
        return is_own ? belief->verdict : Verdict::applied;
    }

    Verdict restart(const Fix &fix, Verdict verdict) {
        if (fix.positions == 0)
            return Verdict::needs_position;
        track = History(fix, model.start(fix, verdict));
        report.weight = 1;
        return verdict;
    }
};

Tracker::Tracker(const Settings &settings) : state_(std::make_unique<State>(settings)) {}
Tracker::Tracker(Tracker &&) noexcept = default;
Tracker &Tracker::operator=(Tracker &&) noexcept = default;
Tracker::~Tracker() = default;

Verdict Tracker::add(const Measurement &measurement) {
    state_->report = {
        0, {}, state_->track ? state_->track->newest_fix().source : measurement.source};
    const auto reading = interpret(measurement, state_->settings);
    if (const Verdict *refusal = std::get_if<Verdict>(&reading))
        return *refusal;
    try {
        return state_->add(std::get<Fix>(reading));
    } catch (const wkf::Error &) {
        // Invalid alone, or singular together with the track.
        return Verdict::invalid_covariance;
    }
}

Estimate Tracker::estimate() const {
    if (!state_->track)
        throw std::logic_error("the track has not started");
    return state_->model.estimate(state_->track->newest_belief(),
                                  state_->track->newest_fix().stamp);
}

std::optional<Estimate> Tracker::predict(int64_t now) {
    if (!state_->track)
        return std::nullopt;
    const Fix &newest = state_->track->newest_fix();
    const double max_gap = state_->settings.max_gap;
    if (newest.received && std::abs(seconds(*newest.received, newest.stamp)) > max_gap)
        now += newest.stamp - *newest.received;
    if (seconds(newest.stamp, now) > max_gap)
        return std::nullopt;
    return state_->model.estimate(state_->track->newest_belief(), now);
}

const Report &Tracker::report() const { return state_->report; }

double Tracker::radius_in_use() const {
    return state_->track ? state_->track->newest_belief().filter.radius_in_use() : 0;
}

void Tracker::reset() { *this = Tracker(state_->settings); }

bool has_new_estimate(Verdict verdict) {
    return verdict < Verdict::ignored || verdict == Verdict::restarted_on_earlier_clock;
}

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
    case Verdict::ahead:
        return "dropped a message stamped ahead of the others; is its clock wrong?";
    case Verdict::invalid_velocity:
        return "dropped a message whose velocity is NaN or infinite";
    case Verdict::unknown_orientation:
        return "dropped a message without a valid orientation, which its velocity needs to be "
               "turned into frame_id";
    case Verdict::needs_position:
        return "dropped a velocity, since only a position can start a track";
    case Verdict::wrong_frame:
        return "dropped a message in the wrong frame";
    case Verdict::restarted_on_earlier_clock:
        return "the track followed stamps that run ahead; it starts anew on an earlier clock";
    }
    return nullptr;
}

} // namespace wkf_tracker
