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

// eslint-disable-next-line no-control-regex
const NOT_XML = /[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff\p{Surrogate}]/gu;

function escapeXml(text: string): string {
  return text.replace(NOT_XML, "\ufffd").replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** The light and dark forms of a colour that has both. */
function formsOf(colour: string): readonly string[] | undefined {
  if (colour === GROUND) return [PALETTES.light.ground, PALETTES.dark.ground];
  return /^light-dark\(([#\w]+), ?([#\w]+)\)$/.exec(colour)?.slice(1);
}

/** Writes well-formed XML. With a theme it gives every colour in a form that any viewer knows. */
class XmlWriter {
  /** What turns the light colours that were written into dark ones. */
  readonly darkRules = new Set([`.byre-auto{color:${PALETTES.dark.ink}}`]);

  constructor(private readonly theme?: FigureTheme) {}

  attributes(element: Element): string {
    let markup = "";
    for (const { name, value } of element.attributes) {
      const [light, dark] = (this.theme && formsOf(value)) ?? [];
      markup += ` ${name}="${escapeXml((this.theme === "dark" ? dark : light) ?? String(value))}"`;
      if (!dark || this.theme !== "auto") continue;
      markup += ` data-dark-${name}="${dark}"`;
      this.darkRules.add(`.byre-auto [data-dark-${name}="${dark}"]{${name}:${dark}}`);
    }
    return markup;
  }

  children(element: Element): string {
    let markup = "";
    for (const child of element.childNodes) {
      if (child.nodeType === child.TEXT_NODE) markup += escapeXml(String(child.nodeValue));
      else if (child.nodeType === child.ELEMENT_NODE) markup += this.element(child as Element);
    }
    return markup;
  }

  element(element: Element): string {
    const name = element.localName;
    // Plot's own style sheets only fit a figure into a web page.
    if (name === "style" && element.textContent?.startsWith(":where(")) return "";
    const start = name + this.attributes(element);
    const inner = this.children(element);
    return inner ? `<${start}>${inner}</${name}>` : `<${start}/>`;
  }
}

/** An element as XML, with its theme still to be chosen. */
export function toXml(element: Element): string {
  return new XmlWriter().element(element);
}

/**
 * A whole SVG document, which needs nothing from the page or program that shows it. An image
 * cannot see its page's colours, only its colour scheme, and in some browsers not even that. So a
 * figure paints its own ground, and changes the ground and the ink together.
 */
export function toSvgDocument(root: Element, theme: FigureTheme): string {
  const writer = new XmlWriter(theme);
  const body = writer.children(root);
  const { ink } = PALETTES[theme === "dark" ? "dark" : "light"];
  const own = Object.entries({ class: `byre-figure byre-${theme}`, color: ink });
  const rules = `@media (prefers-color-scheme: dark){${[...writer.darkRules].join("")}}`;
  return (
    `<svg xmlns="${SVG_NAMESPACE}" xmlns:xlink="http://www.w3.org/1999/xlink" xml:space="preserve"` +
    own.map(([name, value]) => (root.hasAttribute(name) ? "" : ` ${name}="${value}"`)).join("") +
    `${writer.attributes(root)}>${theme === "auto" ? `<style>${rules}</style>` : ""}${body}</svg>`
  );
}
