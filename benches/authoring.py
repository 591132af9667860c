"""Times the tools for authors: the language server's answers, and the exact checks."""

import argparse
import json
import random
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
REPEATS = 21
REQUESTS = [
    "completion",
    "hover",
    "definition",
    "references",
    "rename",
    "documentSymbol",
    "semanticTokens/full",
    "formatting",
    "codeAction",
]

Json = dict[str, Any]


class Editor:
    """A client of the language server, with one file open."""

    def __init__(self, server: subprocess.Popen[bytes], path: Path) -> None:
        assert server.stdin and server.stdout
        self.output, self.input = server.stdin, server.stdout
        self.uri, self.text, self.version = path.as_uri(), path.read_text(encoding="utf-8"), 0
        self.request("initialize", {"capabilities": {}, "rootUri": path.parent.as_uri()})
        self.send({"method": "initialized", "params": {}})
        document = {"uri": self.uri, "languageId": "wherefore", "version": 0, "text": self.text}
        self.send({"method": "textDocument/didOpen", "params": {"textDocument": document}})
        self.receive()

    def send(self, message: Json) -> None:
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.output.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.output.flush()

    def receive(self) -> Json:
        length = int(self.input.readline().split()[1])
        self.input.readline()
        return json.loads(self.input.read(length))

    def request(self, method: str, params: Json) -> None:
        self.send({"id": 1, "method": method, "params": params})
        while "id" not in (reply := self.receive()):
            pass
        assert "result" in reply, reply

    def edit(self) -> None:
        self.version += 1
        params = {
            "textDocument": {"uri": self.uri, "version": self.version},
            "contentChanges": [{"text": f"{self.text}# {self.version}\n"}],
        }
        self.send({"method": "textDocument/didChange", "params": params})

    def after_an_edit(self, request: str | None) -> float:
        """Seconds from an edit to the answer, or with no request to the new diagnostics."""
        lines = self.text.split("\n")
        line = next(number for number, text in enumerate(lines) if text.startswith("  if "))
        position = {"line": line, "character": 6}
        # The server ignores the members that a request has no use for.
        params = {
            "textDocument": {"uri": self.uri},
            "position": position,
            "range": {"start": position, "end": position},
            "newName": "another_name",
            "context": {"includeDeclaration": True, "diagnostics": [], "triggerKind": 1},
            "options": {"tabSize": 2, "insertSpaces": True},
        }
        start = time.perf_counter()
        self.edit()
        if request:
            self.request(f"textDocument/{request}", params)
        answered = time.perf_counter()
        self.receive()
        return (answered if request else time.perf_counter()) - start


def one_escape(questions: int, rules: int) -> str:
    """Rules of up to three conditions, which just one set of answers escapes."""
    draw = random.Random(questions)
    escape = [draw.random() < 0.5 for _ in range(questions)]

    def condition(number: int, is_met: bool) -> str:
        return f"{'' if escape[number] == is_met else 'not '}q{number}"

    lines = [f'ask q{number}: "Q?"' for number in range(questions)]
    for rule in range(rules):
        # Each of the first rules fixes one more answer, given two earlier ones.
        own, is_first = rule % questions, rule < questions
        others = {draw.randrange(max(own, 1) if is_first else questions) for _ in range(2)} - {own}
        tests = [condition(other, is_first or draw.random() < 0.5) for other in sorted(others)]
        lines.append(f"if {' and '.join([*tests, condition(own, False)])} then fault is f{rule}")
    return "\n".join([*lines, "goal fault\n"])


def command(arguments: list[str | Path], expected: str) -> float:
    start = time.perf_counter()
    result = subprocess.run(arguments, capture_output=True, text=True, check=False)
    assert expected in result.stdout, result
    return time.perf_counter() - start


def report(name: str, trial: Callable[[], float], repeats: int) -> None:
    times = [1000 * trial() for _ in range(repeats)]
    print(f"| {name} | {statistics.median(times):.0f} | {max(times):.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/wherefore")
    parser.add_argument("--file", type=Path, default=ROOT / "knowledge/git.kb", help="to edit")
    options = parser.parse_args()
    print("| Task | Median, ms | Slowest, ms |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        copy, escape = Path(folder, "copy.kb").resolve(), Path(folder, "escape.kb")
        copy.write_bytes(options.file.read_bytes())
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([options.program, "lsp"], **pipes) as server:
            editor = Editor(server, copy)
            for request in [None, *REQUESTS]:
                report(request or "diagnostics", partial(editor.after_an_edit, request), REPEATS)
            server.kill()
        escape.write_text(one_escape(80, 360), encoding="utf-8")
        check = [options.program, "check", "--gaps"]
        report("one escape", partial(command, [*check, escape], "1 warning"), 5)
        for path in sorted((ROOT / "knowledge").glob("*.kb")):
            report(f"check --gaps {path.stem}", partial(command, [*check, path], path.name), 3)


if __name__ == "__main__":
    main()
