"""Runs the CLIPS versions of the workloads of `peers` on wherefore and on Debian's `clips`.

Each figure is the whole process, loading included. The two must print the same.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from textwrap import dedent

sys.path.insert(0, str(Path(__file__).parent / "peers"))

from engines import Command, clips_fact, clips_templates
from measure import Run, measure
from problem import Engine
from workloads import WORKLOADS

NAMES = ["manners", "waltz", "counter", "layers"]
PATIENCE = 300.0


def program(name: str) -> str:
    problem = WORKLOADS[name](1.0)
    # CLIPS 6.30 has no `println`.
    rules = dedent(problem.rules[Engine.CLIPS]).replace("(println ", "(printout t crlf ")
    facts = "".join(map(clips_fact, problem.facts))
    return f"{clips_templates(problem.facts)}{rules}\n(deffacts data\n{facts})\n"


def fastest(command: Command, repeats: int) -> Run:
    return min((measure(command, PATIENCE) for _ in range(repeats)), key=lambda run: run.seconds)


def main() -> int:
    release = Path(__file__).resolve().parents[1] / "target/release/wherefore"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=release, help="the wherefore to run")
    parser.add_argument("--repeats", type=int, default=3, help="report the fastest of so many runs")
    options = parser.parse_args()
    print("| Workload | wherefore | CLIPS 6.30 | Ratio |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        source, batch = Path(folder, "a.clp"), Path(folder, "a.bat")
        batch.write_text(f'(load* "{source}")\n(reset)\n(run)\n(exit)\n', encoding="utf-8")
        for name in NAMES:
            source.write_text(program(name), encoding="utf-8")
            ours = fastest([options.program, "run", source, "--raw"], options.repeats)
            theirs = fastest(["clips", "-f2", batch], options.repeats)
            if ours.output != theirs.output or not ours.output:
                print(f"{name}: the outputs differ\n{ours.errors}{theirs.errors}", file=sys.stderr)
                return 1
            cells = [f"{run.seconds:.2f} s, {run.megabytes:.0f} MB" for run in (ours, theirs)]
            print(f"| `{name}` | {' | '.join(cells)} | {theirs.seconds / ours.seconds:.1f} |")
    return 0


if __name__ == "__main__":
    sys.exit(main())
