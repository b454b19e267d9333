#!/bin/sh
# Lays out an installed tree on Linux. Usage: install.sh SHARED_LIBRARY STATIC_LIBRARY PREFIX
set -eu
shared=$1 static=$2 prefix=$3
root=$(dirname "$0")/..
version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$root/Cargo.toml")
lib=$prefix/lib
umask 022

mkdir -p "$lib/cmake/wkf" "$lib/pkgconfig" "$prefix/include/wkf" "$prefix/share/doc/libwkf"
install -m 755 "$shared" "$lib/libwkf.so.$version"
ln -sf "libwkf.so.$version" "$lib/libwkf.so.1"
ln -sf libwkf.so.1 "$lib/libwkf.so"
install -m 644 "$static" "$lib/libwkf.a"
install -m 644 "$root/include/wkf.h" "$root/bindings/cpp/include/wkf.hpp" "$prefix/include"
install -m 644 "$root"/bindings/cpp/include/wkf/*.hpp "$prefix/include/wkf"
install -m 644 "$root"/cmake/wkf*.cmake "$lib/cmake/wkf"
sed "s/@VERSION@/$version/" "$root/cmake/wkfConfigVersion.cmake.in" >"$lib/cmake/wkf/wkfConfigVersion.cmake"
sed "s/@VERSION@/$version/; s/@SYSTEM_LIBRARIES@/-lpthread -ldl -lm/" "$root/cmake/wkf.pc.in" >"$lib/pkgconfig/wkf.pc"
install -m 644 "$root/LICENSE" "$prefix/share/doc/libwkf/copyright"
echo "Installed libwkf $version in $prefix"
