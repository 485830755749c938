export type DecimalMark = "." | ",";

/** Digits in threes, or in India's twos and a three, with one mark between the groups. */
function grammar(decimal: string, groups: string): RegExp {
  const grouped = `[1-9]\\d{0,2}([${groups}])(?:(?:\\d{3}\\1)*|(?:\\d{2}\\1)+)\\d{3}`;
  return new RegExp(
    `^[+-]?(?:(?:${grouped}|0|[1-9]\\d*)(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:[eE][+-]?\\d+)?$`,
  );
}

const GRAMMARS = { ".": grammar(".", ", '’"), ",": grammar(",", ". '’") };

const LONGEST_NUMBER = 400;

/**
 * The number that `text` spells with this decimal mark, if it spells one. Zero-padded codes and
 * whole numbers that a double would round are not numbers.
 */
export function parseNumber(text: string, mark: DecimalMark): number | undefined {
  if (text.length > LONGEST_NUMBER) return undefined;
  const plain = /[^ -~]/.test(text)
    ? text.replace(/[\uff0b-\uff19\u2009]/g, (wide) => wide.normalize("NFKC")).replace(/[−–]/, "-")
    : text;
  const match = GRAMMARS[mark].exec(plain);
  if (!match) {
    if (!/^[+-]?(inf|infinity|∞)$/i.test(plain)) return undefined;
    return plain[0] === "-" ? -Infinity : Infinity;
  }
  const digits = match[1] ? plain.replaceAll(match[1], "") : plain;
  const value = Number(mark === "," ? digits.replace(",", ".") : digits);
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  return Number.isFinite(value) && /[.,eE]/.test(digits) ? value : undefined;
}
