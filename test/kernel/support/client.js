import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { stripVTControlCharacters } from "node:util";
import { tempDir } from "../../support/temp.js";
import { jupyterEnvironment } from "./jupyter.js";

const WAIT_MS = 90_000;
const NOT_OUTPUTS = ["status", "execute_input"];

/** One request, with all that has come back for it so far. */
class Exchange {
  constructor(client, id) {
    this.client = client;
    this.id = id;
  }

  get messages() {
    return this.client.messages.filter(({ parent }) => parent === this.id);
  }

  get reply() {
    return this.messages.find(({ type }) => type.endsWith("_reply"))?.content;
  }

  get outputs() {
    return this.messages.filter(
      (one) => one.channel === "iopub" && !NOT_OUTPUTS.includes(one.type),
    );
  }

  all(type) {
    return this.messages.filter((message) => message.type === type).map(({ content }) => content);
  }

  stream(name) {
    return this.all("stream")
      .filter((content) => content.name === name)
      .map(({ text }) => stripVTControlCharacters(text))
      .join("");
  }

  get stdout() {
    return this.stream("stdout");
  }

  get stderr() {
    return this.stream("stderr");
  }

  /** The plain text of each display, in order. */
  get displays() {
    return this.all("display_data").map(({ data }) => data["text/plain"]);
  }

  get data() {
    return this.all("execute_result")[0]?.data;
  }

  /** The error outputs, as a reader sees them. */
  get error() {
    const lines = this.all("error").flatMap(({ traceback }) => traceback);
    return stripVTControlCharacters(lines.join("\n"));
  }

  get idle() {
    return this.all("status").some(({ execution_state }) => execution_state === "idle");
  }

  async until(condition) {
    await this.client.until(() => condition(this));
    return this;
  }

  done() {
    return this.until(() => this.reply && this.idle);
  }
}

/** A kernel in a new, empty folder, driven through the real jupyter_client. */
export class Client {
  messages = [];
  #events = new EventEmitter();

  #options;

  constructor({ directory = tempDir(), name = "byre", specs, env } = {}) {
    this.directory = directory;
    this.#options = { name, specs, env };
  }

  static start(python, options) {
    return new Client(options).launch(python);
  }

  async launch(python) {
    const { name, specs, env } = this.#options;
    this.bridge = spawn(python, [join(import.meta.dirname, "bridge.py"), name], {
      cwd: this.directory,
      env: { ...jupyterEnvironment(specs), ...env },
    });
    this.log = "";
    this.bridge.stderr.on("data", (text) => (this.log += text));
    createInterface({ input: this.bridge.stdout }).on("line", (line) => {
      this.messages.push(JSON.parse(line));
      this.#events.emit("message");
    });
    await this.#managed("start");
    return this;
  }

  async until(condition) {
    const signal = AbortSignal.timeout(WAIT_MS);
    while (!condition()) {
      await once(this.#events, "message", { signal }).catch(() => {
        const last = JSON.stringify(this.messages.slice(-5));
        throw new Error(`Waited in vain. Last messages: ${last}\nLog: ${this.log}`);
      });
    }
  }

  send(type, content = {}, options = {}) {
    const id = randomUUID();
    this.#write({ id, channel: "shell", type, content, ...options });
    return new Exchange(this, id);
  }

  async ask(type, content) {
    return (await this.send(`${type}_request`, content).done()).reply;
  }

  /** Sends a cell without waiting for it. */
  start(code, options = {}) {
    const defaults = {
      silent: false,
      store_history: true,
      allow_stdin: true,
      stop_on_error: false,
    };
    return this.send("execute_request", { code, ...defaults, ...options });
  }

  run(code, options) {
    return this.start(code, options).done();
  }

  /** Runs cells that must succeed, and gives the last one's value as text. */
  async value(...cells) {
    let cell;
    for (const code of cells) {
      cell = await this.run(code);
      if (cell.reply.status !== "ok") throw new Error(`${code}\nfailed with\n${cell.error}`);
    }
    return cell.data?.["text/plain"];
  }

  /** Runs a cell that must fail, and gives its error as a reader sees it. */
  async failure(code) {
    const cell = await this.run(code);
    if (cell.reply.status !== "error") throw new Error(`${code}\ndid not fail`);
    return cell.error;
  }

  /** Runs a cell until it prints "ready", and then interrupts it. */
  async interrupt(code) {
    const cell = await this.start(code).until(({ stdout, reply }) => /ready/.test(stdout) || reply);
    await this.manage("interrupt_kernel");
    return cell.done();
  }

  /** Calls a method of Jupyter's kernel manager, such as "interrupt_kernel". */
  manage(call, ...args) {
    const id = randomUUID();
    this.#write({ id, call, args });
    return this.#managed(id);
  }

  async stop() {
    if (this.bridge.exitCode !== null || this.bridge.signalCode !== null) return;
    this.bridge.stdin.end();
    await once(this.bridge, "exit");
  }

  async #managed(id) {
    const find = () => this.messages.find(({ parent }) => parent === id);
    await this.until(find);
    this.pid = find().pid;
    return find();
  }

  #write(command) {
    this.bridge.stdin.write(`${JSON.stringify(command)}\n`);
  }
}
