#!/usr/bin/env bash
# Makes a tarball, a Debian package, a MATLAB/Octave archive and a Python wheel of the release build.
# Usage: package.sh OUTPUT_FOLDER
set -euo pipefail
out=$(realpath -m "$1")
cd "$(dirname "$0")/.."
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
name=libwkf-$version-linux-$(uname -m)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
umask 022
mkdir -p "$out"

strip --strip-unneeded -o "$stage/libwkf.so" target/release/libwkf.so
# The bitcode is only for Rust's own link-time optimization.
objcopy --strip-debug --remove-section=.llvmbc --remove-section=.llvmcmd target/release/libwkf.a "$stage/libwkf.a"
sh scripts/install.sh "$stage/libwkf.so" "$stage/libwkf.a" "$stage/$name" >/dev/null
tar -C "$stage" --owner=0 --group=0 -czf "$out/$name.tar.gz" "$name"

mkdir -p "$stage/deb/DEBIAN"
cp -a "$stage/$name" "$stage/deb/usr"
glibc=$(objdump -T "$stage/libwkf.so" | grep -oE 'GLIBC_[0-9.]+' | cut -d_ -f2 | sort -V | tail -n 1)
cat >"$stage/deb/DEBIAN/control" <<CONTROL
Package: libwkf
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: The libwkf authors
Depends: libc6 (>= $glibc), libgcc-s1
Section: libs
Priority: optional
Description: Wasserstein distributionally robust Kalman filter
 Shared and static libraries, C and C++ headers, and CMake and pkg-config files.
CONTROL
echo "activate-noawait ldconfig" >"$stage/deb/DEBIAN/triggers"
dpkg-deb --root-owner-group -Zgzip --build "$stage/deb" "$out" >/dev/null

# A gateway fits only the interpreter that built it, so wkf_setup builds it from lib/ on arrival.
matlab=$stage/libwkf-matlab
target=$(rustc -vV | sed -n 's/^host: //p')
mkdir -p "$matlab/lib/$target"
cp -r bindings/matlab/{+wkf,drop_in,examples,gateway,wkf_setup.m} LICENSE "$matlab"
cp "$stage/libwkf.a" "$matlab/lib/$target"
cp include/wkf.h "$matlab/lib"
rm -f "$out/$name-matlab.zip"
(cd "$stage" && zip -qr "$out/$name-matlab.zip" libwkf-matlab)

PATH=$PWD/build/packager/bin:$PATH
WKF_LIBRARY=$stage/libwkf.so pip wheel --quiet --no-deps --wheel-dir "$stage/wheel" .
auditwheel repair --wheel-dir "$out" "$stage"/wheel/*.whl 2>"$stage/log" || { cat "$stage/log"; exit 1; }
ls "$out"
