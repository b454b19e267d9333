//! Gives the shared library the name under which programs look it up at run time.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // Not `rustc-cdylib-link-arg`: cargo passes that on to the libraries of dependent crates too.
    let target = |key: &str| std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if target("VENDOR") == "apple" {
        println!("cargo::rustc-link-arg=-Wl,-install_name,@rpath/libwkf.1.dylib");
    } else if target("FAMILY") == "unix" {
        println!("cargo::rustc-link-arg=-Wl,-soname,libwkf.so.1");
    }
}
