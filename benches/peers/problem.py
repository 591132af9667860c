"""What a workload gives the benchmark: facts that all engines share, and rules for each."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

# A fact's class names its predicate, and its fields name its slots in CLIPS.
Fact = NamedTuple
Answer = list[tuple[int, ...]]


class Engine(StrEnum):
    WHEREFORE = "wherefore"
    CLIPS = "clips"
    PROLOG = "prolog"
    CLINGO = "clingo"
    ASCENT = "ascent"


@dataclass(frozen=True)
class Problem:
    facts: Sequence[Fact]
    # Each program prints lines of the word "answer" and some whole numbers.
    rules: Mapping[Engine, str]
    # Where many answers are right, this judges one, and engines need not give the same.
    accepts: Callable[[Answer], bool] | None = None


def answer_in(output: str) -> Answer:
    """Reads both `answer 1 2` and `answer(1, 2)`, and not the certainty that may follow."""
    rows = re.findall(r"answer[ (]([\d, ]+)", output)
    return sorted(tuple(map(int, row.replace(",", " ").split())) for row in rows)


def scaled(size: int, scale: float, least: int = 1) -> int:
    return max(least, round(size * scale))
