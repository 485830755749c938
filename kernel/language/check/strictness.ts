/** The values of the option "byre.type_check", from the most demanding down. */
export const STRICTNESSES = ["strict", "error", "warn", "off"] as const;

export type Strictness = (typeof STRICTNESSES)[number];

export function isStrictness(value: unknown): value is Strictness {
  return STRICTNESSES.includes(value as Strictness);
}
