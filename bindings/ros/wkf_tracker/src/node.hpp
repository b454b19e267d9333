// The tracker as a node on rcl.
#ifndef WKF_TRACKER_NODE_HPP
#define WKF_TRACKER_NODE_HPP

#include "ros.hpp"

namespace wkf_tracker {

// Runs the node until `should_stop`, which is asked ten times a second or more.
void run_node(rcl_context_t &context, const std::function<bool()> &should_stop);

} // namespace wkf_tracker

#endif
