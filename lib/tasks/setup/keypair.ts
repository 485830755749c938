import { createPublicKey, generateKeyPairSync } from "node:crypto";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { lazyPackage } from "../../base/lazy.js";
import { writeOnce } from "../../context/store/files.js";
import type { Keypair } from "../drivers/driver.js";

const envPaths = lazyPackage<typeof import("env-paths")>("env-paths");

/** The user's own keys, made at first use. They stay outside every project, which may be shared. */
export function userKeypair(): Keypair {
  const key = resolve(
    process.env.BYRE_KEY_FILE ||
      join(envPaths().default("byre", { suffix: "" }).config, "task.key"),
  );
  if (!existsSync(key)) {
    const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 3072 });
    mkdirSync(dirname(key), { recursive: true, mode: 0o700 });
    const text = privateKey.export({ type: "pkcs8", format: "pem" }).toString();
    writeOnce(key, text, { durable: true, mode: 0o600 });
  }
  const pub = createPublicKey(readFileSync(key)).export({ type: "spki", format: "pem" });
  return { pub: pub.toString(), key };
}
