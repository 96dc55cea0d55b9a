# Needs only Python 3.11+ and Rust. Everything else is installed into .venv.
PYTHON ?= python3
VENV := $(CURDIR)/.venv
export PATH := $(VENV)/bin:$(PATH)
export VIRTUAL_ENV := $(VENV)

.PHONY: demo test rust-tests python-tests lint build bench wheel tools

demo: build
	python examples/insect_sprays.py

test: lint
	$(MAKE) -j2 rust-tests python-tests

rust-tests:
	cargo test --quiet --locked --lib

python-tests: $(VENV)/has-test
	pytest

lint: $(VENV)/has-test build
	cargo fmt --check
	cargo clippy --locked --all-targets --features python -- -D warnings
	ruff format --check
	ruff check
	mypy
	python -m mypy.stubtest equivar._core

build: $(VENV)/has-build
	maturin develop --release --quiet

bench: $(VENV)/has-test $(VENV)/has-bench build
	cargo bench --locked
	python benches/speed.py

wheel: $(VENV)/has-build $(VENV)/has-wheel
	rm -rf dist
	maturin build --release --target-dir target/wheel --zig --compatibility manylinux2014 --out dist
	maturin sdist --out dist

tools: $(VENV)/has-build $(VENV)/has-test $(VENV)/has-wheel

$(VENV)/created:
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet "pip>=25.1"
	touch $@

$(VENV)/has-%: pyproject.toml $(VENV)/created
	$(VENV)/bin/python -m pip install --quiet --group $*
	touch $@
