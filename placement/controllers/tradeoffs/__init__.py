"""Scoring placements under failures, and the Pareto front over such scores."""
