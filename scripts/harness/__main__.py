"""What runs inside an image or a sandbox: one operation, JSON in and JSON out.

An operation is a module with a `main`, such as `timing.hyperfine`. Without one, this becomes the local fork server.

It runs on the target's bare interpreter, which may be as old as 3.9, so it uses the standard library alone.
"""

import gc
import importlib
import json
import os
import sys

# With the usual threshold, parsing a large project spends more time collecting than parsing.
gc.set_threshold(1_000_000)
operation, *inline = sys.argv[1:] or importlib.import_module("process.fork_server").serve()
request = json.loads(inline[0] if inline else sys.stdin.buffer.read())
print(json.dumps(importlib.import_module(operation).main(**request)), end="", flush=True)
os._exit(0)  # An orderly end would first free every object.
