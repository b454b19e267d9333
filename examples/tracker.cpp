// A target on a line speeds up, which the constant-velocity model does not expect.
#include <cstdio>
#include <wkf.hpp>

static double final_error(double radius) {
    const double dt = 0.1;
    wkf::Filter filter(2, 1);
    filter.set_state({0, 0}, {{1, 0}, {0, 1}});
    filter.set_dynamics({{1, dt}, {0, 1}}, {{0, 0}, {0, 1e-5}});
    filter.set_sensor({{1, 0}}, 0.25);
    filter.set_radius(radius);

    double position = 0;
    for (int step = 1; step <= 300; step++) {
        position = 0.05 * (step * dt) * (step * dt);
        filter.predict();
        filter.update(position);
    }
    return position - filter.state()[0];
}

int main() {
    const double kalman = final_error(0), robust = final_error(0.03);
    std::printf("after 30 s: Kalman is %.2f m behind, radius 0.03 is %.2f m behind\n", kalman,
                robust);
    return robust < kalman / 10 ? 0 : 1;
}
