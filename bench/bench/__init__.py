"""The benchmarks. build/bench runs this package."""
