#!/usr/bin/env bash
# Builds and runs a user's program outside the checkout, by each route that docs/install.md gives.
# It needs `make package` to have run.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../..")
work=$(mktemp -d)
trap 'status=$?; ((status == 0)) || cat "$work/log"; rm -rf "$work"' EXIT
cd "$work"
exec 3>&1 2>&1
unset MAKEFLAGS LD_LIBRARY_PATH

step() {
    echo "packaging: $1" >&3
    shift
    "$@" >log 2>&1
}

# The working tree as a repository of its own, and a cache of cargo's compiled dependencies.
mkdir source cargo
(cd "$root" && git ls-files -z --cached --others --exclude-standard | tar --null --ignore-failed-read -T - -cf -) | tar -C source -xf -
git -C source init -q -b main
git -C source add -A
git -C source -c user.name=test -c user.email=test@example.invalid commit -qm snapshot
cp -a "$root/target/release" cargo/
cp -r "$root/tests/packaging/consumer" "$root/examples" .

# Whatever calls for Rust fails.
mkdir no_rust
printf '#!/bin/sh\nexit 1\n' | tee no_rust/cargo >no_rust/rustc
chmod +x no_rust/*

with_cmake() {
    local build
    build=$(mktemp -d -p .)
    cmake -S consumer -B "$build" -DEXAMPLES="$work/examples" -DWKF_CARGO_TARGET_DIR="$work/cargo" "$@"
    cmake --build "$build"
    "$build/shared_cpp"
    "$build/static_c"
    [[ $(readelf -d "$build/shared_cpp") == *"[libwkf.so.1]"* && $(readelf -d "$build/static_c") != *libwkf* ]]
}

# shellcheck disable=SC2046 # pkg-config prints lists of words.
from_prefix() (
    export PATH=$work/no_rust:$PATH PKG_CONFIG_PATH=$1/lib/pkgconfig
    with_cmake -DCMAKE_PREFIX_PATH="$1"
    c++ -std=c++17 examples/tracker.cpp $(pkg-config --cflags --libs wkf) -o shared
    LD_LIBRARY_PATH=$1/lib ./shared
    cc -static examples/range_bearing.c $(pkg-config --static --cflags --libs wkf) -o static
    ./static
)

installed_and_moved() {
    make -C "$root" install DESTDIR="$work/stage" PREFIX=/opt/wkf
    mv stage/opt/wkf moved
    from_prefix "$work/moved"
}

tarball() {
    mkdir unpacked
    tar -C unpacked --strip-components=1 -xf "$root"/build/package/*.tar.gz
    from_prefix "$work/unpacked"
    (($(stat -L -c %s unpacked/lib/libwkf.so) < 5000000))
}

debian_package() {
    dpkg-deb --info "$root"/build/package/*.deb
    dpkg-deb --extract "$root"/build/package/*.deb deb
    from_prefix "$work/deb/usr"
}

matlab_archive() {
    unzip -q "$root"/build/package/*-matlab.zip -d "a folder"
    PATH=$work/no_rust:$PATH octave-cli --norc --no-history --eval \
        "addpath('a folder/libwkf-matlab'); wkf_setup; assert(abs(wkf.distance(0, 1, 3, 25) - 5) < 1e-12)"
}

cmake_install() {
    cmake -S source -B top -DWKF_CARGO_TARGET_DIR="$work/cargo"
    cmake --build top
    cmake --install top --prefix by_cmake
    diff <(cd by_cmake && find . | sort) <(cd moved && find . | sort)
    [[ -z $(git -C source status --porcelain --ignored) ]]
}

cargo_is_missing() {
    if cmake -S source -B missing -DWKF_CARGO=/nowhere/cargo 2>message; then return 1; fi
    grep -q "cargo was not found" message
}

# No second Rust target is at hand, so a stand-in for cargo shows what the real one would be told.
cross_compilation() {
    printf '#!/bin/sh\necho "$* linker $CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER" >%s/told\nexit 1\n' "$work" >stand_in
    chmod +x stand_in
    cmake -S source -B cross -DWKF_CARGO="$work/stand_in" -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64
    cmake --build cross || true
    grep -E -- "--target aarch64-unknown-linux-gnu linker /.*cc" told
}

rust_git_dependency() {
    mkdir -p crate/src
    cat >crate/Cargo.toml <<TOML
[package]
name = "consumer"
edition = "2024"

[lib]
crate-type = ["cdylib"]

[dependencies]
wkf = { git = "file://$work/source" }
TOML
    cp source/Cargo.lock crate/
    touch crate/src/lib.rs
    echo 'fn main() { assert_eq!(wkf::Filter::new(3, 1).unwrap().states(), 3); }' >crate/src/main.rs
    cargo build --release --manifest-path crate/Cargo.toml --target-dir cargo
    cargo/release/consumer
    # The name of our shared library must not rub off on the user's.
    [[ $(readelf -d cargo/release/libconsumer.so) != *libwkf* ]]
}

step "make install, moved" installed_and_moved
step "tarball" tarball
step "Debian package" debian_package
step "MATLAB archive" matlab_archive
step "cargo missing" cargo_is_missing
step "cross-compilation target" cross_compilation
step "add_subdirectory" with_cmake -DROUTE=subdirectory -DSOURCE="$work/source"
step "cmake --install" cmake_install
step "FetchContent" with_cmake -DROUTE=fetch -DSOURCE="file://$work/source"
step "Rust git dependency" rust_git_dependency
echo "10 passed, 0 failed"
