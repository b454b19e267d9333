// A million messages at 200 Hz, some late and some from a bad clock, take no more memory than the
// first twenty thousand.
#include <cmath>
#include <cstdio>
#include <malloc.h>
#include <wkf_tracker/tracker.hpp>

static double megabytes_in_use() {
    return 1e-6 * double(mallinfo2().uordblks + mallinfo2().hblkhd);
}

int main() {
    const int64_t count = 1000000, period = 5000000;
    wkf_tracker::Tracker tracker(wkf_tracker::Settings::self_tuning());
    double early = 0;
    int64_t lost = 0;
    for (int64_t k = 0; k < count; k++) {
        const int64_t step = k % 200 == 199 ? k - 100 : k;
        const double x = 10 * std::sin(double(step) / 1000) + std::sin(double(k * k % 1009));
        lost += !has_new_estimate(tracker.add({step * period, {x, 0, 0}}));
        if (k % 5000 == 4000)
            tracker.add({(k + 800) * period, {x, 0, 0}, {}, size_t(k % 10000 == 4000)});
        if (k == 20000)
            early = megabytes_in_use();
    }
    std::printf("%ld lost; %.2f MB after 20,000 messages, %.2f MB after 1,000,000\n", long(lost),
                early, megabytes_in_use());
    return lost == 0 && megabytes_in_use() <= 1.01 * early ? 0 : 1;
}
