# Needs only Python 3.11+ and Rust. Everything else is installed into .venv.
PYTHON ?= python3
VENV := $(CURDIR)/.venv
# Set within each command, since some versions of make look commands up on the PATH they began with.
RUN := env VIRTUAL_ENV="$(VENV)" PATH="$(VENV)/bin:$$PATH"
CLIPPY := $(RUN) cargo clippy --locked --all-targets --all-features -- -D warnings

.PHONY: demo test quick quick-tests rust-tests rust-checks-built python-tests lint build docs bench wheel tools

demo: build
	$(RUN) python examples/insect_sprays.py

test: $(VENV)/has-test build
	$(MAKE) -j2 --assume-old build python-tests lint rust-tests

# For use while working. Its tests cross every layer, and none of them is a long simulation.
quick: $(VENV)/has-test build
	$(MAKE) -j2 --assume-old build quick-tests lint

quick-tests: $(VENV)/has-test
	$(RUN) python tests/pinned.py
	$(RUN) pytest --quiet --exitfirst \
		tests/promises/test_adapter.py tests/promises/test_rust_layers.py \
		tests/inputs/test_groups.py tests/inputs/test_designs.py tests/results \
		tests/methods/test_reference.py tests/tasks/compare/test_compare.py \
		tests/tasks/scan/test_scan.py tests/tasks/test_counts.py tests/cli/test_compare.py

rust-tests:
	cargo test --quiet --locked --lib

rust-checks-built: $(VENV)/has-test
	$(CLIPPY)
	cargo test --quiet --locked --lib --no-run

python-tests: $(VENV)/has-test
	$(RUN) pytest --numprocesses 2 --dist worksteal

lint: $(VENV)/has-test build
	cargo fmt --check
	$(CLIPPY)
	$(RUN) ruff format --check
	$(RUN) ruff check
	$(RUN) lint-imports
	$(RUN) mypy
	$(RUN) python -m mypy.stubtest equivar._core

build: $(VENV)/has-build
	$(RUN) maturin develop --release --quiet

docs: $(VENV)/has-docs build
	$(RUN) NO_MKDOCS_2_WARNING=1 mkdocs build --strict

bench: $(VENV)/has-test $(VENV)/has-bench build
	cargo bench --locked --features bench
	$(RUN) python benches/speed.py
	$(RUN) python benches/batch_speed.py
	$(RUN) python benches/block_speed.py
	$(RUN) python benches/tail_speed.py
	$(RUN) python benches/scan_speed.py
	$(RUN) python benches/dispersion_speed.py

wheel: $(VENV)/has-build $(VENV)/has-wheel
	rm -rf dist
	$(RUN) maturin build --release --target-dir target/wheel --zig --compatibility manylinux2014 --out dist
	$(RUN) maturin sdist --out dist

tools: $(VENV)/has-build $(VENV)/has-wheel

$(VENV)/created:
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet "pip>=25.1"
	touch $@

$(VENV)/has-%: pyproject.toml $(VENV)/created
	$(VENV)/bin/python -m pip install --quiet --no-compile --group $*
	touch $@
