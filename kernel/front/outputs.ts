import type { Sockets } from "../protocol/sockets.js";
import type { Header } from "../protocol/wire.js";
import { TEXT_LIMIT, type Output } from "../runtime/messages.js";

const BATCH_MS = 40;
/** Separate outputs under one cell. A browser slows to a halt at a few times this. */
const OUTPUT_LIMIT = 2000;

/** The outputs of one request: gathered into a few messages a second, and capped. */
export class Outputs {
  #batch: Output[] = [];
  #timer: NodeJS.Timeout | undefined;
  #characters = 0;
  #count = 0;
  #lastStream: string | undefined;

  constructor(
    private readonly sockets: Pick<Sockets, "publish">,
    readonly parent: Header | undefined,
    private readonly silent = false,
  ) {}

  add(output: Output): void {
    if (this.silent) return;
    if (output.type === "stream") this.#addText(output.content.name, output.content.text);
    else if (output.type === "clear_output") this.#clear(output);
    else if (output.type === "update_display_data") this.#update(output);
    else if (this.#hasRoom(undefined)) this.#batch.push(output);
    this.#timer ??= setTimeout(() => this.flush(), BATCH_MS);
  }

  /** Sends a message that neither waits nor counts towards the cap, such as the cell's result. */
  send(type: string, content: object): void {
    this.flush();
    if (!this.silent) this.sockets.publish(this.parent, type, content);
  }

  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const { type, content } of this.#batch.splice(0)) {
      this.sockets.publish(this.parent, type, content);
    }
  }

  #addText(name: "stdout" | "stderr", text: string): void {
    const room = TEXT_LIMIT - this.#characters;
    if (room < 0 || !this.#hasRoom(name)) return;
    this.#characters += text.length;
    const kept = text.slice(0, room);
    const last = this.#batch.at(-1);
    if (last?.type === "stream" && last.content.name === name) last.content.text += kept;
    else if (kept) this.#batch.push({ type: "stream", content: { name, text: kept } });
    if (text.length > room) this.#notice(`${TEXT_LIMIT.toLocaleString("en")} characters of text`);
  }

  /** Text that continues the stream before it makes no new output. */
  #hasRoom(stream: string | undefined): boolean {
    if (stream === undefined || stream !== this.#lastStream) {
      if (++this.#count === OUTPUT_LIMIT + 1) {
        this.#notice(`${OUTPUT_LIMIT.toLocaleString("en")} outputs`);
      }
    }
    this.#lastStream = stream;
    return this.#count <= OUTPUT_LIMIT;
  }

  #notice(limit: string): void {
    const text =
      `\nThis cell has reached the limit of ${limit}. It runs on, but the rest is not shown. ` +
      "To keep it all, write it to a file, as with_output_sink does.\n";
    this.#batch.push({ type: "stream", content: { name: "stderr", text } });
  }

  /** What would be wiped at once is never sent; updates stay, as they may be to other cells. */
  #clear(output: Output): void {
    this.#batch = [...this.#batch.filter(({ type }) => type === "update_display_data"), output];
    this.#characters = this.#count = 0;
    this.#lastStream = undefined;
  }

  #update(output: Output & { content: { transient: { display_id?: string } } }): void {
    const { display_id } = output.content.transient;
    const isStale = (other: Output): boolean =>
      other.type === "update_display_data" && other.content.transient.display_id === display_id;
    this.#batch = [...this.#batch.filter((other) => !isStale(other)), output];
  }
}
