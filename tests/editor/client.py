"""Just enough of the Language Server Protocol to drive rust-analyzer on one crate."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

Json = Any

# The server asks for a request to be made again, since the text changed under it.
TRY_AGAIN: tuple[int, ...] = (-32801, -32802)


def server_command() -> tuple[str, dict[str, str], Json]:
    """The program, its environment and its options. It is rustup's if that is installed, and otherwise Debian's."""
    environment = dict(os.environ)
    probe = subprocess.run(["sh", "-c", "rustup which rust-analyzer"], capture_output=True, text=True)
    if probe.returncode == 0:
        return probe.stdout.strip(), environment, {}
    environment["PATH"] = "/usr/bin:" + environment["PATH"]
    environment.update(CARGO="/usr/bin/cargo", RUSTC="/usr/bin/rustc")
    options = {
        "procMacro": {"server": "/usr/libexec/rust-analyzer-proc-macro-srv"},
        "cargo": {"sysroot": "/usr", "sysrootSrc": "/usr/lib/rustlib/src/rust/library"},
    }
    return "/usr/bin/rust-analyzer", environment, options


class Client:
    """A running server that has loaded the crate at `root`."""

    def __init__(self, root: Path, target: Path) -> None:
        program, environment, options = server_command()
        environment["CARGO_TARGET_DIR"] = str(target)
        self.server = subprocess.Popen(
            [program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment
        )
        self.last_id: int = 0
        self.versions: dict[Path, int] = {}
        capabilities = {
            "experimental": {"serverStatusNotification": True},
            "general": {"positionEncodings": ["utf-32"]},
            "textDocument": {"hover": {"contentFormat": ["markdown"]}},
        }
        options |= {"checkOnSave": False, "cachePriming": {"enable": False}}
        settings = {"rootUri": root.as_uri(), "capabilities": capabilities, "initializationOptions": options}
        self.request("initialize", settings)
        self.notify("initialized", {})
        while not self.receive().get("params", {}).get("quiescent"):
            pass

    def send(self, message: Json) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0"} | message).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def receive(self) -> Json:
        assert self.server.stdout
        header = self.server.stdout.readline()
        if not header:
            raise RuntimeError("rust-analyzer has stopped")
        while self.server.stdout.readline().strip():
            pass
        return json.loads(self.server.stdout.read(int(header.split(b":")[1])))

    def notify(self, method: str, parameters: Json) -> None:
        self.send({"method": method, "params": parameters})

    def request(self, method: str, parameters: Json) -> Json:
        self.last_id += 1
        self.send({"id": self.last_id, "method": method, "params": parameters})
        while "method" in (reply := self.receive()) or reply["id"] != self.last_id:
            pass
        if "error" not in reply:
            return reply["result"]
        if reply["error"]["code"] in TRY_AGAIN:
            return self.request(method, parameters)
        raise RuntimeError(reply["error"]["message"])

    def edit(self, path: Path, text: str) -> None:
        """Gives an open file this text, and leaves the disk alone."""
        self.versions[path] = self.versions.get(path, 0) + 1
        document = {"uri": path.as_uri(), "version": self.versions[path]}
        if self.versions[path] == 1:
            self.notify("textDocument/didOpen", {"textDocument": document | {"languageId": "rust", "text": text}})
        else:
            self.notify("textDocument/didChange", {"textDocument": document, "contentChanges": [{"text": text}]})

    def ask(self, method: str, path: Path, text: str, **more: Json) -> Json:
        """Makes a request at the `$` in the text."""
        before = text[: text.index("$")]
        self.edit(path, text.replace("$", "", 1))
        position = {"line": before.count("\n"), "character": len(before.rsplit("\n", 1)[-1])}
        place = {"textDocument": {"uri": path.as_uri()}, "position": position}
        return self.request(f"textDocument/{method}", place | more)

    def diagnostics(self, path: Path, text: str) -> list[Json]:
        self.edit(path, text)
        return self.request("textDocument/diagnostic", {"textDocument": {"uri": path.as_uri()}})["items"]

    def stop(self) -> None:
        self.request("shutdown", None)
        self.notify("exit", None)
        self.server.communicate()
