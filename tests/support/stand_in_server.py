"""A language server that plays one trap, named by its argument. It "checks" by reading the planted names from disk."""

import json
import os
import re
import subprocess
import sys
import threading
import time
from pathlib import Path
from urllib.parse import unquote, urlsplit

BEHAVIOUR = sys.argv[1]
# How long after a change its true answer comes.
DELAY = float(sys.argv[2])
CAPABILITIES = {
    "textDocumentSync": {"openClose": True, "change": 1} if BEHAVIOUR == "strict" else 1,
    "completionProvider": {},
    "hoverProvider": BEHAVIOUR != "lacks-hover",
    "definitionProvider": True,
}


def lines_of(text):
    return re.split(r"\r\n|\r|\n", text)


def write(data):
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def frame(**message):
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    return b"Content-Type: application/vscode-jsonrpc\r\ncontent-length: %d\r\n\r\n%b" % (len(body), body)


def send(**message):
    write(frame(**message))


def messages():
    while header := sys.stdin.buffer.readline():
        sys.stdin.buffer.readline()
        yield time.monotonic(), json.loads(sys.stdin.buffer.read(int(header.split()[1])))


def check():
    texts = {path: path.read_text() for path in Path.cwd().rglob("*.py")}
    classes = re.findall(r"class (Typeclock[0-9a-f]{8}x?)\(", "".join(texts.values()))
    found = {}
    for path, text in texts.items():
        names = re.findall(r"(?m)^    (Typeclock[0-9a-f]{8}x?)$", text) + (
            classes if "typeclock_export" in text else []
        )
        if "_typeclock_witness" in text and BEHAVIOUR != "blind":
            names.append("TypeclockInstalled")
        found[path] = [{"message": f"`{name}` is wrong"} for name in names]
    return found


def misbehave():
    """What it does at the first edit, if it never recovers."""
    if BEHAVIOUR == "hangs":
        subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"], start_new_session=True)
        time.sleep(600)
    if BEHAVIOUR == "dies":
        print(f"thread 'main' panicked at {Path.cwd()}/lib.rs:7:7:\nunlucky", file=sys.stderr, flush=True)
        os._exit(101)
    if BEHAVIOUR == "quits":
        os._exit(0)
    if BEHAVIOUR == "greedy":
        subprocess.call([sys.executable, "-c", "import time; held = b'x' * (150 << 20); time.sleep(600)"])
    while BEHAVIOUR == "floods":
        send(method="window/logMessage", params={"type": 4, "message": "x" * (1 << 20)})
    while BEHAVIOUR == "shouts":
        sys.stderr.write("x" * (1 << 20))
    garbage = {
        "boasts": b"Content-Length: 99999999999\r\n\r\n",
        "babbles": b"Checking...\n" * 400,
        "unmeasured": b"Content-Type: text\r\n\r\n{}",
        "not-json": b"Content-Length: 5\r\n\r\n{oops",
        "not-rpc": b"Content-Length: 2\r\n\r\n[]",
    }
    write(garbage.get(BEHAVIOUR, b""))
    if BEHAVIOUR == "misshapen":
        send(method="textDocument/publishDiagnostics", params={"uri": 7})


class Server:
    def __init__(self):
        self.found, self.before, self.due, self.stream = {}, {}, 0.0, None
        self.pulled, self.edits, self.arrived = set(), 0, 0.0
        self.texts, self.old_hub, self.leak = {}, "", []
        self.held, self.lock = b"", threading.Lock()

    def changed(self):
        self.due, self.pulled, self.before = self.arrived + DELAY, set(), self.found if self.edits else {}
        if not (BEHAVIOUR == "stale" and self.edits):
            self.found = check()
        if BEHAVIOUR == "empty-first":
            self.push({path: [] for path in self.found})
        if BEHAVIOUR == "stale-first":
            self.push(self.before)
        if BEHAVIOUR == "misplaced":
            everything = [each for found in self.found.values() for each in found]
            self.push({Path.cwd() / "elsewhere.py": everything})
            send(method="window/logMessage", params={"type": 3, "message": json.dumps(everything)})
            self.push({path: [{"message": "wrong", "data": everything}] for path in self.found})
        if BEHAVIOUR in ("pushes", "empty-first", "stale-first"):
            self.wait()
            self.push(self.found)
        self.report()

    def wait(self):
        time.sleep(max(0, self.due - time.monotonic()))

    def hold(self, answer):
        """Goes on reading meanwhile, so that no work of the server's comes on top of its delay."""
        with self.lock:
            if not self.held:
                threading.Timer(self.due - time.monotonic(), self.release).start()
            self.held += answer

    def release(self):
        with self.lock:
            write(self.held)
            self.held = b""

    def push(self, found):
        for path, diagnostics in found.items():
            send(method="textDocument/publishDiagnostics", params={"uri": path.as_uri(), "diagnostics": diagnostics})

    def report(self):
        if self.stream and not (BEHAVIOUR == "withholds" and self.edits):
            self.wait()
            items = [{"uri": path.as_uri(), "kind": "full", "items": found} for path, found in self.found.items()]
            send(method="$/progress", params={"token": self.stream, "value": {"items": items}})

    def pull(self, request):
        path = Path(unquote(urlsplit(request["params"]["textDocument"]["uri"]).path))
        is_first = path not in self.pulled
        self.pulled.add(path)
        if BEHAVIOUR == "cancels" and is_first:
            send(id=request["id"], error={"code": -32802, "message": "cancelled"})
        elif BEHAVIOUR == "refuses":
            send(id=request["id"], error={"code": -32601, "message": "no such method"})
        elif BEHAVIOUR == "refreshes" and is_first:
            send(id=request["id"], result={"kind": "full", "items": self.before.get(path, [])})
            send(id="refresh", method="workspace/diagnostic/refresh")
        elif not is_first and BEHAVIOUR not in ("cancels", "refreshes"):
            sys.exit("polled")
        elif BEHAVIOUR in ("pulled", "lags"):
            self.hold(frame(id=request["id"], result={"kind": "full", "items": self.found[path]}))
        else:
            self.wait()
            send(id=request["id"], result={"kind": "full", "items": self.found[path]})

    def query(self, request):
        """Answers from the text that it was sent, and only at a place where a real server could."""
        measure, params = request["method"].partition("/")[2], request["params"]
        line = lines_of(self.texts[params["textDocument"]["uri"]])[params["position"]["line"]]
        typed, rest = line[: params["position"]["character"]], line[params["position"]["character"] :]
        assert (typed + rest == "    value." and not rest) if measure == "completion" else "member" in rest
        uri, text = next(each for each in self.texts.items() if "def typeclock_export" in each[1])
        if f"stale-{measure}" == BEHAVIOUR or (BEHAVIOUR == "lags" and time.monotonic() < self.due):
            text = self.old_hub
        lines = lines_of(text)
        row = next((row for row, each in enumerate(lines) if "def typeclock_member" in each), 0)
        span = {"start": {"line": row, "character": 0}, "end": {"line": row, "character": 1}}
        is_plain = BEHAVIOUR == "pulled"
        items = [{"label": name} for name in re.findall(r"def (\w+)", text)]
        result = {
            "completion": items if is_plain else {"isIncomplete": False, "items": items},
            "hover": {"contents": ["", {"language": "python", "value": lines[row]}] if is_plain else lines[row]},
            "definition": {"uri": uri, "range": span}
            if is_plain
            else [{"targetUri": uri, "targetSelectionRange": span}],
        }[measure]
        answer = {"result": None if f"empty-{measure}" == BEHAVIOUR else result}
        if f"refuses-{measure}" == BEHAVIOUR:
            answer = {"error": {"code": -32603, "message": "internal error"}}
        if BEHAVIOUR == "cancels" and request["method"] not in self.pulled:
            answer = {"error": {"code": -32801, "message": "content modified"}}
        self.pulled.add(request["method"])
        if BEHAVIOUR == "pulled":
            self.hold(frame(id=request["id"], **answer))
        elif f"ignores-{measure}" != BEHAVIOUR:
            if BEHAVIOUR != "lags":
                self.wait()
            send(id=request["id"], **answer)

    def edited(self, uri, text):
        before, self.texts[uri] = self.texts[uri], text
        if "def typeclock_export" in text:
            self.old_hub = before
        elif "typeclock_cursor" in text:
            return  # A keystroke that changes no diagnostic.
        self.edits += 1
        if BEHAVIOUR == "leaks":
            self.leak.append(b"x" * (1 << 20))
        misbehave()
        self.changed()

    def serve(self):
        for arrived, message in messages():
            self.arrived = arrived
            method = message.get("method")
            if method == "initialize":
                send(id=message["id"], result={"capabilities": CAPABILITIES})
            elif method == "initialized" and BEHAVIOUR == "strict":
                send(id="settings", method="workspace/configuration", params={"items": [{"section": "no.such"}]})
                send(id="unknown", method="$/unknown")
            elif method is None and BEHAVIOUR == "strict":
                assert message.get("result") == [None] or message["error"]["code"] == -32601
            elif method == "textDocument/didSave":
                assert BEHAVIOUR != "strict"  # It did not ask to hear of saves.
            elif method == "textDocument/didClose":
                del self.texts[message["params"]["textDocument"]["uri"]]
            elif method in ("textDocument/completion", "textDocument/hover", "textDocument/definition"):
                self.query(message)
            elif method == "textDocument/didOpen":
                document = message["params"]["textDocument"]
                assert document["uri"] not in self.texts and len(self.texts) < 12
                self.texts[document["uri"]] = document["text"]
                self.changed()
            elif method == "textDocument/didChange":
                self.edited(message["params"]["textDocument"]["uri"], message["params"]["contentChanges"][0]["text"])
            elif method == "textDocument/diagnostic":
                self.pull(message)
            elif method == "workspace/diagnostic":
                if self.stream:
                    sys.exit("asked twice for the workspace")
                self.stream = message["params"]["partialResultToken"]
                self.report()


Server().serve()
