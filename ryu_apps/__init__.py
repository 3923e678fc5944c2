"""Ryu apps: thin adapters between OpenFlow and the state machines in `protocol`."""
