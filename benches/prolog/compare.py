#!/usr/bin/env python3
"""Times each program here under wherefore and under SWI-Prolog: compare.py target/release/wherefore"""

import resource
import subprocess
import sys
from pathlib import Path

RUNS = 3


def measure(command):
    """What the command prints, and its least processor time in seconds."""
    times = []
    for _ in range(RUNS):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        printed = subprocess.check_output(command)
        times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return printed, min(times)


print("| Program | wherefore | SWI-Prolog | Ratio |\n|---|---|---|---|")
for file in sorted(Path(__file__).parent.glob("*.pl")):
    got, ours = measure([sys.argv[1], "run", file, "--raw", "--goal", "main", "--max-work", "10000000000"])
    expected, theirs = measure(["swipl", "-O", "-q", "-g", "main", "-t", "halt", file])
    assert got == expected, file
    print(f"| {file.stem} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.2f} |")
