import { join } from "node:path";
import { launchBrowser, startLab, writeNotebook } from "../support/lab.js";

/** JupyterLab in one Chromium tab, as its user sees it. */
export class LabPage {
  /** What the page's scripts threw. */
  errors = [];
  /** Each message that passed over a kernel's websocket, as text. */
  frames = { sent: [], received: [] };

  constructor(lab, browser, page, dir) {
    Object.assign(this, { lab, browser, page, dir });
    this.panel = page.locator("#byre-panel");
    this.details = this.panel.locator(".byre-Detail");
    this.lines = this.panel.getByRole("treeitem");
    this.dialog = page.locator(".jp-Dialog");
    page.setDefaultTimeout(90_000);
    page.on("pageerror", (error) => this.errors.push(error.stack ?? error.message));
    page.on("websocket", (socket) => {
      socket.on("framesent", ({ payload }) => this.frames.sent.push(String(payload)));
      socket.on("framereceived", ({ payload }) => this.frames.received.push(String(payload)));
    });
  }

  static async start(chromium, dir, { args = [], viewport, scale, ...options } = {}) {
    const lab = await startLab(dir, { ...options, args: ["--expose-app-in-browser", ...args] });
    const browser = await launchBrowser(chromium);
    const context = await browser.newContext({
      viewport: viewport ?? { width: 1280, height: 900 },
      deviceScaleFactor: scale,
      permissions: ["clipboard-read", "clipboard-write"],
    });
    return new LabPage(lab, browser, await context.newPage(), dir);
  }

  async visit(url) {
    await this.page.goto(url);
    await this.ready();
  }

  async ready() {
    await this.page.waitForFunction(() => window.jupyterapp);
    await this.page.evaluate(() => window.jupyterapp.restored.then(() => null));
  }

  /** Makes a notebook, opens it, and waits for the panel to hear from its kernel. */
  async openNotebook(path, cells) {
    writeNotebook(join(this.dir, path), cells);
    await this.command("docmanager:open", { path });
    await this.page.waitForFunction((path) => {
      const session = window.jupyterapp.shell.currentWidget?.sessionContext?.session;
      return session?.path === path && session.kernel?.status === "idle";
    }, path);
    await this.state("live");
  }

  command(id, args = {}) {
    const execute = ([id, args]) => window.jupyterapp.commands.execute(id, args).then(() => null);
    return this.page.evaluate(execute, [id, args]);
  }

  /** Waits for the panel's link to be "live", "lost", "connecting" or "no-kernel". */
  state(name) {
    return this.panel.locator(`[data-state="${name}"]`).waitFor({ state: "attached" });
  }

  /** Adds a cell to the active notebook and runs it. Gives its text output, or throws its error. */
  async run(source) {
    const outputs = await this.page.evaluate(async (source) => {
      const { commands, shell } = window.jupyterapp;
      const { content: notebook, model } = shell.currentWidget;
      const cell = model.sharedModel.addCell({ cell_type: "code", source });
      notebook.activeCellIndex = notebook.widgets.length - 1;
      await commands.execute("notebook:run-cell");
      return cell.toJSON().outputs;
    }, source);
    const error = outputs.find((output) => output.output_type === "error");
    if (error) throw new Error(error.traceback.join("\n"));
    return outputs.map((output) => [output.text ?? output.data["text/plain"]].flat()).join("");
  }

  /** The source of the notebook's active cell. */
  activeSource() {
    return this.page.evaluate(() =>
      window.jupyterapp.shell.currentWidget.content.activeCell.model.sharedModel.getSource(),
    );
  }

  /** The lines of the task list that hold all these texts. */
  line(...texts) {
    return texts.reduce((lines, hasText) => lines.filter({ hasText }), this.lines);
  }

  /** A headed part of the details, once it holds `text`. */
  async part(name, text) {
    const part = this.details.getByRole("region", { name, exact: true });
    await part.filter({ hasText: text }).waitFor();
    return part;
  }

  async stop() {
    await this.browser.close();
    await this.lab.stop();
  }
}

/** A cell that gives tasks `gate(name)`, which waits until the test makes a file of that name. */
export const GATE = `
import { existsSync } from "node:fs";
async function gate(name: string) {
  while (!existsSync(name)) await new Promise((resolve) => setTimeout(resolve, 50));
}`;
