#!/usr/bin/env python3
"""Has SWI-Prolog write the result under each query of queries.txt. A query starts with `?- `."""

import subprocess
from pathlib import Path

HERE = Path(__file__).parent
TABLE = HERE / "queries.txt"
LOOP = "repeat, read_line_to_string(user_input, T), (T == end_of_file -> ! ; answer(T), fail)"

lines = [line for line in TABLE.read_text().splitlines() if line.startswith(("?- ", "#"))]
queries = [line.removeprefix("?- ") for line in lines if line.startswith("?- ")]
command = ["env", "LC_ALL=C.UTF-8", "swipl", "-q", "-g", LOOP, "-t", "halt", HERE / "answer.pl"]
results = subprocess.check_output(command, input="\n".join(queries) + "\n", text=True).splitlines()
assert len(results) == len(queries)
rows = (f"\n{line}\n" if line.startswith("#") else f"{line}\n   {results.pop(0)}\n" for line in lines)
TABLE.write_text("".join(rows).lstrip())
