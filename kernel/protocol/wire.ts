import { createHmac, randomUUID, timingSafeEqual } from "node:crypto";
import type { Connection } from "./connection.js";

export const PROTOCOL_VERSION = "5.3";

export type Content = Record<string, unknown>;

export interface Header {
  msg_id: string;
  msg_type: string;
}

/** A message that came in with a good signature. */
export interface Message {
  channel: "shell" | "control" | "stdin";
  /** The route back to its sender. */
  identities: Buffer[];
  header: Header;
  content: Content;
  buffers: Buffer[];
}

export interface Outgoing {
  type: string;
  parent: Header | undefined;
  content: object;
  metadata?: object;
  buffers?: Buffer[];
}

const DELIMITER = Buffer.from("<IDS|MSG>");

export function isObject(value: unknown): value is Content {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Half a surrogate pair, as cutting text can leave, would stop Jupyter from saving the notebook. */
function toJson(value: object): string {
  const json = JSON.stringify(value);
  if (!json.includes("\\ud")) return json;
  return json.replace(/\\(\\|ud[89a-f]..)/g, (escape) => (escape.length > 2 ? "\ufffd" : escape));
}

/** Turns messages into signed frames and back. */
export class Wire {
  readonly #session = randomUUID();

  constructor(private readonly connection: Pick<Connection, "hash" | "key">) {}

  encode(identities: Buffer[], message: Outgoing): (Buffer | string)[] {
    const { type, parent = {}, metadata = {}, content, buffers = [] } = message;
    const header = {
      msg_id: randomUUID(),
      msg_type: type,
      session: this.#session,
      username: "byre",
      date: new Date().toISOString(),
      version: PROTOCOL_VERSION,
    };
    const parts = [header, parent, metadata, content].map(toJson);
    return [...identities, DELIMITER, this.#sign(parts), ...parts, ...buffers];
  }

  /** Throws, saying why, unless the frames are a well-formed message signed with our key. */
  decode(channel: Message["channel"], frames: Buffer[]): Message {
    const start = frames.findIndex((frame) => frame.equals(DELIMITER));
    if (start < 0 || frames.length < start + 6) throw new Error("parts are missing");
    const parts = frames.slice(start + 2, start + 6);
    if (!this.#verify(frames[start + 1], parts)) throw new Error("its signature is wrong");
    const [header, , , content] = parts.map((part): unknown => JSON.parse(part.toString()));
    const named =
      isObject(header) && typeof header.msg_id === "string" && typeof header.msg_type === "string";
    if (!named || !isObject(content)) throw new Error("its header or content is malformed");
    return {
      channel,
      identities: frames.slice(0, start),
      header: header as unknown as Header,
      content,
      buffers: frames.slice(start + 6),
    };
  }

  #verify(signature: Buffer, parts: Buffer[]): boolean {
    if (this.connection.key === "") return true;
    const expected = Buffer.from(this.#sign(parts));
    return signature.length === expected.length && timingSafeEqual(signature, expected);
  }

  #sign(parts: (Buffer | string)[]): string {
    const { hash, key } = this.connection;
    if (key === "") return "";
    const hmac = createHmac(hash, key);
    for (const part of parts) hmac.update(part);
    return hmac.digest("hex");
  }
}
