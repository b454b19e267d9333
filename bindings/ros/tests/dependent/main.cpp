// Runs the callback of docs/ros.md on the C++ message types that rclcpp would hand it.
#include "from_the_manual.hpp"

#include <wkf.hpp>

int main() {
    wkf_tracker::Tracker tracker({});
    geometry_msgs::msg::PoseWithCovarianceStamped message;
    message.header.stamp.sec = 7;
    message.pose.pose.position.x = 3;
    const auto odometry = track(tracker, message);
    const bool is_right = odometry && odometry->pose.pose.position.x == 3 &&
                          odometry->header.stamp.sec == 7 && odometry->pose.covariance[0] == 0.25;
    return is_right && wkf::Filter(2, 1).states() == 2 ? 0 : 1;
}
