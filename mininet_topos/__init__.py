"""Mininet topologies, the private testbed and its traffic."""
