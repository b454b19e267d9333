# make demo       the paper's test instance, Kalman against robust (needs only cargo and cc)
# make install    libraries, headers and packages, into PREFIX
# make package    a tarball, a .deb and a MATLAB archive, in build/package
# make octave     the MEX gateway;  make paper  reproduces the paper, into build/paper
# make test       everything but ROS;  make test-ros;  make lint;  make bench
# make header     regenerates include/wkf.h;  make format  formats the source
#
# Targets install the Debian and Python packages that they need, through scripts/need.sh.

PREFIX ?= /usr/local
CARGO := cargo
RELEASE := target/release
WARNINGS := -Wall -Wextra -Werror -pedantic
C_BUILD = $(CC) -std=c99 -O2 $(WARNINGS) -Iinclude $(CFLAGS)
CXX_BUILD = $(CXX) -std=c++17 -O2 $(WARNINGS) -Iinclude -Ibindings/cpp/include \
            -isystem /usr/include/eigen3 $(CXXFLAGS)
LINK = -L$(RELEASE) -lwkf -Wl,-rpath,'$$ORIGIN/../../$(RELEASE)' -lm -pthread
OCTAVE := octave-cli --norc --no-history --quiet --path bindings/matlab --eval
VALGRIND := UNDER_VALGRIND=1 valgrind --quiet --error-exitcode=1 --leak-check=full \
            --soname-synonyms=somalloc=nouserintercepts
CPP_HEADERS := $(wildcard bindings/cpp/include/*.hpp bindings/cpp/include/wkf/*.hpp)
export CARGO_TARGET_DIR := target

.PHONY: library demo install package header octave paper bench format lint clean \
        test test-rust test-c test-octave test-packaging test-ros
.NOTPARALLEL:

library:
	$(CARGO) build --release --locked

demo: library build/bin/demo
	@build/bin/demo

# Under sudo, cargo is often not on the path, so a library that is there is taken as it is.
install:
	@if command -v $(CARGO) >/dev/null || [ ! -f $(RELEASE)/libwkf.so ]; then $(MAKE) library; fi
	@sh scripts/install.sh $(RELEASE)/libwkf.so $(RELEASE)/libwkf.a "$(DESTDIR)$(PREFIX)"

package: need-package library
	rm -rf build/package
	scripts/package.sh build/package

header:
	WKF_WRITE_HEADER=1 $(CARGO) test --release --test behaviour header

need-%:
	@scripts/need.sh $*

build/bin/%: examples/%.c include/wkf.h
	@mkdir -p $(@D)
	$(C_BUILD) $< $(LINK) -o $@

build/bin/%: tests/c/%.c tests/c/support.h include/wkf.h
	@mkdir -p $(@D)
	$(C_BUILD) $< $(LINK) -o $@

build/bin/%: examples/%.cpp $(CPP_HEADERS) include/wkf.h
	@mkdir -p $(@D)
	$(CXX_BUILD) $< $(LINK) -o $@

build/bin/%: bindings/cpp/tests/%.cpp tests/c/support.h $(CPP_HEADERS) include/wkf.h
	@mkdir -p $(@D)
	$(CXX_BUILD) $< $(LINK) -o $@

test: test-rust test-c test-octave test-packaging
ifndef WKF_UWB_DIR
	@echo "Left out: the test on the real UWB log. Set WKF_UWB_DIR to its folder (see docs/radius.md)."
endif

test-rust:
	$(CARGO) test --release --locked -- $(if $(WKF_UWB_DIR),--include-ignored)

CHECKED := $(addprefix build/bin/,arguments real_time sequences range_bearing wrapper tracker)
test-c: need-test library $(CHECKED) build/bin/out_of_memory build/bin/demo
	tests/c/exports.sh $(RELEASE)/libwkf.so include/wkf.h
	build/bin/out_of_memory
	build/bin/demo | tests/c/demo_figures.sh
	for program in $(CHECKED); do echo $$program; $$program && $(VALGRIND) $$program >/dev/null || exit 1; done
	tests/docs.sh

octave: need-octave library bindings/matlab/wkf_mex.mex

bindings/matlab/wkf_mex.mex: $(wildcard bindings/matlab/gateway/*) $(RELEASE)/libwkf.a
	$(OCTAVE) "wkf_setup('rebuild')"

test-octave: octave
	$(OCTAVE) "addpath('bindings/matlab/tests'); run_wkf_tests"

paper: octave
	@mkdir -p build/paper
	$(OCTAVE) "wkf_setup; addpath('bindings/matlab/examples'); paper_all('build/paper');"

test-packaging: need-test need-octave package
	tests/packaging/run.sh

test-ros: need-ros library
	bindings/ros/tests/run.sh

# GCC 12 warns falsely of its own AVX-512 headers here.
build/bench/eigen_baseline.o: CXXFLAGS += -march=native -DNDEBUG -Wno-maybe-uninitialized
build/bench/%.o: benches/%.cpp $(wildcard benches/*.hpp) include/wkf.h
	@mkdir -p $(@D)
	$(CXX_BUILD) -isystem /usr/include/opencv4 -c $< -o $@

build/bin/bench: $(patsubst benches/%.cpp,build/bench/%.o,$(wildcard benches/*.cpp))
	@mkdir -p $(@D)
	$(CXX) $^ $(LINK) -lopencv_video -lopencv_core -lopenblas -o $@

bench: need-bench library build/bin/bench
	@OPENBLAS_NUM_THREADS=1 build/bin/bench $(PARTS)

tracked = $(shell git ls-files --cached --others --exclude-standard $(1))
C_SOURCES = $(filter-out include/wkf.h,$(call tracked,'*.c' '*.h' '*.cpp' '*.hpp'))
PYTHON_SOURCES = $(call tracked,'*.py')

format: need-lint
	$(CARGO) fmt
	clang-format -i $(C_SOURCES)
	build/lint/bin/ruff format --quiet $(PYTHON_SOURCES)

# The other C and C++ sources get the same warnings as errors when their tests build them.
lint: need-lint need-octave need-bench
	$(CARGO) fmt --check
	$(CARGO) clippy --release --locked --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --release --locked --no-deps --quiet
	@clang-format --dry-run --Werror $(C_SOURCES)
	$(C_BUILD) -fsyntax-only -x c include/wkf.h
	$(CXX_BUILD) -fsyntax-only -x c++ include/wkf.h
	$(CXX_BUILD) -fsyntax-only -isystem /usr/include/opencv4 benches/*.cpp
	$(C_BUILD) -std=c11 -fsyntax-only -isystem "$$(mkoctfile -p OCTINCLUDEDIR)" bindings/matlab/gateway/*.c
	build/lint/bin/mh_style --brief bindings/matlab
	build/lint/bin/mh_lint --brief bindings/matlab
	build/lint/bin/ruff check --quiet $(PYTHON_SOURCES)
	build/lint/bin/ruff format --check --quiet $(PYTHON_SOURCES)
	build/lint/bin/mypy --strict --ignore-missing-imports --scripts-are-modules bindings/ros/wkf_tracker/launch/*.py
	shellcheck --severity=warning $(call tracked,'*.sh') .ci/run

clean:
	rm -rf build target bindings/matlab/wkf_mex.mex
