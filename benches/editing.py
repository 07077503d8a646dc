"""Prints how soon `snug lsp` answers edits of a 2,000-line file: python3 benches/editing.py [SNUG]"""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import IO, Any

from growth import copies

COPIES = next(count for count in range(1, 2000) if copies(count).count("\n") >= 2000)
RUNS = 21
TARGET_MS = 100
DOCUMENT = {"uri": "untitled:motors"}

SOUND = "sum(take<2>(sensors.amps))"
MISTYPED = "sum(take<2>(sensors.angle))"
FALSE_AT_INSTANCE = "let size half = 3 / 2; sum(sensors.amps as [half]f32)"
UNFINISHED = "sum(take<2>(sensors."

Json = dict[str, Any]


class Editor:
    """Edits one function in the middle of the file."""

    def __init__(self, to_server: IO[bytes], from_server: IO[bytes]) -> None:
        self.to_server, self.from_server, self.version = to_server, from_server, 0
        text = copies(COPIES)
        middle = text.index(f"struct Sensors_{COPIES // 2} ")
        self.before = f"{text[:middle]}fn edited(sensors: Sensors_0) -> f32 {{\n"
        self.after = f"\n}}\n{text[middle:]}"
        self.ask("initialize", {"capabilities": {}})
        self.send("textDocument/didOpen", {"textDocument": {**DOCUMENT, "version": 0, "text": ""}})

    def send(self, method: str, params: Json, **more: int) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.to_server.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.to_server.flush()

    def wait(self, is_wanted: Callable[[Json], bool]) -> Json:
        while True:
            length = int(self.from_server.readline().split(b":")[1])
            message: Json = json.loads(self.from_server.read(length + 2))
            if is_wanted(message):
                return message

    def ask(self, method: str, params: Json) -> Any:
        self.send(method, params, id=1)
        return self.wait(lambda message: "id" in message)["result"]

    def edit(self, body: str) -> None:
        self.version += 1
        change = {"text": self.before + body + self.after}
        self.send(
            "textDocument/didChange",
            {"textDocument": {**DOCUMENT, "version": self.version}, "contentChanges": [change]},
        )

    def errors(self, body: str, codes: list[str]) -> None:
        self.edit(body)
        published = self.wait(lambda message: message.get("params", {}).get("version") == self.version)
        assert [error["code"] for error in published["params"]["diagnostics"]] == codes, published

    def request(self, body: str, method: str, column: int) -> None:
        self.edit(body)
        line = self.before.count("\n")
        screen = {"start": {"line": line - 50, "character": 0}, "end": {"line": line + 50, "character": 0}}
        place = {"textDocument": DOCUMENT, "position": {"line": line, "character": column}, "range": screen}
        assert self.ask(f"textDocument/{method}", place)

    def milliseconds(self, work: Callable[[], None], start_from: str) -> float:
        self.request(start_from, "hover", 0)
        time.sleep(0.3)  # The checks of the text before must not run beside these.
        start = time.perf_counter()
        work()
        return (time.perf_counter() - start) * 1000


def main() -> None:
    snug = sys.argv[1] if len(sys.argv) > 1 else "snug"
    with subprocess.Popen([snug, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdin and server.stdout
        editor = Editor(server.stdin, server.stdout)
        edits: list[tuple[str, Callable[[], None], str]] = [
            ("A type error is shown", lambda: editor.errors(MISTYPED, ["type-mismatch"]), SOUND),
            ("A mended error is cleared", lambda: editor.errors(SOUND, []), MISTYPED),
            ("An error of an instance is shown", lambda: editor.errors(FALSE_AT_INSTANCE, ["coercion"]), SOUND),
            ("Hover", lambda: editor.request(SOUND, "hover", 0), MISTYPED),
            ("Hints for 100 lines", lambda: editor.request(SOUND, "inlayHint", 0), MISTYPED),
            ("Completion in an unfinished call", lambda: editor.request(UNFINISHED, "completion", 99), SOUND),
        ]
        print("| After an edit | Median | Slowest |\n|---|--:|--:|")
        medians = []
        for name, work, start_from in edits:
            times = [editor.milliseconds(work, start_from) for _ in range(RUNS)]
            medians.append(statistics.median(times))
            print(f"| {name} | {medians[-1]:.0f} ms | {max(times):.0f} ms |", flush=True)
        editor.ask("shutdown", {})
        editor.send("exit", {})
    if max(medians) > TARGET_MS:
        sys.exit(f"a median is over {TARGET_MS} ms")


if __name__ == "__main__":
    main()
