// The input messages as measurements.
#ifndef WKF_TRACKER_MESSAGES_HPP
#define WKF_TRACKER_MESSAGES_HPP

#include "wkf_tracker/tracker.hpp"

#include <algorithm>
#include <cstring>
#include <geometry_msgs/msg/point_stamped.h>
#include <geometry_msgs/msg/pose_with_covariance_stamped.h>
#include <geometry_msgs/msg/twist_with_covariance_stamped.h>
#include <nav_msgs/msg/odometry.h>

namespace wkf_tracker {

// Which parts of a topic's messages are used.
struct Parts {
    bool position = false, velocity = false;
};

inline Measurement read(const geometry_msgs__msg__PoseWithCovariance &pose) {
    Measurement out;
    out.position = {pose.pose.position.x, pose.pose.position.y, pose.pose.position.z};
    std::copy_n(pose.covariance, out.covariance.size(), out.covariance.begin());
    return out;
}

inline Measurement read(const geometry_msgs__msg__TwistWithCovariance &twist) {
    Measurement out;
    out.covariance[0] = -1;
    out.velocity = Velocity{{twist.twist.linear.x, twist.twist.linear.y, twist.twist.linear.z}};
    std::copy_n(twist.covariance, out.covariance.size(), out.velocity->covariance.begin());
    return out;
}

inline Measurement read(const geometry_msgs__msg__PointStamped &message, Parts) {
    return {0, {message.point.x, message.point.y, message.point.z}};
}

inline Measurement read(const geometry_msgs__msg__PoseWithCovarianceStamped &message, Parts) {
    return read(message.pose);
}

inline Measurement read(const geometry_msgs__msg__TwistWithCovarianceStamped &message, Parts) {
    return read(message.twist);
}

inline Measurement read(const nav_msgs__msg__Odometry &message, Parts parts) {
    Measurement out = parts.position ? read(message.pose) : read(message.twist);
    if (!parts.velocity)
        return out;
    out.velocity = read(message.twist).velocity;
    // The twist is along the axes of the child frame, whose orientation is that of the pose.
    if (std::strcmp(message.child_frame_id.data, message.header.frame_id.data) != 0) {
        const auto &turn = message.pose.pose.orientation;
        out.velocity->orientation = {turn.x, turn.y, turn.z, turn.w};
        out.velocity->heading_variance =
            message.pose.covariance[0] == -1 ? UNUSED_VARIANCE : message.pose.covariance[35];
    }
    return out;
}

} // namespace wkf_tracker

#endif
