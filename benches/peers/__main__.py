"""Times wherefore against CLIPS, SWI-Prolog and clingo, and checks that their answers agree.

The ratio is the fastest peer's time over wherefore's, so above 1 wherefore is faster. ascent compiles
its rules, so is shown as a limit and is no part of the ratio.
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean

import engines
from engines import Programs
from measure import GNU_TIME, TIMED_OUT, Run, measure
from problem import Engine, Problem, answer_in
from workloads import WORKLOADS

Runs = Mapping[Engine, Run]


class Options(argparse.Namespace):
    workloads: list[str]
    engines: list[Engine]
    program: Path
    python: Path
    repeats: int
    scale: float
    timeout: float
    keep: Path | None


def read_options() -> Options:
    release = Path(__file__).resolve().parents[2] / "target/release/wherefore"
    parser = argparse.ArgumentParser(prog="python3 benches/peers", description=__doc__)
    add = parser.add_argument
    add("--workloads", nargs="+", choices=list(WORKLOADS), default=list(WORKLOADS))
    add("--engines", nargs="+", type=Engine, choices=list(Engine), default=list(Engine))
    add("--program", type=Path, default=release, help="the wherefore to run (the release build)")
    add("--python", type=Path, default=Path(sys.executable), help="a Python that has clipspy")
    add("--repeats", type=int, default=1, help="report the fastest of this many runs (1)")
    add("--scale", type=float, default=1.0, help="multiply the size of each input (1)")
    add("--timeout", type=float, default=300.0, help="give up a run after so many seconds (300)")
    add("--keep", type=Path, metavar="FOLDER", help="leave the generated files there")
    options = parser.parse_args(namespace=Options())
    if min(options.repeats, options.scale, options.timeout) <= 0:
        parser.error("--repeats, --scale and --timeout must be above 0")
    return options


def installed(programs: Programs, wanted: Sequence[Engine]) -> list[Engine]:
    present = [engine for engine in wanted if programs.has(engine)]
    for engine in wanted:
        if engine not in present:
            print(f"{engine} is missing: {engines.INSTALL[engine]}", file=sys.stderr)
    return present


def best_runs(commands: Mapping[Engine, engines.Command], options: Options) -> Runs:
    """The engines take turns, so that a slow spell of the machine does not fall on just one."""
    best = {engine: measure(command, options.timeout) for engine, command in commands.items()}
    for _ in range(options.repeats - 1):
        for engine in finished(best):
            run = measure(commands[engine], options.timeout)
            best[engine] = min(best[engine], run, key=lambda it: it.seconds)
    return best


def finished(runs: Runs) -> Runs:
    return {engine: run for engine, run in runs.items() if engines.succeeded(engine, run.status)}


def faults(problem: Problem, runs: Runs) -> list[str]:
    """A peer may run out of time. Any other failure is a fault, as is a wrong answer."""
    answers = {engine: answer_in(run.output) for engine, run in finished(runs).items()}
    found = [
        f"{engine} ended with status {run.status}\n{run.errors[:1000]}"
        for engine, run in runs.items()
        if engine not in answers and (run.status != TIMED_OUT or engine == Engine.WHEREFORE)
    ]
    found += [f"{engine} gave no answer" for engine, answer in answers.items() if not answer]
    if problem.accepts:
        found += [f"{it} gave a wrong answer" for it in answers if not problem.accepts(answers[it])]
    elif len({tuple(answer) for answer in answers.values()}) > 1:
        found.append("the answers differ" + "".join(f"\n  {it}: {answers[it]}" for it in answers))
    return found


def ratio(runs: Runs) -> float | None:
    times = {engine: run.seconds for engine, run in finished(runs).items()}
    times.pop(Engine.ASCENT, None)
    ours = times.pop(Engine.WHEREFORE, None)
    return min(times.values()) / ours if ours and times else None


def cell(engine: Engine, run: Run | None) -> str:
    if run is None:
        return "–"
    if engines.succeeded(engine, run.status):
        return f"{run.seconds:.3f} s, {run.megabytes:.0f} MB"
    return f"over {run.seconds:.0f} s" if run.status == TIMED_OUT else "failed"


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def compare(options: Options, folder: Path) -> bool:
    """Prints the table, and says whether all went well."""
    programs = Programs(options.program, options.python)
    present = installed(programs, options.engines)
    print_row("Workload", *present, "Ratio")
    print_row("---", *["--:"] * (len(present) + 1))
    ratios: list[float] = []
    is_sound = bool(present)
    for name in options.workloads:
        problem = WORKLOADS[name](options.scale)
        files = {it: engines.write(it, problem, folder / name) for it in problem.rules}
        able = [engine for engine in present if engine in files]
        runs = best_runs({it: [programs.of(it), *files[it]] for it in able}, options)
        wrong = faults(problem, runs)
        lead = None if wrong else ratio(runs)
        cells = [cell(engine, runs.get(engine)) for engine in present]
        print_row(name, *cells, f"{lead:.2f}" if lead else "–")
        for fault in wrong:
            print(f"{name}: {fault}", file=sys.stderr)
        ratios += [lead] if lead else []
        is_sound &= not wrong
    if ratios:
        mean = f"{geometric_mean(ratios):.2f}"
        print_row(f"Geometric mean of {len(ratios)}", *[""] * len(present), mean)
    return is_sound


def main() -> None:
    options = read_options()
    if not shutil.which(GNU_TIME):
        sys.exit("GNU time is missing: run `apt install time`")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        sys.exit(0 if compare(options, folder) else 1)


if __name__ == "__main__":
    main()
