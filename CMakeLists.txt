# Builds libwkf with cargo, and provides wkf::wkf (shared) and wkf::wkf_static, for C and C++.
cmake_minimum_required(VERSION 3.16...3.31)

file(STRINGS Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version}")
project(wkf VERSION ${version} LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)
option(WKF_INSTALL "Install the libraries, headers and packages of libwkf" ${is_top_level})
set(WKF_RUST_TARGET "" CACHE STRING "The Rust target, such as aarch64-unknown-linux-gnu")
set(WKF_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

find_program(WKF_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin"
             NO_CMAKE_FIND_ROOT_PATH)
if(NOT WKF_CARGO OR NOT EXISTS "${WKF_CARGO}")
  message(FATAL_ERROR "libwkf is written in Rust, and cargo was not found. Install Rust 1.88 or "
                      "later (https://rustup.rs), set WKF_CARGO, or use a prebuilt package.")
endif()
if(NOT UNIX OR APPLE)
  message(FATAL_ERROR "This file knows only the library names of Linux and its kin. Elsewhere, "
                      "run `cargo build --release` and link what it leaves in target/release.")
endif()

set(rust_target "${WKF_RUST_TARGET}")
if(CMAKE_CROSSCOMPILING AND NOT rust_target)
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|x86_64)$")
    set(rust_target "${CMAKE_SYSTEM_PROCESSOR}-unknown-linux-gnu")
  else()
    message(FATAL_ERROR "libwkf cannot tell the Rust target of this toolchain. Set WKF_RUST_TARGET.")
  endif()
endif()

# Always optimized: a debug build of the mathematics is of no use to a caller.
set(cargo_arguments build --release --locked --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml"
                    --target-dir "${WKF_CARGO_TARGET_DIR}")
set(cargo_environment "")
set(built "${WKF_CARGO_TARGET_DIR}/release")
if(rust_target)
  list(APPEND cargo_arguments --target "${rust_target}")
  string(MAKE_C_IDENTIFIER "${rust_target}" key)
  string(TOUPPER "CARGO_TARGET_${key}" key)
  list(APPEND cargo_environment "${key}_LINKER=${CMAKE_C_COMPILER}")
  if(CMAKE_SYSROOT)
    list(APPEND cargo_environment "${key}_RUSTFLAGS=-Clink-arg=--sysroot=${CMAKE_SYSROOT}")
  endif()
  set(built "${WKF_CARGO_TARGET_DIR}/${rust_target}/release")
endif()

set(lib "${PROJECT_BINARY_DIR}/lib")
file(MAKE_DIRECTORY "${lib}")
set(WKF_SHARED "${lib}/libwkf.so.1")
set(WKF_STATIC "${lib}/libwkf.a")
add_custom_target(wkf_cargo ALL
  COMMAND "${CMAKE_COMMAND}" -E env ${cargo_environment} "${WKF_CARGO}" ${cargo_arguments}
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${built}/libwkf.so" "${WKF_SHARED}"
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${built}/libwkf.a" "${WKF_STATIC}"
  BYPRODUCTS "${WKF_SHARED}" "${WKF_STATIC}"
  COMMENT "Building libwkf with cargo"
  USES_TERMINAL VERBATIM)

set(WKF_INCLUDE "${PROJECT_SOURCE_DIR}/include" "${PROJECT_SOURCE_DIR}/bindings/cpp/include")
set(WKF_SCOPE GLOBAL)
include(cmake/wkfTargets.cmake)
add_dependencies(wkf::wkf wkf_cargo)
add_dependencies(wkf::wkf_static wkf_cargo)

if(WKF_INSTALL)
  # The same script as `make install`, so that both give the same tree.
  install(CODE "
    execute_process(COMMAND sh \"${PROJECT_SOURCE_DIR}/scripts/install.sh\" \"${WKF_SHARED}\"
                    \"${WKF_STATIC}\" \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}\" RESULT_VARIABLE status)
    if(NOT status EQUAL 0)
      message(FATAL_ERROR \"libwkf could not be installed\")
    endif()")
endif()
