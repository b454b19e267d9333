#!/usr/bin/env bash
# What must not compile gives one error, which says why.
set -euo pipefail
cd "$(dirname "$0")/../../.."

refused() {
    local expected=$1 code=$2 output
    if output=$("${CXX:-c++}" -std=c++17 -fsyntax-only -Iinclude -Ibindings/cpp/include -isystem /usr/include/eigen3 -x c++ - 2>&1 <<<"
        #include <Eigen/Core>
        #include <wkf.hpp>
        void use(wkf::Filter &f, Eigen::MatrixXd &m, Eigen::Matrix2f &single) { $code; }"); then
        echo "compiles: $code"
        return 1
    fi
    [[ $(grep -c 'error:' <<<"$output") == 1 && $output == *"$expected"* ]] || { echo "$output"; return 1; }
}

refused "give it a name" "wkf::Log log((m * 1e-3).eval())"
refused "doubles only" "f.set_dynamics(single, single)"
refused "doubles only" "f.covariance(single)"
refused "doubles only" "f.update(std::vector<float>{1})"
refused "doubles only" "float a[2][2] = {}; f.set_dynamics(a, m)"
echo "5 passed, 0 failed"
