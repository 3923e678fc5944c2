"""The options that every solver takes."""

from placement.errors import InputError


def check_search(seed: int, time_limit: float | None) -> None:
    if seed < 0:
        raise InputError(f"--seed is {seed}. Give a whole number from 0 up.")
    if time_limit is not None and not time_limit > 0:
        raise InputError(
            f"--time-limit is {time_limit:g}. Give a number of seconds above 0, or leave it out."
        )
