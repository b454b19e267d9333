// The node's parameters, from --ros-args and its YAML files.
#ifndef WKF_TRACKER_PARAMETERS_HPP
#define WKF_TRACKER_PARAMETERS_HPP

#include "wkf_tracker/tracker.hpp"

#include <rcl/arguments.h>
#include <string>
#include <vector>

namespace wkf_tracker {

struct Parameters {
    Settings settings;
    std::vector<std::string> pose_topics, point_topics, odometry_topics, odometry_velocity_topics,
        twist_topics;
    std::string frame_id = "map", child_frame_id = "target";
    bool publish_tf = false, use_sim_time = false;
    double output_rate = 0;
    // Unknown names from sections that are for other nodes too.
    std::vector<std::string> ignored;
};

// Throws std::invalid_argument, with a message that starts with the parameter's name.
Parameters read_parameters(const rcl_arguments_t &arguments, const std::string &qualified_name);

} // namespace wkf_tracker

#endif
