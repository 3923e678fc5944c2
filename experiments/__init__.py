"""Live runs, the simulator and benchmarks."""
