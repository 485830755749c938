import { channelsOf } from "./canvas.js";
import { PALETTES } from "./svg.js";

/** A colour that is the same in both themes. */
const FIXED_COLOUR = /^(#|rgb|hsl|(?!none$|currentcolor$|transparent$)[a-z]+$)/i;

/** The ratio of luminances below which a mark is lost against its ground. */
const LEAST_CONTRAST = 1.4;

/** Relative luminance as the web's accessibility guidelines define it, with their allowance for glare. */
function luminance(colour: string): number {
  const [red, green, blue] = channelsOf(colour).map((channel) => {
    const share = channel / 255;
    return share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4;
  });
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
}

/** Whether a drawing has a colour that would be lost on the dark ground, as black would. */
export function vanishesInDark(svg: Element): boolean {
  const least = LEAST_CONTRAST * luminance(PALETTES.dark.ground);
  return ["fill", "stroke"].some((paint) => {
    const used = [...svg.querySelectorAll(`[${paint}]`)].map((mark) => mark.getAttribute(paint)!);
    return [...new Set(used)].some(
      (colour) => FIXED_COLOUR.test(colour) && luminance(colour) < least,
    );
  });
}
