#!/usr/bin/env python3
"""Seeds each target from the project's own files, and fuzzes them all at once.

Usage: .fuzz/run.py [SECONDS [TARGET...]]
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from hashlib import sha1
from pathlib import Path

FUZZ = Path(__file__).resolve().parent
ROOT = FUZZ.parent
EXTENSIONS = {
    "rules": ".kb",
    "prolog": ".pl",
    "clips": ".clp",
    "tptp": ".p",
    "table": ".csv",
    "saved": ".jsonl",
    "dmn": ".dmn",
    "decision": ".csv",
    "workbook": ".xml",
}
LONGEST_INPUT = dict.fromkeys(EXTENSIONS, 2048) | {"dmn": 4096}
# The target `decision` decides `result` from the questions of the pump.
DECISION = "runs,flow,pressure,result\nyes,weak,< 2,low\nyes,-,>= 2,high\nno,-,-,off\n"
# The target `workbook` packs this as the `content.xml` of an OpenDocument file.
WORKBOOK = """\
<office:document-content><office:body><office:spreadsheet><table:table table:name="A">
<table:table-row>
<table:table-cell office:value-type="string"><text:p>flow</text:p></table:table-cell>
<table:table-cell table:number-columns-repeated="2"/>
</table:table-row>
<table:table-row table:number-rows-repeated="2">
<table:table-cell office:value-type="float" office:value="1.5"/>
<table:table-cell office:value-type="date" office:date-value="2024-02-29"/>
<table:table-cell office:value-type="boolean" office:boolean-value="true"/>
</table:table-row>
</table:table></office:spreadsheet></office:body></office:document-content>
"""
# Without a sanitiser the stable toolchain will do, and the crate has no `unsafe` for one to watch.
OPTIONS = ["--dev", "--sanitizer", "none", "--no-trace-compares"]


def samples() -> Iterator[tuple[str, str]]:
    """The extension and text of the seeds above, and of each file of the project or of a case."""
    yield from [(".csv", DECISION), (".xml", WORKBOOK)]
    for folder in ["knowledge", "src", "tests"]:
        for path in (ROOT / folder).rglob("*"):
            if path.suffix in EXTENSIONS.values():
                yield path.suffix, path.read_text("utf-8", "replace")
    for path in (ROOT / "tests" / "cases").glob("*.toml"):
        for case in tomllib.loads(path.read_text("utf-8")).values():
            yield from [(".kb", case.get("kb", "")), (".clp", case.get("clp", ""))]
            yield from ((Path(name).suffix, text) for name, text in case.get("files", {}).items())


def seed(target: str) -> None:
    corpus = FUZZ / "corpus" / target
    corpus.mkdir(parents=True, exist_ok=True)
    for extension, text in samples():
        if extension == EXTENSIONS[target]:
            data = text.encode()
            (corpus / sha1(data).hexdigest()).write_bytes(data[: LONGEST_INPUT[target]])


def start(target: str, seconds: int, scratch: str) -> subprocess.Popen[bytes]:
    flags = [f"-max_total_time={seconds}", f"-max_len={LONGEST_INPUT[target]}", "-timeout=15"]
    flags.append(f"-dict={FUZZ / 'dictionaries' / target}.dict")
    # Each fork starts with no interned terms, and a find does not end the run.
    flags += ["-fork=1", "-ignore_crashes=1", "-ignore_timeouts=1", "-ignore_ooms=1"]
    finds = FUZZ / "artifacts" / target
    finds.mkdir(parents=True, exist_ok=True)
    program = next((FUZZ / "target").glob(f"*/debug/{target}"))
    command = [program, *flags, f"-artifact_prefix={finds}/", FUZZ / "corpus" / target]
    with (FUZZ / "logs" / target).open("wb") as log:
        environment = os.environ | {"TMPDIR": scratch}
        return subprocess.Popen(command, cwd=scratch, env=environment, stdout=log, stderr=log)


def report(target: str) -> bool:
    """Prints how the run went, and says whether it ran and found nothing."""
    log = (FUZZ / "logs" / target).read_text("utf-8", "replace")
    progress = re.findall(r"^#(\d+): cov: (\d+)", log, re.MULTILINE)
    executions, edges = progress[-1] if progress else (0, 0)
    finds = sorted((FUZZ / "artifacts" / target).glob("*"))
    print(f"{target}: {executions} executions, {edges} edges", *finds, sep="\n  ")
    return bool(progress) and not finds


def fuzz(seconds: int, targets: list[str]) -> bool:
    (FUZZ / "logs").mkdir(exist_ok=True)
    for target in targets:
        seed(target)
    with tempfile.TemporaryDirectory() as scratch:
        for run in [start(target, seconds, scratch) for target in targets]:
            run.wait()
    return all([report(target) for target in targets])


def main(arguments: list[str]) -> int:
    seconds, targets = int(arguments[0]) if arguments else 600, arguments[1:] or list(EXTENSIONS)
    subprocess.run(["cargo", "fuzz", "build", "--fuzz-dir", FUZZ, *OPTIONS], cwd=ROOT, check=True)
    return 0 if fuzz(seconds, targets) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
