import { crc32, deflateSync } from "node:zlib";
import { observablePlot } from "./package.js";

interface Pixels {
  width: number;
  height: number;
  data: Uint8ClampedArray;
}

/**
 * The little of a canvas and its 2D context that Plot uses, for colour ramps and raster marks.
 * It sets pixels without blending, which spares users a native package.
 */
export class PixelCanvas {
  width = 0;
  height = 0;
  fillStyle = "black";
  globalAlpha = 1;
  #data: Uint8ClampedArray | undefined;

  get #pixels(): Uint8ClampedArray {
    return (this.#data ??= new Uint8ClampedArray(4 * this.width * this.height));
  }

  getContext(): this {
    return this;
  }

  fillRect(x: number, y: number, width: number, height: number): void {
    const [red, green, blue, alpha = 1] = channelsOf(this.fillStyle);
    for (let row = y; row < y + height; row++) {
      for (let column = x; column < x + width; column++) {
        const at = 4 * (row * this.width + column);
        this.#pixels.set([red, green, blue, 255 * alpha * this.globalAlpha], at);
      }
    }
  }

  clearRect(): void {
    this.#pixels.fill(0);
  }

  createImageData(width: number, height: number): Pixels {
    return { width, height, data: new Uint8ClampedArray(4 * width * height) };
  }

  getImageData(): Pixels {
    return { width: this.width, height: this.height, data: this.#pixels.slice() };
  }

  putImageData({ data }: Pixels): void {
    this.#data = data;
  }

  toDataURL(): string {
    return `data:image/png;base64,${encodePng(this.getImageData()).toString("base64")}`;
  }
}

/** Red, green, blue and perhaps alpha. A colour scale spells any CSS colour as "rgb(…)". */
export function channelsOf(colour: string): number[] {
  const spelled: string = /^rgba?\([\d., ]+\)$/.test(colour)
    ? colour
    : observablePlot()
        .scale({ color: { type: "linear", range: [colour, colour] } })
        .apply(0);
  return (spelled.match(/[\d.]+/g) ?? []).map(Number);
}

function pngChunk(type: string, body: Buffer): Buffer {
  const chunk = Buffer.alloc(body.length + 12);
  chunk.writeUInt32BE(body.length);
  chunk.write(type, 4, "latin1");
  body.copy(chunk, 8);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}

function encodePng({ width, height, data }: Pixels): Buffer {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, /* 8-bit RGBA */ 8, 6, 0, 0, 0]);
  header.writeUInt32BE(width, 0);
  header.writeUInt32BE(height, 4);
  // Each row starts with a zero byte, which means that it is not filtered.
  const stride = 4 * width;
  const rows = Buffer.alloc((stride + 1) * height);
  for (let y = 0; y < height; y++) {
    rows.set(data.subarray(y * stride, (y + 1) * stride), y * (stride + 1) + 1);
  }
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    pngChunk("IHDR", header),
    pngChunk("IDAT", deflateSync(rows)),
    pngChunk("IEND", Buffer.alloc(0)),
  ]);
}
