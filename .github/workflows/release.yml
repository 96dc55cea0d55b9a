# Builds the wheels and the source archive, and checks the pinned results on every platform.
# The checks are scripts in .ci/, which .ci/check-release runs without this workflow.
# A version tag also attaches them to a draft release, and publishes them to PyPI.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  version:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - name: Check that the tag is the version
        if: github.ref_type == 'tag'
        run: python3 .ci/check-tag.py "$GITHUB_REF_NAME"

  wheel:
    name: ${{ matrix.name }}
    needs: version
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
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: ${{ matrix.policy || 'auto' }}
          rust-toolchain: stable
          args: --release --out dist
      - name: Check the library and the command
        if: matrix.policy != 'musllinux_1_2'
        run: python .ci/check-install.py dist/*.whl library command
      # Under NumPy 1, the default integer has 32 bits on Windows alone.
      - name: Check the lowest dependencies
        if: runner.os == 'Windows'
        run: python .ci/check-install.py dist/*.whl lowest
      - name: Check the library on Alpine
        if: matrix.policy == 'musllinux_1_2'
        run: >
          docker run --rm -v "$PWD:/project" -w /project python:3.11-alpine
          python .ci/check-install.py dist/*.whl library
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.name }}
          path: dist

  sdist:
    needs: version
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - run: python .ci/check-install.py dist/*.tar.gz library
      - uses: actions/upload-artifact@v7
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
      - uses: actions/download-artifact@v8
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}

  # Trusted publishing needs no stored token: PyPI must list this workflow and its environment.
  publish:
    if: github.event_name == 'push' && github.ref_type == 'tag'
    needs: draft
    runs-on: ubuntu-24.04
    environment: pypi
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          path: dist
          merge-multiple: true
      - uses: pypa/gh-action-pypi-publish@release/v1
