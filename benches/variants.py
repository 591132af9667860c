"""Times each workload of `peers` with a question, a certainty and a told fact, against the plain one.

The doubt is put into the main rules, so that it reaches every match. For the workloads that only
deduce, it is also put into one fact. A cell has the ratios of time and of memory to plain.
"""

import argparse
import re
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "peers"))

import engines
from measure import Run, measure
from problem import Engine, Problem, answer_in
from workloads import WORKLOADS

# The names of the rules that get a further condition.
MAIN_RULES = {
    "manners": "next_seat",
    "counter": "tick",
    "closure": "step",
    "reach": "step",
    "layers": r"r1_\w+",
    "waltz": "proposed|filter",
    "join": "local_sale",
}
ONLY_DEDUCE = ["closure", "reach", "layers", "join"]
QUESTION = 'ask enabled: "Is it enabled?"\n'


@dataclass(frozen=True)
class Variant:
    text: str
    flags: list[str]


def in_main_rules(text: str, names: str) -> list[Variant]:
    rule = rf"(rule (?:{names})\b[^:]*:\s*(?:if|when)) "
    guarded = re.sub(rule, r"\1 enabled and ", text)
    return [
        Variant(QUESTION + guarded, ["--answer", "enabled=yes"]),
        Variant("fact enabled cf 0.9\n" + guarded, []),
        Variant(guarded, ["--do", "tell enabled"]),
    ]


def in_one_fact(text: str, problem: Problem) -> list[Variant]:
    fact = engines.term(problem.facts[0])
    line = f"fact {fact}\n"
    asked = f"{QUESTION}if enabled then {fact}\n"
    return [
        Variant(text.replace(line, asked), ["--answer", "enabled=yes"]),
        Variant(text.replace(line, f"fact {fact} cf 0.9\n"), []),
        Variant(text.replace(line, ""), ["--do", f"tell {fact}"]),
    ]


def fastest(program: Path, variant: Variant, file: Path, repeats: int) -> Run:
    file.write_text(variant.text, encoding="utf-8")
    runs = [measure([program, "run", file, *variant.flags], 300) for _ in range(repeats)]
    return min(runs, key=lambda run: run.seconds)


def cell(run: Run, plain: Run) -> str:
    # A told fact changes the answer, and both the old one and the new are printed.
    if run.status != 0 or not set(answer_in(plain.output)) <= set(answer_in(run.output)):
        return "failed"
    time, memory = run.seconds / plain.seconds, run.megabytes / plain.megabytes
    return f"{time:.1f}×, {memory:.1f}×"


def rows(program: Path, name: str, folder: Path, repeats: int) -> Iterator[list[str]]:
    problem = WORKLOADS[name](1.0)
    _, file = engines.write(Engine.WHEREFORE, problem, folder / name)
    text = Path(file).read_text(encoding="utf-8")
    plain = fastest(program, Variant(text, []), Path(file), repeats)
    places = {"main rules": in_main_rules(text, MAIN_RULES[name])}
    if name in ONLY_DEDUCE:
        places["one fact"] = in_one_fact(text, problem)
    for place, variants in places.items():
        files = [folder / f"{name} {place} {number}.kb" for number in range(len(variants))]
        runs = [fastest(program, *pair, repeats) for pair in zip(variants, files)]
        figures = f"{plain.seconds:.2f} s, {plain.megabytes:.0f} MB"
        yield [f"`{name}`, {place}", figures, *(cell(run, plain) for run in runs)]


def main() -> None:
    release = Path(__file__).resolve().parents[1] / "target/release/wherefore"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=release)
    parser.add_argument("--workloads", nargs="+", choices=list(WORKLOADS), default=list(WORKLOADS))
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the files there")
    options = parser.parse_args()
    print("| Workload | Plain | Question | Certainty | Told |\n|---|--:|--:|--:|--:|")
    has_failed = False
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.workloads:
            for row in rows(options.program, name, options.keep or Path(scratch), options.repeats):
                print(f"| {' | '.join(row)} |", flush=True)
                has_failed |= "failed" in row
    sys.exit(1 if has_failed else 0)


if __name__ == "__main__":
    main()
