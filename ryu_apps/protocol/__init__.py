"""The control plane as plain state machines: an event and the time go in, actions come out."""
