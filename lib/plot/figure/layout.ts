import { setAttributes, svgElement, type Attributes } from "./dom.js";

/** A rectangle of drawing, with its origin at the top left. */
export interface Block {
  width: number;
  height: number;
  node: Element;
}

/** These fonts share their metrics, so one estimate of a text's width serves every system. */
export const FONT_FAMILY = "Arial, Helvetica, Arimo, 'Liberation Sans', sans-serif";

/** A slightly generous width of `text`, since there is no browser to measure it. */
export function textWidth(text: string, size: number): number {
  let ems = 0;
  for (const character of text) {
    if (" .,:;!|'ijlftI()[]/-r".includes(character)) ems += 0.31;
    else if ("mwMW@%".includes(character)) ems += 0.88;
    else if (/\p{Lu}/u.test(character)) ems += 0.71;
    else ems += character >= "\u2e80" ? 1 : 0.56;
  }
  return ems * size;
}

function wrap(text: string, size: number, width: number): string[] {
  return text.split("\n").flatMap((paragraph) => {
    const lines: string[] = [];
    for (const word of paragraph.split(" ")) {
      const longer = `${lines.at(-1)} ${word}`;
      if (lines.length > 0 && textWidth(longer, size) <= width) lines[lines.length - 1] = longer;
      else lines.push(word);
    }
    return lines;
  });
}

/** Text, wrapped at spaces to fit `width`. */
export function textBlock(text: string, size: number, width: number, look: Attributes = {}): Block {
  const measured = look["font-weight"] ? size * 1.06 : size;
  const lines = wrap(text, measured, width);
  const leading = Math.round(size * 1.3);
  const nodes = lines.map((line, i) => svgElement("text", { y: i * leading + size }, [line]));
  return {
    width: Math.ceil(Math.max(...lines.map((line) => textWidth(line, measured)))),
    height: leading * lines.length,
    node: svgElement("g", { "font-size": size, ...look }, nodes),
  };
}

/** An svg element as a block. What it draws past its edges stays visible. */
export function svgBlock(svg: Element): Block {
  const [width, height] = ["width", "height"].map((name) => Number(svg.getAttribute(name)));
  svg.removeAttribute("font-family");
  return { width, height, node: setAttributes(svg, { overflow: "visible" }) };
}

function moved(block: Block, x: number, y: number): Element {
  return svgElement("g", { transform: `translate(${x},${y})` }, [block.node]);
}

export function padded(block: Block, x: number, y: number): Block {
  return { width: block.width + 2 * x, height: block.height + 2 * y, node: moved(block, x, y) };
}

/** Blocks side by side. `align` runs from 0, for their tops in line, to 1, for their bottoms. */
export function row(blocks: readonly Block[], gap: number, align = 0): Block {
  const height = Math.max(0, ...blocks.map((block) => block.height));
  let x = -gap;
  const nodes = blocks.map((block) => {
    const node = moved(block, x + gap, align * (height - block.height));
    x += gap + block.width;
    return node;
  });
  return { width: Math.max(0, x), height, node: svgElement("g", {}, nodes) };
}

/** Blocks one below another. */
export function column(blocks: readonly Block[], gap: number): Block {
  const width = Math.max(0, ...blocks.map((block) => block.width));
  let y = -gap;
  const nodes = blocks.map((block) => {
    const node = moved(block, 0, y + gap);
    y += gap + block.height;
    return node;
  });
  return { width, height: Math.max(0, y), node: svgElement("g", {}, nodes) };
}

/** Blocks in reading order, on as many rows as it takes to fit `width`. */
export function flow(blocks: readonly Block[], width: number, gapX: number, gapY: number): Block {
  const rows: Block[][] = [];
  let used = Infinity;
  for (const block of blocks) {
    used += gapX + block.width;
    if (used > width) {
      rows.push([]);
      used = block.width;
    }
    rows[rows.length - 1].push(block);
  }
  return column(
    rows.map((members) => row(members, gapX, 0.5)),
    gapY,
  );
}

/** Blocks in reading order, in `columns` columns of equal width. */
export function grid(blocks: readonly Block[], columns: number, gapX: number, gapY: number): Block {
  const width = Math.max(...blocks.map((block) => block.width));
  const rows: Block[] = [];
  for (let i = 0; i < blocks.length; i += columns) {
    const cells = blocks.slice(i, i + columns).map((block) => ({ ...block, width }));
    rows.push(row(cells, gapX));
  }
  return column(rows, gapY);
}
