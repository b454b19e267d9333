#!/usr/bin/env bash
# Builds the packages with colcon against the ROS of scripts/need.sh, and tests the real node.
# Usage: run.sh kilted|jazzy [argument of pytest]...
set -eo pipefail
root=$(realpath "$(dirname "$0")/../../..")
prefix=$root/build/ros/$1/prefix
workspace=$root/build/ros/$1/workspace
shift
unset MAKEFLAGS
export AMENT_PREFIX_PATH=$prefix CMAKE_PREFIX_PATH=$prefix

# A workspace as docs/ros.md lays it out, with a package of a user's beside ours.
mkdir -p "$workspace/src"
cd "$workspace"
ln -sfn "$root/bindings/ros" src/libwkf
cp -rp "$root"/bindings/ros/tests/{dependent,tf2_msgs} src/
awk '/^```cpp$/ { on = 1; next } /^```/ { on = 0 } on' "$root/docs/ros.md" >src/dependent/from_the_manual.hpp
colcon build --cmake-args --no-warn-unused-cli \
    -DPython3_EXECUTABLE="$prefix/bin/python" -DWKF_CARGO_TARGET_DIR="$root/target" \
    -DCMAKE_CXX_FLAGS="-Wall -Wextra -Werror" -DCMAKE_EXE_LINKER_FLAGS="-Wl,--as-needed -Wl,--allow-shlib-undefined"

LD_LIBRARY_PATH=$prefix/lib$(printf ':%s' "$prefix"/lib/*/site-packages/ros_*.libs)
# shellcheck disable=SC1091 # colcon has just written it.
source install/local_setup.bash
WKF_PRELOAD=$("$prefix/bin/python" -c 'from sysconfig import get_config_var as v; print(v("LIBDIR") + "/" + v("INSTSONAME"))')
export LD_LIBRARY_PATH WKF_PRELOAD WKF_INSTALL=$workspace/install
export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_LOG_DIR=$workspace/ros_log

# DDS looks for peers by multicast, so it gets a network of its own, with only the loopback device.
isolate=(unshare --net)
((EUID == 0)) || isolate+=(--map-root-user)
"${isolate[@]}" sh -c 'ip link set lo up && exec "$@"' sh \
    "$prefix/bin/python" -B -m pytest -p no:cacheprovider -q -rsP "$root/bindings/ros/tests" "$@"
