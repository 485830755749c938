"""Runs the cells that stdin lists with nbclient, and prints the notebook once it is found valid."""

import json
import sys

import nbformat
from nbclient import NotebookClient

cells = [nbformat.v4.new_code_cell(code) for code in json.load(sys.stdin)]
notebook = nbformat.v4.new_notebook(cells=cells)
NotebookClient(notebook, kernel_name="byre", allow_errors=True, startup_timeout=120).execute()
nbformat.validate(notebook)
print(json.dumps(notebook))
