"""Range checks for the numbers that a planner types."""

from estimators.common.errors import InputError


def check_count(what: str, value: float, most: int = 10**12) -> None:
    if not (1 <= value <= most and value == int(value)):
        raise InputError(
            f"{what} is {value:,}. Give a whole number from 1 to {most:,}.", "plan-out-of-range"
        )


def check_fraction(what: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise InputError(f"{what} is {value:g}. Give a number from 0 to 1.", "plan-out-of-range")
