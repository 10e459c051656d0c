"""Speed and memory against baselines, in one run: python -m benchmarks. See docs/performance.md."""
