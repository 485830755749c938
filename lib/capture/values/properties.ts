import { Refusal } from "../errors.js";
import type { Extras, Node, Property } from "../format.js";
import type { Encoder } from "./encoder.js";

export function encodeProperty(
  encoder: Encoder,
  holder: object,
  key: string | symbol,
  descriptor: PropertyDescriptor,
): Property {
  const { value, get, set, enumerable, writable, configurable } = descriptor;
  const flags = (enumerable ? "e" : "") + (writable ? "w" : "") + (configurable ? "c" : "");
  try {
    const name = encoder.encode(key);
    return "value" in descriptor
      ? [name, flags, encoder.encode(value, holder)]
      : [name, flags, encoder.encode(get), encoder.encode(set)];
  } catch (error) {
    throw Refusal.under(error, key);
  }
}

export function encodeProperties(
  encoder: Encoder,
  holder: object,
  keys: readonly (string | symbol)[],
): Property[] {
  return keys.map((key) =>
    encodeProperty(encoder, holder, key, Object.getOwnPropertyDescriptor(holder, key)!),
  );
}

export function lockOf(value: object): Extras["lock"] {
  if (Object.isExtensible(value)) return undefined;
  return Object.isFrozen(value) ? "freeze" : Object.isSealed(value) ? "seal" : "preventExtensions";
}

export function withExtras(node: Node, extras: Extras): Node {
  const isBare = extras.prototype === undefined && !extras.properties && !extras.lock;
  return isBare ? node : ["with", node, extras];
}
