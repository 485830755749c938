import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";

const folder = join(import.meta.dirname, "..", "..", "notebooks");
const names = readdirSync(folder).filter((name) => /^\d\d-.*\.ipynb$/.test(name));

describe.each(names)("%s, as it is committed", (name) => {
  const text = readFileSync(join(folder, name), "utf8");
  const code = JSON.parse(text).cells.filter((cell) => cell.cell_type === "code");

  it("holds the outputs of one clean run", () => {
    expect(code.map((cell) => cell.execution_count)).toEqual(code.map((_, i) => i + 1));
    const kinds = code.flatMap((cell) => cell.outputs.map((output) => output.output_type));
    expect(kinds).not.toHaveLength(0);
    expect(kinds).not.toContain("error");
  });

  it("is small enough for a code host, and names no machine", () => {
    expect(Buffer.byteLength(text)).toBeLessThan(1e6);
    expect(text.match(/(?<![\w.])\/(home|Users|root|tmp|work|var)\/\S*/g)).toBeNull();
  });
});
