#!/usr/bin/env bash
# Compiles and runs every C and C++ block of the manual. Rust blocks are doc tests, MATLAB blocks
# run with the Octave tests, and those of docs/ros.md with the ROS tests.
set -euo pipefail
cd "$(dirname "$0")/.."
out=build/docs
rm -rf $out && mkdir -p $out
awk -v out=$out '
    /^```(c|cpp)$/ && FILENAME !~ /ros/ { file = out "/" ++count "." substr($0, 4); next }
    /^```/ { file = "" }
    file { print > file }' README.md docs/*.md
flags=(-Wall -Wextra -Werror -pedantic -Iinclude -Ltarget/release "-Wl,-rpath,$PWD/target/release")
for block in "$out"/*.c "$out"/*.cpp; do
    case $block in
    *.c) cc -std=c99 "$block" "${flags[@]}" -lwkf -lm -o "$block.out" ;;
    *) c++ -std=c++17 "$block" "${flags[@]}" -Ibindings/cpp/include -isystem /usr/include/eigen3 -lwkf -o "$block.out" ;;
    esac
    "$block.out"
done
