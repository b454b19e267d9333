#!/usr/bin/env bash
# Cargo for a target that the installed Rust lacks: it runs Debian's compiler, unpacked in
# build/cross/rust, and builds the standard library from source. `rustup target add` avoids all this.
set -euo pipefail
home=$(realpath -m "$(dirname "$0")/../../build/cross/rust")

unpack() {
    local packages=(rustc-web rust-web-src libstd-rust-web-dev) pattern package
    # The names of these two hold their versions.
    for pattern in 'libstd-rust-web-[0-9.]+' 'libllvm[0-9]+'; do
        packages+=("$(apt-cache depends "${packages[-1]}" | grep -oE "$pattern" | head -n 1)")
    done
    rm -rf "$home" && mkdir -p "$home" && cd "$home"
    apt-get download -qq -o APT::Sandbox::User="$(id -un)" "${packages[@]}"
    for package in *.deb; do dpkg -x "$package" . && rm "$package"; done
    mkdir -p usr/lib/rustlib/src
    ln -sfn "$home"/usr/src/rustc-* usr/lib/rustlib/src/rust

    # MinGW programs start and end with two objects, which cargo does not build with the rest.
    local target=x86_64-pc-windows-gnu
    mkdir -p usr/lib/rustlib/$target/lib
    for part in rsbegin rsend; do
        "$RUSTC" --target $target --emit=obj -O -o usr/lib/rustlib/$target/lib/$part.o \
            usr/lib/rustlib/src/rust/library/rtstartup/$part.rs
    done
    touch ready
}

export RUSTC=$home/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_unwind
LD_LIBRARY_PATH=$home/usr/lib/$(uname -m)-linux-gnu:$home/usr/lib
export LD_LIBRARY_PATH
[[ -f $home/ready ]] || (unpack)
exec cargo "$@"
