import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { checkInteger } from "../../lib/base/check.js";
import { escapeHtml } from "../../lib/base/display.js";
import { ByreError, messageOf } from "../../lib/base/errors.js";
import { writeKernelSpec } from "./install.js";
import { jupyterEnvironment, jupyterFolders } from "./private-jupyter.js";
import { runProgram } from "./program.js";
import { ensureJupyter } from "./python.js";

/** nbconvert's own command writes nothing after a failing cell; this keeps what ran before it. */
const RENDER = `
import os, re, sys
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbconvert import HTMLExporter

source, page, title, timeout, save = sys.argv[1:]
notebook = nbformat.read(source, 4)
for cell in notebook.cells:
    if cell.cell_type == "code":
        cell.outputs, cell.execution_count = [], None
client = NotebookClient(notebook, kernel_name="byre", timeout=int(timeout) or None,
    record_timing=False, coalesce_streams=True,
    resources={"metadata": {"path": os.path.dirname(source)}})
failure = None
try:
    client.execute()
except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
    failure = re.sub(r"\\x1b\\[[0-9;]*m", "", str(error))
html, _ = HTMLExporter(exclude_anchor_links=True, embed_images=True).from_notebook_node(
    notebook, {"metadata": {"name": title, "path": os.path.dirname(source)}})
with open(page, "w", encoding="utf-8") as file:
    file.write(html)
if save and not failure:
    nbformat.write(notebook, source + ".new")
    os.replace(source + ".new", source)
sys.exit(failure)`;

export interface RenderOptions {
  outputDir?: string;
  timeout?: string;
  save?: boolean;
}

interface Page {
  source: string;
  html: string;
  title: string;
}

/** A notebook's first heading, or else its name. */
function titleOf(source: string): string {
  try {
    const text = fs.readFileSync(source, "utf8");
    const { cells } = JSON.parse(text) as {
      cells: { cell_type: string; source: string | string[] }[];
    };
    const prose = cells.filter((cell) => cell.cell_type === "markdown");
    const markdown = prose.map((cell) => [cell.source].flat().join("")).join("\n");
    return /^# +(.+)$/m.exec(markdown)?.[1] ?? basename(source, ".ipynb");
  } catch (error) {
    throw new ByreError(`'${source}' is not a notebook that Jupyter saved: ${messageOf(error)}`);
  }
}

function notebooksAt(path: string): string[] {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new ByreError(`'${path}' does not exist. Give a notebook or a folder of them.`);
  if (!stats.isDirectory()) return [resolve(path)];
  const names = fs.readdirSync(path).filter((name) => name.endsWith(".ipynb"));
  if (names.length === 0) throw new ByreError(`'${path}' holds no .ipynb file.`);
  return names.sort().map((name) => resolve(path, name));
}

/** Points a page's links to notebooks that were rendered with it at their pages. */
function relink({ source, html }: Page, pages: Page[]): void {
  const siblings = pages.filter((page) => dirname(page.source) === dirname(source));
  const linkTo = (path: string): string => `href="${encodeURIComponent(basename(path))}`;
  const text = siblings.reduce(
    (text, page) => text.replaceAll(linkTo(page.source), linkTo(page.html)),
    fs.readFileSync(html, "utf8"),
  );
  fs.writeFileSync(html, text);
}

function indexOf(pages: Page[]): string {
  const items = pages.map(({ html, title }) => {
    const link = escapeHtml(encodeURIComponent(basename(html)));
    return `<li><a href="${link}">${escapeHtml(title)}</a></li>`;
  });
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Notebooks</title>
<body style="font: 18px/1.8 system-ui, sans-serif; max-width: 40em; margin: 3em auto">
<h1>Notebooks</h1>
<ol>${items.join("\n")}</ol>
</body></html>
`;
}

/** `byre render`: runs notebooks headless and writes a page for each. Gives the exit status. */
export async function render(paths: string[], options: RenderOptions): Promise<number> {
  const { outputDir, save } = options;
  const timeout = options.timeout
    ? checkInteger("--timeout", Number(options.timeout) || options.timeout, { min: 1 })
    : 0;
  const pages = paths.flatMap(notebooksAt).map((source) => ({
    source,
    html: resolve(outputDir ?? dirname(source), `${basename(source, ".ipynb")}.html`),
    title: titleOf(source),
  }));
  const clash = pages.find(({ html }, i) => pages.findIndex((page) => page.html === html) < i);
  if (clash) throw new ByreError(`Two notebooks would both write ${clash.html}. Rename one.`);
  const python = await ensureJupyter();
  if (outputDir) fs.mkdirSync(outputDir, { recursive: true });
  const home = fs.mkdtempSync(join(tmpdir(), "byre-render-"));
  let status = 0;
  try {
    writeKernelSpec(jupyterFolders(home).data);
    for (const page of pages) {
      const { source, html, title } = page;
      const started = performance.now();
      const args = ["-c", RENDER, source, html, title, String(timeout), save ? "save" : ""];
      const failed = (await runProgram(python.path, args, jupyterEnvironment(home))) !== 0;
      const seconds = ((performance.now() - started) / 1000).toFixed(1);
      if (failed) status = 1;
      else relink(page, pages);
      console.log(failed ? `${source} failed after ${seconds} s` : `Wrote ${html} in ${seconds} s`);
    }
  } finally {
    fs.rmSync(home, { recursive: true, force: true });
  }
  if (outputDir && pages.length > 1 && !pages.some(({ html }) => basename(html) === "index.html")) {
    fs.writeFileSync(join(outputDir, "index.html"), indexOf(pages));
  }
  return status;
}
