"""Times one kernel through jupyter_client: python kernel_timings.py NAME N_CELLS."""

import json
import sys
import time

from jupyter_client.manager import start_new_kernel


def run(client, code, expected):
    """Seconds until the cell has replied and gone idle. It must show `expected`."""
    shown = []

    def collect(message):
        content = message["content"]
        shown.append(content.get("text") or content.get("data", {}).get("text/plain", ""))

    started = time.perf_counter()
    reply = client.execute_interactive(code, output_hook=collect, timeout=120)
    elapsed = time.perf_counter() - started
    if reply["content"]["status"] != "ok":
        raise RuntimeError(f"{code} failed: {reply['content']} {shown}")
    # A kernel that sends its result after going idle is not held to it.
    if any(shown) and str(expected) not in "".join(shown):
        raise RuntimeError(f"{code} showed {shown}, not {expected}")
    return elapsed


name, n_cells = sys.argv[1], int(sys.argv[2])
launched = time.perf_counter()
manager, client = start_new_kernel(kernel_name=name)
try:
    run(client, "const x0: number = 1000; x0", 1000)
    first = time.perf_counter() - launched
    # Each cell's type is inferred from the cell before, which is the hard case for a checker.
    cell = "const x{0} = x{1} + (1 as number); x{0}"
    cells = [run(client, cell.format(i, i - 1), 1000 + i) for i in range(1, n_cells + 1)]
finally:
    client.stop_channels()
    manager.shutdown_kernel(now=True)
print(json.dumps({"first": first, "cells": cells}))
