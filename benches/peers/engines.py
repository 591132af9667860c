"""How each engine is given a problem, and how it is started."""

import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent
from typing import assert_never

from problem import Engine, Fact, Problem

Command = list[str | Path]

# Facts go in a file of their own, which CLIPS reads faster than it does `deffacts`.
RUN_CLIPS = """
import sys, clips
environment = clips.Environment()
environment.load(sys.argv[1])
environment.reset()
environment.load_facts(sys.argv[2])
environment.run()
"""

ASCENT = Path(__file__).parent / ".ascent/target/release/compiled-datalog"

INSTALL = {
    Engine.WHEREFORE: "run `cargo build --release`, or name the program with --program",
    Engine.CLIPS: "run `python3 -m venv /tmp/clips && /tmp/clips/bin/pip install clipspy`, "
    "and add `--python /tmp/clips/bin/python`",
    Engine.PROLOG: "run `apt install swi-prolog-nox`",
    Engine.CLINGO: "run `apt install gringo`",
    Engine.ASCENT: "run `cargo build --release` in benches/peers/.ascent",
}


@dataclass(frozen=True)
class Programs:
    wherefore: Path
    python: Path

    def of(self, engine: Engine) -> str | Path:
        paths: dict[Engine, str | Path] = {
            Engine.WHEREFORE: self.wherefore.absolute(),
            Engine.CLIPS: self.python,
            Engine.PROLOG: "swipl",
            Engine.CLINGO: "clingo",
            Engine.ASCENT: ASCENT,
        }
        return paths[engine]

    def has(self, engine: Engine) -> bool:
        if not shutil.which(self.of(engine)):
            return False
        probe: Command = [self.python, "-c", "import clips"]
        return engine != Engine.CLIPS or subprocess.run(probe, capture_output=True).returncode == 0


def write(engine: Engine, problem: Problem, stem: Path) -> Command:
    """Writes the engine's files, and gives the arguments that run them."""

    def file(suffix: str, text: str) -> Path:
        path = stem.with_suffix(suffix)
        path.write_text(text, encoding="utf-8")
        return path

    rules, facts = dedent(problem.rules[engine]).lstrip(), problem.facts
    match engine:
        case Engine.WHEREFORE:
            return ["run", file(".kb", rules + "".join(f"fact {term(it)}\n" for it in facts))]
        case Engine.CLIPS:
            listed = file(".facts", "".join(map(clips_fact, facts)))
            return ["-c", RUN_CLIPS, file(".clp", clips_templates(facts) + rules), listed]
        case Engine.PROLOG:
            return ["-O", "-g", "main", "-t", "halt", file(".pl", rules + clauses(facts))]
        case Engine.CLINGO:
            return ["--verbose=0", "--out-ifs=\\n", file(".lp", rules + clauses(facts))]
        case Engine.ASCENT:
            lines = (" ".join([predicate(fact), *map(str, fact)]) + "\n" for fact in facts)
            return [rules, file(".txt", "".join(lines))]
        case _:
            assert_never(engine)


def succeeded(engine: Engine, status: int) -> bool:
    """clingo's status says that it found a model, and whether it also ruled out others."""
    return status in ((10, 30) if engine == Engine.CLINGO else (0,))


def predicate(fact: Fact) -> str:
    return type(fact).__name__.lower()


def term(fact: Fact) -> str:
    return f"{predicate(fact)}({', '.join(map(str, fact))})"


def clauses(facts: Sequence[Fact]) -> str:
    """Prolog wants the clauses of a predicate together."""
    return "".join(f"{term(fact)}.\n" for fact in sorted(facts, key=predicate))


def clips_templates(facts: Sequence[Fact]) -> str:
    kinds = {predicate(fact): fact._fields for fact in facts}
    return "".join(
        f"(deftemplate {name} {' '.join(f'(slot {field})' for field in fields)})\n"
        for name, fields in kinds.items()
    )


def clips_fact(fact: Fact) -> str:
    slots = " ".join(f"({field} {value})" for field, value in zip(fact._fields, fact))
    return f"({predicate(fact)} {slots})\n"
