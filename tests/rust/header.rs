//! The committed header against the source. `tests/c/exports.sh` compares it with the library.

use std::path::Path;

#[test]
fn header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    // In the order in which a reader meets them.
    let modules = [
        "status",
        "views",
        "options",
        "filter",
        "filter_results",
        "log",
        "offline",
        "estimator",
        "measures",
    ];
    let builder =
        modules.iter().fold(cbindgen::Builder::new().with_config(config), |builder, module| {
            builder.with_src(root.join(format!("src/ffi/{module}.rs")))
        });
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);

    let path = root.join("include/wkf.h");
    if std::env::var_os("WKF_WRITE_HEADER").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    assert!(std::fs::read(path).unwrap() == generated, "include/wkf.h is stale: run `make header`");
}
