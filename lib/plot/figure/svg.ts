import { SVG_NAMESPACE } from "./dom.js";

/** The colours of a figure's ground and text. "auto" follows the page that shows it. */
export type FigureTheme = "auto" | "light" | "dark";

export const THEMES = ["auto", "light", "dark"] as const;

/** The grounds are those of JupyterLab's two themes, so a figure shows no edge there. */
export const PALETTES = {
  light: { ground: "#ffffff", ink: "#1f2328" },
  dark: { ground: "#111111", ink: "#e6e6e6" },
};

/** How Plot, and so byre, names the colour of the ground. */
export const GROUND = "var(--plot-background)";

// An image cannot see the page's colours, only its colour scheme, and in some browsers not even
// that. So a figure paints its own ground, and changes it and the ink together.
const DARK_RULES =
  "@media (prefers-color-scheme: dark){" +
  `.byre-auto{color:${PALETTES.dark.ink}}` +
  `.byre-auto [data-ground-fill]{fill:${PALETTES.dark.ground}}` +
  `.byre-auto [data-ground-stroke]{stroke:${PALETTES.dark.ground}}}`;

// eslint-disable-next-line no-control-regex
const NOT_XML = /[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff\p{Surrogate}]/gu;

function escapeXml(text: string): string {
  return text.replace(NOT_XML, "\ufffd").replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

function attributesOf(element: Element, ground: string): string {
  let markup = "";
  for (const { name, value } of element.attributes) {
    if (value === GROUND && ground !== GROUND)
      markup += ` ${name}="${ground}" data-ground-${name}=""`;
    else markup += ` ${name}="${escapeXml(String(value))}"`;
  }
  return markup;
}

function childrenOf(element: Element, ground: string): string {
  let markup = "";
  for (const child of element.childNodes) {
    if (child.nodeType === child.TEXT_NODE) markup += escapeXml(String(child.nodeValue));
    else if (child.nodeType === child.ELEMENT_NODE) markup += toXml(child as Element, ground);
  }
  return markup;
}

/** An element as well-formed XML, with `ground` for the colour of the ground. */
export function toXml(element: Element, ground = GROUND): string {
  const name = element.localName;
  // Plot's own style sheets only fit a figure into a web page.
  if (name === "style" && element.textContent?.startsWith(":where(")) return "";
  const start = name + attributesOf(element, ground);
  const inner = childrenOf(element, ground);
  return inner ? `<${start}>${inner}</${name}>` : `<${start}/>`;
}

/** A whole SVG document, which needs nothing from the page or program that shows it. */
export function toSvgDocument(root: Element, theme: FigureTheme): string {
  const { ground, ink } = PALETTES[theme === "dark" ? "dark" : "light"];
  const own = { class: `byre-figure byre-${theme}`, color: ink };
  const added = Object.entries(own).filter(([name]) => !root.hasAttribute(name));
  return (
    `<svg xmlns="${SVG_NAMESPACE}" xmlns:xlink="http://www.w3.org/1999/xlink" xml:space="preserve"` +
    added.map(([name, value]) => ` ${name}="${value}"`).join("") +
    `${attributesOf(root, ground)}>` +
    (theme === "auto" ? `<style>${DARK_RULES}</style>` : "") +
    `${childrenOf(root, ground)}</svg>`
  );
}
