import { getHashes } from "node:crypto";
import { readFileSync } from "node:fs";
import { checkChoice, checkInteger, checkString } from "../../lib/base/check.js";
import { badArgument, ByreError, messageOf } from "../../lib/base/errors.js";

export const CHANNELS = ["shell", "control", "stdin", "iopub", "hb"] as const;
export type Channel = (typeof CHANNELS)[number];

/** Where the kernel listens, and how its messages are signed. */
export interface Connection {
  addresses: Record<Channel, string>;
  hash: string;
  /** Empty when messages are not signed. */
  key: string;
}

function parseConnection(file: Record<string, unknown>): Connection {
  const transport = checkChoice("transport", file.transport ?? "tcp", ["tcp", "ipc"]);
  const ip = checkString("ip", file.ip);
  const address = (channel: Channel): string => {
    const port = checkInteger(`${channel}_port`, file[`${channel}_port`], { min: 1, max: 65535 });
    return transport === "tcp" ? `tcp://${ip}:${port}` : `ipc://${ip}-${port}`;
  };
  const scheme = checkString("signature_scheme", file.signature_scheme ?? "hmac-sha256");
  const hash = scheme.replace(/^hmac-/, "");
  if (!getHashes().includes(hash)) {
    throw badArgument("signature_scheme", 'a scheme such as "hmac-sha256"', scheme);
  }
  if (typeof file.key !== "string") throw new ByreError("'key' must be a string.");
  const addresses = Object.fromEntries(CHANNELS.map((channel) => [channel, address(channel)]));
  return { addresses: addresses as Connection["addresses"], hash, key: file.key };
}

/** Reads the connection file that Jupyter writes for a kernel. */
export function readConnection(path: string): Connection {
  checkString("connection file", path);
  try {
    return parseConnection(JSON.parse(readFileSync(path, "utf8")));
  } catch (cause) {
    throw new ByreError(`Cannot use '${path}' as a Jupyter connection file: ${messageOf(cause)}`, {
      cause,
    });
  }
}
