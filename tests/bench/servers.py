#!/usr/bin/env python3
"""Times the language server and the browser on a small and a large codebase. Checks every answer."""
import json
import subprocess
import tempfile
import urllib.parse
import urllib.request
from pathlib import Path

from codebase import Codebase, checked, medians, options, row, scratch_file, some_definition, timed

URI = "file:///scratch.u"
DOCUMENT = {"textDocument": {"uri": URI}}


class Server:
    def __init__(self, codebase, *words):
        self.codebase = codebase
        command = [codebase.binary, "--codebase", "store", *words]
        self.process = subprocess.Popen(command, cwd=codebase.folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def close(self):
        self.process.stdin.close()
        self.process.terminate()
        self.process.wait()


class Site(Server):
    def __init__(self, codebase):
        super().__init__(codebase, "--json", "ui", "--no-open", "--port", "0")
        self.root = checked(self.process.stdout.readline())["url"] + "projects/scratch/main/"
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def get(self, path, expected):
        ms, page = timed(lambda: self.opener.open(self.root + path).read().decode())
        assert expected in page, path
        return ms

    def search(self, text, expected):
        return self.get(f"matches?q={urllib.parse.quote(text)}", expected)

    def definition(self):
        return self.get(f"name/{some_definition(self.codebase)['name']}", "Used by")

    def by_name(self):
        name = some_definition(self.codebase)["name"]
        return self.search(name.split(".")[-1], name)

    def by_hash(self):
        known = some_definition(self.codebase)
        return self.search(known["hash"][:6], known["name"])


class Editor(Server):
    def __init__(self, codebase):
        super().__init__(codebase, "lsp")
        self.ask("initialize", {"capabilities": {}})
        item = {"uri": URI, "languageId": "unison", "version": 0, "text": ""}
        self.send(method="textDocument/didOpen", params={"textDocument": item})

    def send(self, **message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def receive(self, is_wanted):
        while True:
            length = int(self.process.stdout.readline().split(b":")[1])
            if is_wanted(message := json.loads(self.process.stdout.read(2 + length))):
                return message

    def ask(self, method, params):
        self.send(id=1, method=method, params=params)
        return self.receive(lambda message: "id" in message)["result"]

    def edit(self):
        version = self.codebase.fresh()
        change = {"textDocument": {"uri": URI, "version": version}, "contentChanges": [{"text": scratch_file(version)}]}

        def until_diagnostics():
            self.send(method="textDocument/didChange", params=change)
            return self.receive(lambda message: message["params"]["version"] == version)

        ms, published = timed(until_diagnostics)
        assert published["params"]["diagnostics"] == []
        return ms

    def on_a_stored_name(self, request, expected):
        """The second line is `draft0 x = step7 x + …`."""
        self.edit()
        params = {**DOCUMENT, "position": {"line": 1, "character": 15}}
        ms, result = timed(lambda: self.ask(f"textDocument/{request}", params))
        assert expected in json.dumps(result), request
        return ms


PAGES = {
    "page of a definition": Site.definition,
    "page of `Nat`, which nearly all use": lambda site: site.get("name/lib.base.Nat", "or more"),
    "history": lambda site: site.get("history", "added"),
    "search by name": Site.by_name,
    "search by hash": Site.by_hash,
    "search by type": lambda site: site.search("Nat -> Nat", "hub"),
}
REQUESTS = {
    "edit of 300 lines to diagnostics": Editor.edit,
    "hover": lambda editor: editor.on_a_stored_name("hover", "Nat -> Nat"),
    "completion": lambda editor: editor.on_a_stored_name("completion", "step1"),
}


def main():
    args = options(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        folder = (args.keep or Path(temporary)).resolve()
        both = [Codebase(args.bin.resolve(), folder / str(size), size, args.flat) for size in (1000, args.size)]
        print(f"| Work | 1,000 | {args.size:,} | Ratio |\n| --- | --- | --- | --- |")
        for kind, measures in [(Site, PAGES), (Editor, REQUESTS)]:
            servers = [kind(codebase) for codebase in both]
            try:
                for label, measure in measures.items():
                    if label.startswith(("search by name", "search by type", "completion")):
                        row(f"{label}, the first time", *map(measure, servers))
                    row(label, *medians(args.runs, *[lambda server=server: measure(server) for server in servers]))
            finally:
                for server in servers:
                    server.close()


if __name__ == "__main__":
    main()
