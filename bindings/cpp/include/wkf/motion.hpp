// The usual models of a moving target. The states are the positions on all axes, then the
// velocities, then any accelerations.
#ifndef WKF_MOTION_HPP
#define WKF_MOTION_HPP

#include "views.hpp"

namespace wkf {

struct Dynamics {
    Matrix a, q;
};

// These two write to their arguments, and do not allocate.
template <class A, class Q>
void constant_velocity(size_t axes, double dt, double density, A &&a, Q &&q) {
    using namespace detail;
    check(wkf_constant_velocity(axes, dt, density, view_mut(a, 2 * axes), view_mut(q, 2 * axes)));
}

template <class A, class Q>
void constant_acceleration(size_t axes, double dt, double density, A &&a, Q &&q) {
    using namespace detail;
    check(
        wkf_constant_acceleration(axes, dt, density, view_mut(a, 3 * axes), view_mut(q, 3 * axes)));
}

namespace detail {

// For too many axes it stays empty, and the library words the error.
inline Dynamics dynamics_of(size_t order, size_t axes) {
    const size_t n = axes <= 4096 ? order * axes : 0;
    return {{n, n}, {n, n}};
}

} // namespace detail

inline Dynamics constant_velocity(size_t axes, double dt, double density) {
    Dynamics out = detail::dynamics_of(2, axes);
    constant_velocity(axes, dt, density, out.a, out.q);
    return out;
}

inline Dynamics constant_acceleration(size_t axes, double dt, double density) {
    Dynamics out = detail::dynamics_of(3, axes);
    constant_acceleration(axes, dt, density, out.a, out.q);
    return out;
}

} // namespace wkf

#endif
