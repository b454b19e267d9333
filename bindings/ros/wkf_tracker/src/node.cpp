#include "node.hpp"

#include "executor.hpp"
#include "messages.hpp"
#include "outputs.hpp"

#include <chrono>
#include <deque>
#include <map>
#include <rcutils/logging_macros.h>
#include <rosgraph_msgs/msg/clock.h>

namespace wkf_tracker {
namespace {

using Steady = std::chrono::steady_clock;

constexpr auto WARNING_PERIOD = std::chrono::seconds(5),
               DIAGNOSTICS_PERIOD = std::chrono::seconds(1);

class Node {
public:
    explicit Node(rcl_context_t &context)
        : executor_(context, "wkf_tracker"),
          parameters_(read_parameters(context.global_arguments,
                                      rcl_node_get_fully_qualified_name(&executor_.node()))),
          tracker_(parameters_.settings), outputs_(executor_.node(), parameters_) {
        for (const std::string &name : parameters_.ignored)
            RCUTILS_LOG_WARN_NAMED(logger(), "%s: is not a parameter of this node, and is ignored",
                                   name.c_str());
        for (const auto &topic : parameters_.pose_topics)
            listen("pose_topics", topic, WKF_MESSAGE(geometry_msgs, PoseWithCovarianceStamped));
        for (const auto &topic : parameters_.point_topics)
            listen("point_topics", topic, WKF_MESSAGE(geometry_msgs, PointStamped));
        for (const auto &topic : parameters_.odometry_topics)
            listen("odometry_topics", topic, WKF_MESSAGE(nav_msgs, Odometry)).position = true;
        if (inputs_.empty())
            throw std::invalid_argument(
                "pose_topics, point_topics, odometry_topics: expected at least one topic");
        for (const auto &topic : parameters_.odometry_velocity_topics) {
            const char *parameter = "odometry_velocity_topics";
            Input *known = find(executor_.resolve(topic, parameter));
            const bool is_shared = known && known->parts.position && !known->parts.velocity;
            (is_shared ? known->parts : listen(parameter, topic, WKF_MESSAGE(nav_msgs, Odometry)))
                .velocity = true;
        }
        for (const auto &topic : parameters_.twist_topics)
            listen("twist_topics", topic, WKF_MESSAGE(geometry_msgs, TwistWithCovarianceStamped));
        if (parameters_.use_sim_time)
            executor_.subscribe(
                "/clock", WKF_MESSAGE(rosgraph_msgs, Clock),
                [this](const auto &message) { simulated_time_ = nanoseconds(message.clock); });
        executor_.serve("~/reset", [this] {
            tracker_.reset();
            RCUTILS_LOG_INFO_NAMED(logger(), "reset; the next position starts a new track");
        });
        RCUTILS_LOG_INFO_NAMED(logger(),
                               "tracking in frame '%s', from %zu topic(s), with %s radius",
                               parameters_.frame_id.c_str(), inputs_.size(),
                               parameters_.settings.adaptation > 0 ? "an adaptive" : "a fixed");
    }

    void spin_once() {
        executor_.spin_once(std::min(publish_when_due(), SECOND / 10));
        if (Steady::now() >= last_diagnostics_ + DIAGNOSTICS_PERIOD)
            diagnose();
    }

private:
    struct Input {
        std::string topic;
        Parts parts{};
        Monitor monitor{};
        // Each kind of warning has its own throttle, so that none hides another.
        std::map<Verdict, Steady::time_point> quiet_until{};
    };

    const char *logger() { return rcl_node_get_logger_name(&executor_.node()); }

    // ROS time. Simulated time is unknown until its first message.
    std::optional<int64_t> now() const {
        const std::chrono::nanoseconds wall = std::chrono::system_clock::now().time_since_epoch();
        return parameters_.use_sim_time ? simulated_time_ : wall.count();
    }

    Input *find(const std::string &topic) {
        const auto place = std::find_if(inputs_.begin(), inputs_.end(),
                                        [&](const Input &input) { return input.topic == topic; });
        return place == inputs_.end() ? nullptr : &*place;
    }

    template <class Message>
    Parts &listen(const std::string &parameter, const std::string &topic, Typed<Message> typed) {
        const std::string name = executor_.resolve(topic, parameter);
        if (find(name) || name == outputs_.odometry_topic())
            throw std::invalid_argument(parameter + ": " + name +
                                        " is listed twice, or is the output");
        executor_.subscribe(topic, typed, [this, source = inputs_.size()](const Message &message) {
            Measurement measurement = read(message, inputs_[source].parts);
            measurement.stamp = nanoseconds(message.header.stamp);
            measurement.source = source;
            measurement.received = now();
            receive(measurement, message.header.frame_id.data);
        });
        return inputs_.emplace_back(Input{name}).parts;
    }

    void receive(const Measurement &measurement, const std::string &frame) {
        Input &input = inputs_[measurement.source];
        if (frame != parameters_.frame_id) {
            input.monitor.note(Verdict::wrong_frame, 0);
            return warn(input, Verdict::wrong_frame,
                        ": '" + frame + "', where frame_id is '" + parameters_.frame_id + "'");
        }
        const Verdict verdict = tracker_.add(measurement);
        const Report &report = tracker_.report();
        for (size_t source : report.withdrawn) {
            inputs_[source].monitor.note_withdrawal();
            warn(inputs_[source], Verdict::ahead);
        }
        input.monitor.note(verdict, report.weight);
        if (verdict == Verdict::restarted_on_earlier_clock)
            warn(inputs_[report.leader], verdict);
        else if (verdict == Verdict::too_late)
            warn(input, verdict, ", beside the stamps of " + inputs_[report.leader].topic);
        else if (warning(verdict))
            warn(input, verdict);
        if (has_new_estimate(verdict) && parameters_.output_rate == 0)
            outputs_.publish(tracker_.estimate());
    }

    void warn(Input &input, Verdict verdict, const std::string &detail = "") {
        Steady::time_point &next = input.quiet_until[verdict];
        if (Steady::now() < next)
            return;
        next = Steady::now() + WARNING_PERIOD;
        RCUTILS_LOG_WARN_NAMED(logger(), "%s: %s%s", input.topic.c_str(), warning(verdict),
                               detail.c_str());
    }

    // Publishes once in each period of the output's rate. Returns the nanoseconds to the next.
    int64_t publish_when_due() {
        const auto time = now();
        if (parameters_.output_rate == 0 || !time)
            return SECOND;
        const auto period = static_cast<int64_t>(SECOND / parameters_.output_rate);
        if (std::exchange(last_period_, *time / period) != *time / period)
            if (const auto estimate = tracker_.predict(*time))
                outputs_.publish(*estimate);
        return parameters_.use_sim_time ? SECOND : period - *time % period;
    }

    void diagnose() {
        const Steady::time_point start = std::exchange(last_diagnostics_, Steady::now());
        std::vector<std::pair<std::string, Health>> topics;
        for (Input &input : inputs_)
            topics.emplace_back(
                input.topic, input.monitor.conclude(
                                 std::chrono::duration<double>(last_diagnostics_ - start).count()));
        const int64_t time = now().value_or(0);
        outputs_.publish_diagnostics(
            time, tracker_.predict(time) ? std::optional(tracker_.radius_in_use()) : std::nullopt,
            topics);
    }

    // First, so that its node outlives the publishers.
    Executor executor_;
    Parameters parameters_;
    Tracker tracker_;
    Outputs outputs_;
    std::deque<Input> inputs_;
    std::optional<int64_t> simulated_time_;
    int64_t last_period_ = 0;
    Steady::time_point last_diagnostics_ = Steady::now();
};

} // namespace

void run_node(rcl_context_t &context, const std::function<bool()> &should_stop) {
    Node node(context);
    while (!should_stop())
        node.spin_once();
}

} // namespace wkf_tracker
