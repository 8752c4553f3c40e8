SHELL := bash
.SHELLFLAGS := -o pipefail -c
PYTHON ?= python3
# ON makes the compiler's warnings errors.
STRICT ?= OFF
VENV ?= .venv
BIN := $(VENV)/bin
CXX_SOURCES := $(shell find flowbackend/core -name '*.cpp' -o -name '*.hpp')
TIDY_STAMPS := $(patsubst flowbackend/core/%/,build/tidy/%.ok,$(sort $(dir $(wildcard flowbackend/core/*/*.cpp))))
SANITIZED := $(VENV)-sanitized
SANITIZERS := address,undefined,float-cast-overflow
SANITIZER_LIBRARY := asan
# Python itself leaks at exit; benchmarks/leaks.py looks for leaks of ours.
SANITIZED_PYTHON = ASAN_OPTIONS=detect_leaks=0:handle_abort=2 UBSAN_OPTIONS=print_stacktrace=1 \
	LD_PRELOAD="$(foreach name,$(SANITIZER_LIBRARY) stdc++,$(shell $(CXX) -print-file-name=lib$(name).so))" \
	$(SANITIZED)/bin/python
FUZZ_SECONDS ?= 600
INSTALL := $(BIN)/python -m pip install --no-compile --disable-pip-version-check
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: build demo docs test soak lint tidy sanitize sanitize-threads fuzz format clean
.PHONY: wheels install-check platform-check

build: $(VENV)/built

demo: build $(VENV)/extra-pyomo
	$(BIN)/python examples/reservoirs_pyomo.py

test: build $(VENV)/extra-test
	$(BIN)/python -m pytest -q

# The manual as a site, in build/docs. Any warning, such as a broken link, fails it.
docs: build $(VENV)/extra-docs
	COLUMNS=88 NO_COLOR=1 $(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning -d build/doctrees docs build/docs
	@echo "Open build/docs/index.html"

soak: build
	$(BIN)/python tests/soak

lint: build $(VENV)/extra-test $(VENV)/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m nanobind.stubgen -q -m flowbackend.core._native -o flowbackend/core/_native.pyi
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	@$(BIN)/clang-format --dry-run --Werror $(CXX_SOURCES) tests/fuzz/parsers.cpp

# Each folder that passes leaves a stamp, so `make build/tidy/simplex.ok` checks just that one.
tidy: $(TIDY_STAMPS)

# The tests, against a second build of the core. The browser cannot run under the sanitizers.
sanitize: $(SANITIZED)/built
	$(SANITIZED_PYTHON) -m pytest -q --capture=sys --ignore tests/report/test_browser.py $(TESTS)

# The tests that start threads, against a third build. ThreadSanitizer needs its addresses fixed.
THREADED := tests/test_threads.py tests/engine tests/core/interior tests/core/integer tests/study/test_sweep.py
sanitize-threads:
	TSAN_OPTIONS=halt_on_error=1 OPENBLAS_NUM_THREADS=1 setarch -R $(MAKE) sanitize SANITIZED=$(VENV)-threads \
	SANITIZERS=thread SANITIZER_LIBRARY=tsan TESTS="$(THREADED) -k 'thread and not memory'"

fuzz: $(addprefix fuzz-,mps lp dimacs delimited) build $(SANITIZED)/built
	$(BIN)/python tests/fuzz/readers.py --seconds $(FUZZ_SECONDS)
	$(SANITIZED_PYTHON) tests/fuzz/bindings.py --seconds $(FUZZ_SECONDS)

fuzz-%: build/fuzz/parsers
	@mkdir -p build/fuzz/$*
	PARSER=$* $< -max_total_time=$(FUZZ_SECONDS) -max_len=2048 -timeout=10 -verbosity=0 \
	-print_final_stats=1 -dict=tests/fuzz/words.dict -artifact_prefix=build/fuzz/$*- \
	build/fuzz/$* tests/formats/samples

# Wheels for Linux, in dist/. Each is tried on every Python that it serves.
wheels: $(VENV)/release
	$(BIN)/python tests/release/wheels.py

# Builds and installs the last commit as a user would, on each supported Python.
install-check: $(VENV)/release
	$(BIN)/python tests/release/install.py $(PYTHONS)

# Builds and tests with Clang and libc++, for ARM under QEMU, and for Windows under Wine.
platform-check: $(VENV)/release
	$(BIN)/python tests/release/platforms.py $(PLATFORMS)

format: $(VENV)/extra-lint
	$(BIN)/ruff format --quiet .
	$(BIN)/ruff check --quiet --fix .
	@$(BIN)/clang-format -i $(CXX_SOURCES) tests/fuzz/parsers.cpp

clean:
	rm -rf build $(VENV) $(SANITIZED) $(VENV)-threads

$(VENV)/tools:
	@command -v $(firstword $(CXX)) >/dev/null || { echo "No C++ compiler found: install one (Debian: apt install g++; macOS: xcode-select --install) or set CXX."; exit 1; }
	@echo "Installing the build tools in $(VENV)"
	@$(PYTHON) -m venv $(VENV)
	@$(INSTALL) --quiet scikit-build-core nanobind cmake ninja
	@touch $@

# No extra, since that would build a core, and what needs these tools builds its own.
$(VENV)/release: $(VENV)/tools
	@$(INSTALL) --quiet uv "auditwheel; sys_platform == 'linux'"
	@touch $@

EDITABLE := --no-build-isolation -C build-dir=build/$(notdir $(VENV)) -C cmake.define.FLOWBACKEND_STRICT=$(STRICT) --editable
# Shows the compiler's steps as they end, and all that pip printed if it fails.
PROGRESS := 2>&1 | tee $(VENV)/build.log | { grep --line-buffered -E '^ *\[[0-9]+/[0-9]+\]|^Installing coll' || true; } \
	|| { cat $(VENV)/build.log; exit 1; }

# An editable install keeps its old core, so a C++ edit installs it again.
$(VENV)/built: $(VENV)/tools pyproject.toml flowbackend/core/CMakeLists.txt $(CXX_SOURCES)
	@echo "Compiling the core, which takes a few minutes the first time"
	@$(INSTALL) --verbose $(EDITABLE) . $(PROGRESS)
	@touch $@

$(VENV)/extra-%: pyproject.toml | $(VENV)/built
	@echo "Installing the $* extra"
	@$(INSTALL) --quiet $(EDITABLE) '.[$*]'
	@touch $@

TIDY_FLAGS = -std=c++20 -Iflowbackend/core $(addprefix -isystem ,$(BINDING_HEADERS))
BINDING_HEADERS = $(shell $(BIN)/python -c \
	'import nanobind, sysconfig; print(nanobind.include_dir(), sysconfig.get_path("include"))')

# A folder is checked as one file. Clang's analyzer enters included sources only under this name.
build/tidy/%.ok: UNIT = build/tidy/UnifiedSource-$*.cpp
build/tidy/%.ok: flowbackend/core/% .clang-tidy | $(VENV)/extra-lint
	@mkdir -p $(@D)
	@printf '#include "%s"  // NOLINT(bugprone-suspicious-include)\n' $(abspath $(wildcard $</*.cpp)) > $(UNIT)
	@$(CXX) $(TIDY_FLAGS) -MM -MP -MT $@ -MF $(@:.ok=.d) $(UNIT)
	@$(BIN)/clang-tidy --quiet $(UNIT) -- $(TIDY_FLAGS) -fno-caret-diagnostics
	@touch $@

-include $(wildcard $(TIDY_STAMPS:.ok=.d))

# It borrows the packages of $(VENV), and has only the core of its own.
$(SANITIZED)/built: pyproject.toml flowbackend/core/CMakeLists.txt $(CXX_SOURCES) | $(VENV)/extra-test
	$(PYTHON) -m venv --without-pip $(SANITIZED)
	$(BIN)/python -P -c 'import sys; print(*sys.path, sep="\n")' \
	> $$($(SANITIZED)/bin/python -c 'import site; print(*site.getsitepackages()[:1])')/borrowed.pth
	$(SANITIZED)/bin/python -m pip install --quiet --disable-pip-version-check --no-deps \
	--ignore-installed --no-build-isolation -C build-dir=build/$(notdir $(SANITIZED)) \
	-C install.strip=false -C cmake.define.FLOWBACKEND_SANITIZE=$(SANITIZERS) --editable .
	@touch $@

# libFuzzer comes with Clang (Debian: apt install clang libclang-rt-dev).
build/fuzz/parsers: tests/fuzz/parsers.cpp $(wildcard flowbackend/core/formats/*)
	@mkdir -p $(@D)
	clang++ -std=c++20 -O1 -g1 -D_GLIBCXX_ASSERTIONS -fsanitize=fuzzer,address,undefined \
	-fno-sanitize-recover=all -Iflowbackend/core -o $@ \
	$(filter-out %_write.cpp %writing.cpp,$(filter %.cpp,$^))
