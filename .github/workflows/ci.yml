name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  run:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      # It installs QEMU, OVMF and the bare-metal target.
      - run: .ci/run

  rust:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        rust: [oldest, stable, beta]
    steps:
      - uses: actions/checkout@v4
      - run: .ci/rust ${{ matrix.rust }}
