import { createCipheriv, createDecipheriv, createPublicKey } from "node:crypto";
import { generateKeyPairSync, privateDecrypt, publicEncrypt, randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { ByreError, messageOf } from "../../base/errors.js";
import { lazyPackage } from "../../base/lazy.js";
import { writeOnce } from "../../context/store/files.js";
import type { Keypair } from "../drivers/driver.js";

const envPaths = lazyPackage<typeof import("env-paths")>("env-paths");

const CIPHER = "aes-256-gcm";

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

/** RSA takes only a short message, so it carries a new key that in turn carries the secret. */
export function encrypt(secret: string, pub: string): string {
  const [key, iv] = [randomBytes(32), randomBytes(12)];
  const cipher = createCipheriv(CIPHER, key, iv);
  const body = Buffer.concat([cipher.update(secret, "utf8"), cipher.final()]);
  return [publicEncrypt({ key: pub, oaepHash: "sha256" }, key), iv, cipher.getAuthTag(), body]
    .map((part) => part.toString("base64"))
    .join(".");
}

export function decrypt(name: string, sealed: string, keyPath: string): string {
  try {
    const [wrapped, iv, tag, body] = sealed.split(".").map((part) => Buffer.from(part, "base64"));
    const key = privateDecrypt({ key: readFileSync(keyPath), oaepHash: "sha256" }, wrapped);
    const decipher = createDecipheriv(CIPHER, key, iv).setAuthTag(tag);
    return Buffer.concat([decipher.update(body), decipher.final()]).toString();
  } catch (cause) {
    throw new ByreError(
      `Cannot decrypt the secret '${name}' with the key '${keyPath}' (${messageOf(cause)}). ` +
        "A task with secrets runs only where the key that it was made with can be read.",
    );
  }
}
