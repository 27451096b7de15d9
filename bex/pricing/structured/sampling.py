"""How many paths a simulation draws, and from which seed."""

from dataclasses import dataclass

from bex.conventions.errors import InputError, Message

DEFAULT_PATHS = 100_000
DEFAULT_SEED = 1
MIN_PATHS = 1_000  # with fewer, too few paths end near the strike to measure the error
MAX_PATHS = 10_000_000


@dataclass(frozen=True, slots=True)
class Sampling:
    """The settings of a Monte Carlo run. The same settings give the same value."""

    paths: int = DEFAULT_PATHS
    seed: int = DEFAULT_SEED

    def __post_init__(self) -> None:
        if not MIN_PATHS <= self.paths <= MAX_PATHS:
            raise InputError(
                Message("paths must be from {least} to {most}", least=MIN_PATHS, most=MAX_PATHS)
            )
        if self.seed < 0:
            raise InputError(Message("the seed must not be negative"))
