import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { marked } from "marked";
import { describe, expect, it } from "vitest";
import { checkCells } from "#kernel/language/check-cells.js";

const root = join(import.meta.dirname, "..", "..");
const pages = readdirSync(join(root, "docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`)
  .concat("README.md");

function tokensOf(path, type) {
  const found = [];
  const tokens = marked.lexer(readFileSync(path, "utf8"));
  marked.walkTokens(tokens, (token) => void (token.type === type && found.push(token)));
  return found;
}

const anchorOf = ({ text }) =>
  text
    .toLowerCase()
    .replace(/[^\w\- ]/g, "")
    .replaceAll(" ", "-");

/** The type errors of examples that are run in order, each beside its example. */
function errorsIn(examples) {
  return checkCells(examples, root).flatMap((problems, i) =>
    problems.map((problem) => ({ problem, example: examples[i] })),
  );
}

it("would notice a wrong example", () => {
  expect(errorsIn(["const n = 3;", "runif(n, { maxx: 1 })"])).toHaveLength(1);
});

describe.each(pages)("%s", (page) => {
  const path = join(root, page);
  const examples = tokensOf(path, "code").filter(({ lang }) => lang === "ts");

  if (examples.length > 0) {
    it("has examples that type-check as the cells of a notebook", () => {
      expect(errorsIn(examples.map(({ text }) => text))).toEqual([]);
    });
  }

  it("links only to files and headings that exist", () => {
    const links = [...tokensOf(path, "link"), ...tokensOf(path, "image")].map(({ href }) => href);
    const broken = links.filter((link) => {
      if (link.startsWith("https:")) return false;
      const [file, anchor] = link.split("#");
      const target = file ? join(dirname(path), file) : path;
      if (!existsSync(target)) return true;
      return anchor !== undefined && !tokensOf(target, "heading").map(anchorOf).includes(anchor);
    });
    expect(broken).toEqual([]);
  });
});
