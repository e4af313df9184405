# Runs the regression over a range of seeds, split across a matrix of runners.
name: Seeds

on:
  workflow_dispatch:
    inputs:
      seeds:
        description: The first and last seed
        default: 1..100

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: make build
      - uses: actions/upload-artifact@v4
        with:
          name: program
          path: target/release/norbench

  shard:
    needs: build
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4, 5, 6, 7, 8]
    env:
      SEEDS: ${{ inputs.seeds }}
      INDEX: ${{ matrix.shard }}
      COUNT: ${{ strategy.job-total }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: program
      - run: chmod +x norbench
      - run: >-
          ./norbench run --seed "$SEEDS" --shard "$INDEX/$COUNT"
          --json "results/shard-$INDEX.json" --waves-dir results/waves
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: results

  merge:
    needs: shard
    if: always()
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: chmod +x norbench
      - run: ./norbench merge shard-*.json --junit junit.xml
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: junit
          path: junit.xml
