# Each target makes its own virtual environment under build/, and needs only Python 3.10+ and a C++17 compiler.
PYTHON ?= python3
ISA ?= baseline
PORTABLE ?= $(CI)
KIND := $(if $(PORTABLE),portable,native)
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)

TOOLS := scikit-build-core pybind11 cmake ninja $(shell cat third_party/eigen/pin.txt)
LINTERS := ruff==0.17.8 clang-format==23.1.5 mypy==2.5.0
SITE_TOOLS := 'mkdocs>=1.6,<2' 'mkdocstrings[python]'
REQUIRED = $(shell grep '^dependencies' pyproject.toml | grep -o '[a-z0-9-]*>=[0-9.]*' | sed "s/.*/'&'/")
OLDEST = $(subst >=,==,$(REQUIRED:%'=%.*'))
OLDEST_TESTS := $(patsubst %,tests/python/test_%.py,storage exports tables_in_memory)
CPP = $(shell find cpp tests bench examples -name '*.[ch]pp')
PACKAGE := $(shell find cpp cmake python -type f ! -name '*.pyc' ! -name '*.so') CMakeLists.txt pyproject.toml
within = PATH="$(CURDIR)/build/$(1)/bin:$$PATH"

.PHONY: demo test test-cpp test-python test-oldest test-install sanitize lint format bench score docs clean
.SECONDARY:

demo:
	@$(MAKE) --no-print-directory --jobs=2 build/demo/installed
	build/demo/bin/python examples/demo.py

test: test-cpp test-python test-oldest

# CI builds the library once, inside the example project, whose -ffast-math must not reach it. The wheel is
# the optimised build there, so this one is for a quick compilation, at which GCC wrongly warns inside Eigen.
EMBEDDED := -S examples/cpp -DGRAPHSHIFT_SOURCE="$(CURDIR)" -DGRAPHSHIFT_TESTS=ON -DGRAPHSHIFT_WERROR=ON \
  -DEXAMPLE_NATIVE=ON -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_FLAGS_RELEASE="-O1 -DNDEBUG -ffast-math -Wno-maybe-uninitialized"
CPP_BUILD := build/$(if $(CI),embedded,cpp)

test-cpp: build/tools/tools
	$(call within,tools) cmake $(if $(CI),$(EMBEDDED),-S .) -B $(CPP_BUILD) -G Ninja -DGRAPHSHIFT_ISA=$(ISA)
	$(call within,tools) cmake --build $(CPP_BUILD)
	$(call within,tools) ctest --test-dir $(CPP_BUILD)$(if $(CI),/graphshift) --label-exclude bench --output-on-failure

test-python: build/test/installed
	$(call within,test) OPENBLAS_NUM_THREADS=1 pytest --numprocesses=$(JOBS) --maxprocesses=4 --dist=worksteal

# The same build, beside the oldest libraries that pyproject.toml allows. They have wheels up to Python 3.11.
test-oldest: build/test/installed build/oldest/pyvenv.cfg
	@if build/oldest/bin/python -c 'import sys; sys.exit(sys.version_info >= (3, 12))'; then set -ex; \
	  build/oldest/bin/pip install --quiet --no-compile pytest $(OLDEST); \
	  ln -sfn $(CURDIR)/build/test/lib/python3*/site-packages/graphshift build/oldest/lib/python3*/site-packages/; \
	  OPENBLAS_NUM_THREADS=1 build/oldest/bin/pytest --quiet -p no:cacheprovider $(OLDEST_TESTS); \
	else echo "The oldest libraries do not install on this Python, and were not tested."; fi

# The C++ tests under AddressSanitizer with UndefinedBehaviorSanitizer, and then under ThreadSanitizer.
sanitize: build/tools/tools
	set -e; export $(call within,tools); for kind in address,undefined thread; do \
	  folder=build/sanitize/$${kind%,*}; \
	  cmake -S . -B $$folder -G Ninja -DCMAKE_BUILD_TYPE=None -DGRAPHSHIFT_ISA=$(ISA) \
	    -DCMAKE_CXX_FLAGS="-O1 -fsanitize=$$kind -fno-sanitize-recover=all"; \
	  cmake --build $$folder --target graphshift_tests; \
	  ctest --test-dir $$folder --label-exclude 'bench|package' --parallel $(JOBS) --output-on-failure; \
	done

# Installs from a wheel, a source distribution and a git URL, each away from the checkout, and runs the main job.
test-install: build/wheel/$(KIND)/made
	PYTHON=$(PYTHON) tests/install.sh build/wheel/$(KIND)/*.whl

# The site is in build/site. The reference is read from the source, so nothing is compiled.
docs: build/docs/pyvenv.cfg
	build/docs/bin/pip install --quiet --no-compile $(SITE_TOOLS)
	build/docs/bin/mkdocs build --quiet --strict

bench: build/bench/installed
	build/bench/bin/python bench/run.py $(ONLY)

# How often the default calls are right. The recordings are read from GRAPHSHIFT_DATA.
score: build/score/installed
	build/score/bin/python bench/run.py score

lint: build/lint/linters
	build/lint/bin/ruff check .
	build/lint/bin/ruff format --check .
	@build/lint/bin/clang-format --dry-run --Werror $(CPP)
	build/lint/bin/mypy

format: build/lint/linters
	build/lint/bin/ruff format .
	@build/lint/bin/clang-format -i $(CPP)

clean:
	rm -rf build

build/%/pyvenv.cfg:
	$(PYTHON) -m venv build/$*

build/lint/linters: build/lint/pyvenv.cfg Makefile
	build/lint/bin/pip install --quiet --no-compile $(LINTERS) numpy
	touch $@

build/tools/tools: build/tools/pyvenv.cfg third_party/eigen/pin.txt
	build/tools/bin/pip install --quiet --no-compile $(TOOLS)
	touch $@

# One wheel serves every environment. It is for this processor alone, unless PORTABLE is set, as it is in CI.
build/wheel/$(KIND)/made: build/tools/tools $(PACKAGE)
	@echo "Compiling graphshift. The first time takes a few minutes."
	$(call within,tools) pip wheel --quiet --no-build-isolation --no-deps --wheel-dir $(@D) \
	  --config-settings=build-dir=$(@D)/cmake --config-settings=cmake.define.GRAPHSHIFT_WERROR=$(if $(CI),ON,OFF) \
	  $(if $(PORTABLE),,--config-settings=cmake.define.GRAPHSHIFT_PYTHON_ISAS=native) .
	touch $@

# These need not wait for the wheel.
build/%/required: build/%/pyvenv.cfg
	build/$*/bin/pip install --quiet --no-compile $(REQUIRED)
	touch $@

# The environment is named after the extra that it installs.
build/%/installed: build/%/required build/wheel/$(KIND)/made
	build/$*/bin/pip install --quiet --no-deps --force-reinstall build/wheel/$(KIND)/*.whl
	build/$*/bin/pip install --quiet --no-compile "$$(echo build/wheel/$(KIND)/*.whl)[$*]"
	touch $@
