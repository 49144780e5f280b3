# A short test of a plain install on each system. It has not been run yet: see docs/install.md.
name: Platforms

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  install:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'macOS'
        run: brew install libomp
      # No constraints, so that a new release of a library shows here first.
      # conftest.py imports nbval.
      - run: pip install . nbval pytest
      - name: Use it outside the checkout
        working-directory: ${{ runner.temp }}
        run: |
          vgpd data example demo
          vgpd data check demo
          vgpd evaluate demo --model xgboost
          vgpd train demo -o model.json
          vgpd predict model.json demo -o stages.csv
          vgpd run classification --cohort demo
      - run: python -m pytest tests/cohorts tests/graph tests/stored/test_formats.py
