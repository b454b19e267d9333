#include "node.hpp"

#include <algorithm>
#include <chrono>
#include <geometry_msgs/msg/point_stamped.h>
#include <geometry_msgs/msg/pose_with_covariance_stamped.h>
#include <list>
#include <map>
#include <nav_msgs/msg/odometry.h>
#include <rcl/logging.h>
#include <rcl/logging_rosout.h>
#include <rcutils/logging_macros.h>
#include <rosidl_runtime_c/string_functions.h>
#include <set>
#if __has_include(<rcl/version.h>)
#include <rcl/version.h>
#endif

namespace wkf_tracker {

void check(rcl_ret_t result, const std::string &what) {
    if (result == RCL_RET_OK)
        return;
    const std::string reason = rcl_get_error_string().str;
    rcl_reset_error();
    throw std::runtime_error(what + ": " + reason);
}

namespace {

using Point = geometry_msgs__msg__PointStamped;
using Pose = geometry_msgs__msg__PoseWithCovarianceStamped;
using Odometry = nav_msgs__msg__Odometry;
using Clock = std::chrono::steady_clock;

constexpr int64_t SECOND = 1000000000;
constexpr auto WARNING_PERIOD = std::chrono::seconds(5);
// Sensor-data QoS keeps 5 messages, which a burst or a fast replay would overrun.
constexpr size_t QUEUE_DEPTH = 100;

void read(const Point &message, Measurement &out) {
    out.position = {message.point.x, message.point.y, message.point.z};
}

template <class WithPose>
void read(const WithPose &message, Measurement &out) {
    const auto &position = message.pose.pose.position;
    out.position = {position.x, position.y, position.z};
    std::copy_n(message.pose.covariance, out.covariance.size(), out.covariance.begin());
}

class Node {
public:
    explicit Node(rcl_context_t &context) {
        const rcl_node_options_t options = rcl_node_get_default_options();
        check(rcl_node_init(&node_, "wkf_tracker", "", &context, &options), "creating the node");
        cleanup_.add([this] { return rcl_node_fini(&node_); });
        connect_rosout();
        parameters_ =
            read_parameters(context.global_arguments, rcl_node_get_fully_qualified_name(&node_));
        tracker_ = Tracker(parameters_.settings);
        advertise();
        for (const auto &topic : parameters_.pose_topics)
            subscribe("pose_topics", topic,
                      ROSIDL_GET_MSG_TYPE_SUPPORT(geometry_msgs, msg, PoseWithCovarianceStamped),
                      geometry_msgs__msg__PoseWithCovarianceStamped__create,
                      geometry_msgs__msg__PoseWithCovarianceStamped__destroy);
        for (const auto &topic : parameters_.point_topics)
            subscribe("point_topics", topic,
                      ROSIDL_GET_MSG_TYPE_SUPPORT(geometry_msgs, msg, PointStamped),
                      geometry_msgs__msg__PointStamped__create,
                      geometry_msgs__msg__PointStamped__destroy);
        for (const auto &topic : parameters_.odometry_topics)
            subscribe("odometry_topics", topic,
                      ROSIDL_GET_MSG_TYPE_SUPPORT(nav_msgs, msg, Odometry),
                      nav_msgs__msg__Odometry__create, nav_msgs__msg__Odometry__destroy);
        if (inputs_.empty())
            throw std::invalid_argument(
                "pose_topics, point_topics, odometry_topics: expected at least one topic");

        check(rcl_wait_set_init(&waiting_, inputs_.size(), 0, 0, 0, 0, 0, &context,
                                rcl_get_default_allocator()),
              "creating the wait set");
        cleanup_.add([this] { return rcl_wait_set_fini(&waiting_); });
        RCUTILS_LOG_INFO_NAMED(logger(), "tracking in frame '%s', from %zu topic(s)",
                               parameters_.frame_id.c_str(), inputs_.size());
    }

    // Waits up to a tenth of a second, and takes one message from each topic that has one.
    void spin_once() {
        check(rcl_wait_set_clear(&waiting_), "waiting");
        for (const Input &input : inputs_)
            check(rcl_wait_set_add_subscription(&waiting_, &input.subscription, nullptr),
                  "waiting");
        const rcl_ret_t result = rcl_wait(&waiting_, SECOND / 10);
        if (result == RCL_RET_TIMEOUT)
            return;
        check(result, "waiting");
        size_t index = 0;
        for (const Input &input : inputs_)
            if (waiting_.subscriptions[index++])
                input.take();
    }

private:
    struct Input {
        rcl_subscription_t subscription = rcl_get_zero_initialized_subscription();
        std::function<void()> take;
    };

    const char *logger() const { return rcl_node_get_logger_name(&node_); }

    void connect_rosout() {
        // Before Jazzy, rcl_node_init did this itself.
#if RCL_VERSION_MAJOR >= 9
        if (rcl_logging_rosout_enabled()) {
            check(rcl_logging_rosout_init_publisher_for_node(&node_), "connecting to /rosout");
            cleanup_.add([this] { return rcl_logging_rosout_fini_publisher_for_node(&node_); });
        }
#endif
    }

    void advertise() {
        const rcl_publisher_options_t options = rcl_publisher_get_default_options();
        check(rcl_publisher_init(&publisher_, &node_,
                                 ROSIDL_GET_MSG_TYPE_SUPPORT(nav_msgs, msg, Odometry),
                                 "odometry/filtered", &options),
              "odometry/filtered");
        cleanup_.add([this] { return rcl_publisher_fini(&publisher_, &node_); });
        topics_.insert(rcl_publisher_get_topic_name(&publisher_));
        if (!output_ ||
            !rosidl_runtime_c__String__assign(&output_->header.frame_id,
                                              parameters_.frame_id.c_str()) ||
            !rosidl_runtime_c__String__assign(&output_->child_frame_id,
                                              parameters_.child_frame_id.c_str()))
            throw std::bad_alloc();
        output_->pose.pose.orientation.w = 1;
    }

    template <class Message>
    void subscribe(const std::string &parameter, const std::string &topic,
                   const rosidl_message_type_support_t *type, Message *(*create)(),
                   void (*destroy)(Message *)) {
        rcl_subscription_options_t options = rcl_subscription_get_default_options();
        options.qos = rmw_qos_profile_sensor_data;
        options.qos.depth = QUEUE_DEPTH;
        Input &input = inputs_.emplace_back();
        check(rcl_subscription_init(&input.subscription, &node_, type, topic.c_str(), &options),
              parameter + ": '" + topic + "'");
        cleanup_.add([this, &input] { return rcl_subscription_fini(&input.subscription, &node_); });
        const std::string name = rcl_subscription_get_topic_name(&input.subscription);
        if (!topics_.insert(name).second)
            throw std::invalid_argument(parameter + ": " + name +
                                        " is listed twice, or is the output");

        const std::shared_ptr<Message> message(create(), destroy);
        input.take = [this, &input, message, name, source = inputs_.size()] {
            const rcl_ret_t result = rcl_take(&input.subscription, message.get(), nullptr, nullptr);
            if (result == RCL_RET_SUBSCRIPTION_TAKE_FAILED)
                return;
            check(result, name);
            Measurement measurement;
            measurement.stamp = message->header.stamp.sec * SECOND + message->header.stamp.nanosec;
            measurement.source = source;
            read(*message, measurement);
            receive(name, message->header.frame_id.data, measurement);
        };
    }

    void receive(const std::string &topic, const std::string &frame,
                 const Measurement &measurement) {
        if (frame != parameters_.frame_id)
            return warn(topic, "dropped a message in the wrong frame",
                        ": '" + frame + "', where frame_id is '" + parameters_.frame_id + "'");
        const Verdict verdict = tracker_.add(measurement);
        if (const char *text = warning(verdict))
            warn(topic, text);
        if (has_new_estimate(verdict))
            publish(tracker_.estimate());
    }

    // Each kind of warning has its own throttle on each topic, so that none hides another.
    void warn(const std::string &topic, const std::string &kind, const std::string &detail = "") {
        Clock::time_point &next = quiet_until_[topic + kind];
        if (Clock::now() < next)
            return;
        next = Clock::now() + WARNING_PERIOD;
        RCUTILS_LOG_WARN_NAMED(logger(), "%s: %s%s", topic.c_str(), kind.c_str(), detail.c_str());
    }

    void publish(const Estimate &estimate) {
        const int64_t nanoseconds = (estimate.stamp % SECOND + SECOND) % SECOND;
        output_->header.stamp = {static_cast<int32_t>((estimate.stamp - nanoseconds) / SECOND),
                                 static_cast<uint32_t>(nanoseconds)};
        const auto &[position, velocity] = std::tie(estimate.position, estimate.velocity);
        output_->pose.pose.position = {position[0], position[1], position[2]};
        output_->twist.twist.linear = {velocity[0], velocity[1], velocity[2]};
        std::copy_n(estimate.position_covariance.begin(), 36, output_->pose.covariance);
        std::copy_n(estimate.velocity_covariance.begin(), 36, output_->twist.covariance);
        check(rcl_publish(&publisher_, output_.get(), nullptr), "odometry/filtered");
    }

    Parameters parameters_;
    Tracker tracker_{Settings{}};
    rcl_node_t node_ = rcl_get_zero_initialized_node();
    rcl_publisher_t publisher_ = rcl_get_zero_initialized_publisher();
    rcl_wait_set_t waiting_ = rcl_get_zero_initialized_wait_set();
    std::list<Input> inputs_;
    std::set<std::string> topics_;
    std::map<std::string, Clock::time_point> quiet_until_;
    std::unique_ptr<Odometry, void (*)(Odometry *)> output_{nav_msgs__msg__Odometry__create(),
                                                            nav_msgs__msg__Odometry__destroy};
    // Last, so that it runs while the other members still exist.
    Cleanup cleanup_;
};

} // namespace

void run_node(rcl_context_t &context, const std::function<bool()> &should_stop) {
    Node node(context);
    while (!should_stop())
        node.spin_once();
}

} // namespace wkf_tracker
