# Builds the wheels and the source archive, and checks the pinned results on every platform.
# A version tag attaches them to a draft release.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: glibc-x86_64, runner: ubuntu-24.04, target: x86_64, policy: "2014" }
          - { name: glibc-aarch64, runner: ubuntu-24.04-arm, target: aarch64, policy: "2014" }
          - { name: musl-x86_64, runner: ubuntu-24.04, target: x86_64, policy: musllinux_1_2 }
          - { name: musl-aarch64, runner: ubuntu-24.04-arm, target: aarch64, policy: musllinux_1_2 }
          - { name: macos-x86_64, runner: macos-15-intel, target: x86_64 }
          - { name: macos-arm64, runner: macos-15, target: aarch64 }
          - { name: windows-x86_64, runner: windows-2025, target: x64 }
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: ${{ matrix.policy || 'auto' }}
          rust-toolchain: stable
          args: --release --out dist
      - name: Check the pinned results
        if: matrix.policy != 'musllinux_1_2'
        run: |
          python -m pip install --only-binary :all: dist/*.whl
          python tests/pinned.py
          EQUIVAR_SIMD=portable python tests/pinned.py
      - name: Check the pinned results on Alpine
        if: matrix.policy == 'musllinux_1_2'
        run: >
          docker run --rm -v "$PWD:/project" -w /project python:3.11-alpine sh -ec
          'pip install --only-binary :all: dist/*.whl;
          python tests/pinned.py;
          EQUIVAR_SIMD=portable python tests/pinned.py'
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist

  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - run: python -m pip install dist/*.tar.gz && python tests/pinned.py
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: [wheel, sdist]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
