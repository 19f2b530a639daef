"""The part of an editor that a language server needs: documents, settings, requests, and diagnostics."""

from __future__ import annotations

import json
import os

from editing.files import EditedFiles
from editing.json_rpc import Connection, malformed
from editing.proof import Message, Proof, Query, path_of

PULLS = FILE_PULL, WORKSPACE_PULL = "textDocument/diagnostic", "workspace/diagnostic"
# The protocol's three ways to say "ask again".
CANCELLED = (-32800, -32801, -32802)
RESOLVED_LATER = {"properties": ["documentation", "detail", "additionalTextEdits"]}
METHOD_NOT_FOUND = -32601
# The server's requests that need no more than an empty answer.
ACKNOWLEDGED = (
    "client/registerCapability",
    "client/unregisterCapability",
    "window/showMessageRequest",
    "window/workDoneProgress/create",
    "workspace/diagnostic/refresh",
)


class Client:
    def __init__(self, files: EditedFiles, mode: Message) -> None:
        self.files, self.mode, self.answers = files, mode, mode["answers"]
        self.proof = Proof(files.state(files.first))
        self.versions: dict[str, int] = {}
        self.requests = 0
        # By id: the method, its file, and the proof for which it was asked.
        self.pending: dict[int, tuple[str, str, Proof]] = {}
        self.result_ids: dict[str, str] = {}
        self.initialized = False
        self.offered: Message = {}
        self.folders = [{"uri": files.workspace.as_uri(), "name": "workspace"}]
        self.refresh_due: set[str] = set()

    def start(self) -> None:
        mode, workspace = self.mode, str(self.files.workspace)
        self.connection = Connection(mode["argv"], workspace, mode["env"])
        settings = json.dumps(mode.get("settings", {}))
        self.settings = json.loads(settings.replace('"$WORKSPACE', json.dumps(workspace)[:-1]))
        # The Pyrights offer a pull only by registration. Without it they push, after a wait of 250 ms.
        pull = {} if self.answers == "push" else {"diagnostic": {"dynamicRegistration": True}}
        capabilities = {
            "workspace": {"configuration": True, "workspaceFolders": True, "diagnostics": {"refreshSupport": True}},
            "textDocument": {
                **{"synchronization": {"didSave": True}, "publishDiagnostics": {}, **pull},
                # Editors fetch an item's documentation only once it is selected.
                "completion": {"contextSupport": True, "completionItem": {"resolveSupport": RESOLVED_LATER}},
                "hover": {"contentFormat": ["markdown", "plaintext"]},
                "definition": {"linkSupport": True},
            },
        }
        params = {"processId": os.getpid(), "rootUri": self.folders[0]["uri"], "workspaceFolders": self.folders}
        options = mode.get("options", {})
        self.request("initialize", {**params, "capabilities": capabilities, "initializationOptions": options})

    def open_document(self, file: str) -> None:
        self.versions[file] = 1
        document = self.document(file, languageId="python", version=1, text=self.files.text(file))
        self.notify("textDocument/didOpen", document)

    def change(self, file: str, text: str) -> None:
        self.versions[file] += 1
        document = self.document(file, version=self.versions[file])
        self.notify("textDocument/didChange", {**document, "contentChanges": [{"text": text}]})

    def save(self, file: str) -> None:
        """Only a server that asked hears of the saving. One that gives just a kind of synchronization has asked."""
        text, sync = self.files.text(file), self.offered.get("textDocumentSync")
        self.connection.reset_limits()
        self.change(file, text)
        wanted = sync.get("save") if isinstance(sync, dict) else bool(sync)
        if wanted not in (None, False):
            content = {"text": text} if isinstance(wanted, dict) and wanted.get("includeText") else {}
            self.notify("textDocument/didSave", {**self.document(file), **content})

    def close_file(self, file: str) -> None:
        del self.versions[file]
        self.notify("textDocument/didClose", self.document(file))

    def ask_query(self, query: Query) -> None:
        query.mark_asked()
        self.request(f"textDocument/{query.measure}", {**self.document(query.file), **query.params}, query.file)

    def ask(self) -> None:
        """Pulls whatever is still expected and not already asked for. Nothing is ever polled."""
        if self.answers == "push":
            return
        proof = self.proof
        asked = {file for method, file, asker in self.pending.values() if asker is proof and method == FILE_PULL}
        for file in proof.change.expected:
            if file in proof.unproven and file in self.versions and file not in asked:
                self.pull(file)
        # The Pyrights never answer this request. They stream into it for good, and a second one starts them over.
        if self.answers == "workspace-pull" and all(each[0] != WORKSPACE_PULL for each in self.pending.values()):
            self.pull("")

    def pull(self, file: str) -> None:
        """Of a file or, without one, of the workspace."""
        self.refresh_due.discard(file)
        if file:
            self.request(FILE_PULL, self.document(file), file)
        else:
            previous = [{"uri": uri, "value": value} for uri, value in self.result_ids.items()]
            token = f"workspace-{self.requests}"
            self.request(WORKSPACE_PULL, {"previousResultIds": previous, "partialResultToken": token})

    def handle(self, arrived: float, message: Message) -> None:
        try:
            if "method" not in message:
                self.take_answer(arrived, message)
            elif "id" in message:
                self.serve(message)
            elif message["method"] == "textDocument/publishDiagnostics":
                self.take_report(message["params"]["uri"], message["params"]["diagnostics"], arrived, "push")
            elif message["method"] == "$/progress" and str(message["params"]["token"]).startswith("workspace-"):
                self.take_reports(message["params"]["value"], arrived)
        except (AttributeError, LookupError, TypeError, ValueError):
            raise malformed("a message of the wrong shape", str(message.get("method", "an answer")).encode()) from None

    def serve(self, request: Message) -> None:
        method = request["method"]
        answer: Message = {"error": {"code": METHOD_NOT_FOUND, "message": f"{method} is not supported"}}
        if method == "workspace/configuration":
            answer = {"result": [self.section(item.get("section")) for item in request["params"]["items"]]}
        elif method == "workspace/workspaceFolders":
            answer = {"result": self.folders}
        elif method in ACKNOWLEDGED:
            answer = {"result": None}
        self.connection.send({"id": request["id"], **answer})
        if method == "workspace/diagnostic/refresh" and self.proof.unproven:
            # A pull that is under way is repeated only if its answer falls short.
            self.refresh_due = {file for asked, file, _ in self.pending.values() if asked in PULLS}
            self.ask()

    def take_answer(self, arrived: float, answer: Message) -> None:
        if answer["id"] not in self.pending:
            return
        method, file, asker = self.pending.pop(answer["id"])
        error, proof = answer.get("error"), self.proof
        cancelled = bool(error) and is_cancellation(error)
        if method not in ("initialize", *PULLS):
            if proof.query and asker is proof:
                if cancelled:
                    self.ask_query(proof.query)
                else:
                    proof.query.record(answer, arrived)
            return
        if error:
            proof.refusal = f"{method}: {error['message']}"
        elif method == "initialize":
            self.initialized, self.offered = True, dict(answer["result"]["capabilities"])
            self.notify("initialized", {})
            # As editors do. Older Pyrights check nothing until they have had it.
            self.notify("workspace/didChangeConfiguration", {"settings": self.settings})
        elif method == FILE_PULL:
            proof.record(file, messages_of((answer["result"] or {}).get("items", [])), arrived, "pull")
        else:
            self.take_reports(answer["result"] or {}, arrived)
            proof.answered |= proof.unproven
        again = cancelled or file in self.refresh_due or (not file and asker is not proof)
        if again and method != "initialize" and (file in proof.unproven if file else proof.unproven):
            self.pull(file)

    def take_reports(self, reports: Message, arrived: float) -> None:
        for report in reports.get("items", []):
            if report.get("resultId") is not None:
                self.result_ids[report["uri"]] = report["resultId"]
            self.take_report(report["uri"], report.get("items", []), arrived, "workspace-pull")

    def take_report(self, uri: str, diagnostics: list[Message], arrived: float, channel: str) -> None:
        file = path_of(uri).removeprefix(f"{self.files.workspace}/")
        self.proof.record(file, messages_of(diagnostics), arrived, channel)

    def section(self, name: str | None) -> object:
        """None, as the protocol asks, for a section that we have no settings for."""
        found: object = self.settings
        for key in name.split(".") if name else []:
            found = found.get(key) if isinstance(found, dict) else None
        return found

    def document(self, file: str, **fields: object) -> Message:
        return {"textDocument": {"uri": (self.files.workspace / file).as_uri(), **fields}}

    def notify(self, method: str, params: Message) -> None:
        self.connection.send({"method": method, "params": params})

    def request(self, method: str, params: Message, file: str = "") -> None:
        self.requests += 1
        self.pending[self.requests] = (method, file, self.proof)
        self.connection.send({"id": self.requests, "method": method, "params": params})


def is_cancellation(error: Message) -> bool:
    """Whether to ask again. A server that cancels may say that this is of no use."""
    data = error.get("data")
    return error["code"] in CANCELLED and not (isinstance(data, dict) and data.get("retriggerRequest") is False)


def messages_of(diagnostics: list[Message]) -> list[str]:
    """A message is text or, since version 3.18 of the protocol, may be markup."""
    return [each["message"] if isinstance(each["message"], str) else each["message"]["value"] for each in diagnostics]
