// libwkf as a contestant, through its C ABI.
#pragma once

#include "workload.hpp"

#include <cstdio>
#include <cstdlib>
#include <memory>
#include <wkf.h>

inline void require(bool condition, const char *complaint) {
    if (!condition) {
        std::fprintf(stderr, "bench: %s\n", complaint);
        std::exit(1);
    }
}

inline void check(wkf_status status) {
    if (status != WKF_OK)
        require(false, wkf_last_error());
}

inline wkf_matrix view(const std::vector<double> &values, size_t rows, size_t cols) {
    return {values.data(), rows, cols, 1, ptrdiff_t(rows)};
}

struct Robust {
    size_t n, m;
    std::shared_ptr<wkf_filter> filter;
    std::vector<double> x;

    Robust(const Workload &workload, double radius) : n(workload.n), m(workload.m), x(n) {
        wkf_filter *handle;
        check(wkf_filter_new(n, m, &handle));
        filter.reset(handle, wkf_filter_free);
        check(wkf_filter_set_state(handle, x.data(), n, view(workload.start, n, n)));
        check(wkf_filter_set_radius(handle, radius));
    }

    struct Views {
        wkf_matrix a, q, c, r;
    };

    Views views(const Step &step) const {
        return {view(step.a, n, n), view(step.q, n, n), view(step.c, m, n), view(step.r, m, m)};
    }

    void set_model(const Views &model) {
        check(wkf_filter_set_dynamics(filter.get(), model.a, model.q));
        check(wkf_filter_set_sensor(filter.get(), model.c, model.r));
    }

    void set_model(const Step &step) { set_model(views(step)); }

    void advance(const double *y) {
        check(wkf_filter_predict(filter.get()));
        check(wkf_filter_update(filter.get(), y, m));
    }

    double first_state() {
        check(wkf_filter_state(filter.get(), x.data(), n));
        return x[0];
    }

    size_t iterations() const {
        wkf_solver_report report{};
        report.size = sizeof report;
        check(wkf_filter_solver_report(filter.get(), &report));
        return report.iterations;
    }
};

// The model is set anew at each step. Its views are made once, as those of a user's own buffers
// are.
inline Pass changing_pass(const Workload &workload, Robust robust) {
    std::vector<Robust::Views> models;
    for (const Step &step : workload.steps)
        models.push_back(robust.views(step));
    return [&workload, robust, models]() mutable {
        for (size_t k = 0; k < models.size(); k++) {
            robust.set_model(models[k]);
            robust.advance(workload.steps[k].y.data());
        }
        return robust.first_state();
    };
}

inline Pass changing_pass(const Workload &workload, double radius) {
    return changing_pass(workload, Robust(workload, radius));
}
