// The tracker's topics, on rcl.
#ifndef WKF_TRACKER_NODE_HPP
#define WKF_TRACKER_NODE_HPP

#include "parameters.hpp"

#include <functional>
#include <rcl/error_handling.h>
#include <rcl/rcl.h>
#include <stdexcept>

namespace wkf_tracker {

// Throws rcl's own message, after `what`.
void check(rcl_ret_t result, const std::string &what);

// Undoes what was set up, last first.
class Cleanup {
public:
    Cleanup() = default;
    Cleanup(const Cleanup &) = delete;
    ~Cleanup() {
        for (auto step = steps_.rbegin(); step != steps_.rend(); ++step)
            if ((*step)() != RCL_RET_OK)
                rcl_reset_error();
    }
    void add(std::function<rcl_ret_t()> step) { steps_.push_back(std::move(step)); }

private:
    std::vector<std::function<rcl_ret_t()>> steps_;
};

// Runs the node until `should_stop`, which is asked ten times a second or more.
void run_node(rcl_context_t &context, const std::function<bool()> &should_stop);

} // namespace wkf_tracker

#endif
