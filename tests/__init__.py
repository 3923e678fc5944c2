"""A regular package, or the `tests` that a dependency installs would hide it."""
