"""The integer programs of the placement models."""
