import { createCipheriv, createDecipheriv, privateDecrypt } from "node:crypto";
import { publicEncrypt, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { ByreError, messageOf } from "../base/errors.js";

export const MASK = "********";

const CIPHER = "aes-256-gcm";
const [IV_BYTES, TAG_BYTES] = [12, 16];

/** Encrypts for the holder of a private RSA key. That takes little, so it carries a key for the rest. */
export function seal(plain: Uint8Array, publicKey: string | Buffer): Buffer {
  const [key, iv] = [randomBytes(32), randomBytes(IV_BYTES)];
  const cipher = createCipheriv(CIPHER, key, iv);
  const body = [cipher.update(plain), cipher.final()];
  const wrapped = publicEncrypt({ key: publicKey, oaepHash: "sha256" }, key);
  const length = Buffer.from([wrapped.length >> 8, wrapped.length & 255]);
  return Buffer.concat([length, wrapped, iv, cipher.getAuthTag(), ...body]);
}

/** Opens what `seal` made. `what` is for the error. */
export function unseal(sealed: Buffer, keyPath: string, what: string): Buffer {
  try {
    let offset = 2;
    const take = (count: number): Buffer => sealed.subarray(offset, (offset += count));
    const wrapped = take(sealed.readUInt16BE(0));
    const key = privateDecrypt({ key: readFileSync(keyPath), oaepHash: "sha256" }, wrapped);
    const decipher = createDecipheriv(CIPHER, key, take(IV_BYTES)).setAuthTag(take(TAG_BYTES));
    return Buffer.concat([decipher.update(take(Infinity)), decipher.final()]);
  } catch (cause) {
    throw new ByreError(
      `Cannot decrypt ${what} with the key '${keyPath}' (${messageOf(cause)}). ` +
        "Do this on a machine that has the key that the task was made with.",
    );
  }
}

/** A secret as it is, and as it appears between quotes. */
function formsOf(secrets: readonly string[]): string[] {
  const forms = secrets.flatMap((secret) => [secret, JSON.stringify(secret).slice(1, -1)]);
  return [...new Set(forms)].filter((form) => form !== "").sort((a, b) => b.length - a.length);
}

export function mask(text: string, secrets: readonly string[]): string {
  return formsOf(secrets).reduce((masked, form) => masked.replaceAll(form, MASK), text);
}

/** Whether packed bytes hold a secret, in any of the encodings that V8 uses for strings. */
export function holdsSecret(bytes: Uint8Array, secrets: readonly string[]): boolean {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const encodings = ["utf8", "latin1", "utf16le"] as const;
  return formsOf(secrets).some((form) => encodings.some((as) => buffer.includes(form, 0, as)));
}

/** Masks secrets in what this process prints, until the returned function is called. */
export function maskOutput(secrets: readonly string[]): () => void {
  const undos = [process.stdout, process.stderr].map((stream) => {
    const { write } = stream;
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const isText = typeof chunk === "string" || holdsSecret(chunk, secrets);
      const text = typeof chunk === "string" ? chunk : isText && Buffer.from(chunk).toString();
      return Reflect.apply(write, stream, [text === false ? chunk : mask(text, secrets), ...rest]);
    };
    return () => void (stream.write = write);
  });
  return () => undos.forEach((undo) => undo());
}
