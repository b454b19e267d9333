#include "node.hpp"

#include <csignal>
#include <rcl/logging.h>
#include <rcutils/logging_macros.h>

static volatile std::sig_atomic_t is_stopping = 0;

static void run(int argc, char **argv) {
    using wkf_tracker::check;
    const rcl_allocator_t allocator = rcl_get_default_allocator();
    rcl_init_options_t options = rcl_get_zero_initialized_init_options();
    rcl_context_t context = rcl_get_zero_initialized_context();
    wkf_tracker::Cleanup cleanup;
    check(rcl_init_options_init(&options, allocator), "starting ROS");
    cleanup.add([&] { return rcl_init_options_fini(&options); });
    check(rcl_init(argc, argv, &options, &context), "starting ROS");
    cleanup.add([&] { return rcl_context_fini(&context); });
    cleanup.add([&] { return rcl_shutdown(&context); });
    check(rcl_logging_configure(&context.global_arguments, &allocator), "starting the log");
    cleanup.add(rcl_logging_fini);
    wkf_tracker::run_node(context, [] { return is_stopping != 0; });
}

int main(int argc, char **argv) {
    for (int signal : {SIGINT, SIGTERM})
        std::signal(signal, [](int) { is_stopping = 1; });
    try {
        run(argc, argv);
        return 0;
    } catch (const std::exception &error) {
        RCUTILS_LOG_FATAL_NAMED("wkf_tracker", "%s", error.what());
        return 1;
    }
}
