#include "parameters.hpp"

#include <algorithm>
#include <map>
#include <rcl_yaml_param_parser/parser.h>
#include <regex>
#include <stdexcept>
#include <variant>

namespace wkf_tracker {
namespace {

using Topics = std::vector<std::string>;

void require(bool condition, const std::string &name, const std::string &complaint) {
    if (!condition)
        throw std::invalid_argument(name + ": " + complaint);
}

// In a node's name in a parameter file, /* stands for one part and /** for any number.
bool matches(std::string pattern, const std::string &qualified_name) {
    if (pattern.rfind('/', 0) != 0)
        pattern.insert(0, "/");
    pattern = std::regex_replace(pattern, std::regex(R"(/\*\*)"), R"((/\w+){0,})");
    pattern = std::regex_replace(pattern, std::regex(R"(/\*)"), R"(/\w+)");
    return std::regex_match(qualified_name, std::regex(pattern));
}

struct Given {
    std::string name;
    const rcl_variant_t &value;
    // Its section ends in this node's name, rather than in a wildcard.
    bool is_own;
};

struct Assign {
    const std::string &name;
    const rcl_variant_t &value;

    void operator()(double *field) const {
        require(value.double_value || value.integer_value, name, "expected a number");
        *field =
            value.double_value ? *value.double_value : static_cast<double>(*value.integer_value);
    }
    void operator()(bool *field) const {
        require(value.bool_value, name, "expected true or false");
        *field = *value.bool_value;
    }
    void operator()(int *field) const {
        require(value.integer_value, name, "expected a whole number");
        *field = static_cast<int>(std::clamp<int64_t>(*value.integer_value, INT32_MIN, INT32_MAX));
    }
    void operator()(std::string *field) const {
        require(value.string_value && *value.string_value, name, "expected a frame's name");
        *field = value.string_value;
    }
    void operator()(Topics *field) const {
        const rcutils_string_array_t *list = value.string_array_value;
        // An empty list arrives as no value at all.
        const bool is_other = value.bool_value || value.integer_value || value.double_value ||
                              value.bool_array_value || value.integer_array_value ||
                              value.double_array_value;
        require(!is_other, name, "expected a list of topics");
        *field = list                 ? Topics(list->data, list->data + list->size)
                 : value.string_value ? Topics{value.string_value}
                                      : Topics{};
    }
};

// Whoever tunes the fixed radius or the hard gate gets them, unless they say otherwise.
bool wants_self_tuning(const std::vector<Given> &all) {
    bool is_wanted = std::none_of(all.begin(), all.end(), [](const Given &given) {
        return given.name == "process_noise" || given.name == "radius_per_second" ||
               given.name == "gate_probability" || given.name == "gate_timeout";
    });
    for (const Given &given : all)
        if (given.name == "self_tuning")
            Assign{given.name, given.value}(&is_wanted);
    return is_wanted;
}

void assign(Parameters &parameters, const Given &given) {
    const auto &[name, value, is_own] = given;
    // Launch files give this to every node, and not always as a boolean.
    if (name == "use_sim_time")
        parameters.use_sim_time = value.bool_value && *value.bool_value;
    if (name == "use_sim_time" || name == "self_tuning")
        return;
    Settings &settings = parameters.settings;
    const std::map<std::string, std::variant<double *, int *, bool *, std::string *, Topics *>>
        fields = {
            {"pose_topics", &parameters.pose_topics},
            {"point_topics", &parameters.point_topics},
            {"odometry_topics", &parameters.odometry_topics},
            {"odometry_velocity_topics", &parameters.odometry_velocity_topics},
            {"twist_topics", &parameters.twist_topics},
            {"publish_tf", &parameters.publish_tf},
            {"output_rate", &parameters.output_rate},
            {"frame_id", &parameters.frame_id},
            {"child_frame_id", &parameters.child_frame_id},
            {"dimensions", &settings.dimensions},
            {"process_noise", &settings.process_noise},
            {"fallback_variance", &settings.fallback_variance},
            {"initial_velocity_variance", &settings.initial_velocity_variance},
            {"radius_per_second", &settings.radius_per_second},
            {"gate_probability", &settings.gate_probability},
            {"gate_timeout", &settings.gate_timeout},
            {"late_window", &settings.late_window},
            {"max_gap", &settings.max_gap},
            {"adaptation", &settings.adaptation},
            {"soft_gate", &settings.soft_gate},
            {"radius_per_deviation", &settings.radius_per_deviation},
            {"fallback_velocity_variance", &settings.fallback_velocity_variance},
        };
    const auto field = fields.find(name);
    require(field != fields.end() || !is_own, name, "is not a parameter of this node");
    if (field == fields.end())
        parameters.ignored.push_back(name);
    else
        std::visit(Assign{name, value}, field->second);
}

} // namespace

Parameters read_parameters(const rcl_arguments_t &arguments, const std::string &qualified_name) {
    rcl_params_t *given = nullptr;
    if (rcl_arguments_get_param_overrides(&arguments, &given) != RCL_RET_OK)
        throw std::runtime_error("the parameters could not be read");
    const std::unique_ptr<rcl_params_t, void (*)(rcl_params_t *)> owner(given,
                                                                        rcl_yaml_node_struct_fini);

    std::vector<Given> all;
    for (size_t node = 0; given && node < given->num_nodes; node++) {
        const rcl_node_params_t &section = given->params[node];
        const std::string pattern = given->node_names[node];
        if (matches(pattern, qualified_name))
            for (size_t k = 0; k < section.num_params; k++)
                all.push_back({section.parameter_names[k], section.parameter_values[k],
                               pattern.back() != '*'});
    }
    Parameters parameters;
    parameters.settings = wants_self_tuning(all) ? Settings::self_tuning() : Settings{};
    for (const Given &each : all)
        assign(parameters, each);
    const double rate = parameters.output_rate;
    require(rate == 0 || (rate >= 0.001 && rate <= 10000), "output_rate",
            "expected 0, or 0.001 to 10000");
    require(!parameters.publish_tf || parameters.child_frame_id != parameters.frame_id,
            "child_frame_id", "expected another frame than frame_id, for publish_tf");
    return parameters;
}

} // namespace wkf_tracker
