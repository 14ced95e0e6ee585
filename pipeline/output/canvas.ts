/** A picture in memory, with lines and lettering. */
import { glyphOf } from "./glyphs.ts";

/** Red, green and blue from 0 to 255. */
export type Color = readonly [number, number, number];

/** Pixels per unit of a glyph's grid. */
const LETTER_SCALE = 1.9;

/** The room that one character takes, in pixels. */
export const LETTER = { width: 5.6 * LETTER_SCALE, height: 6 * LETTER_SCALE } as const;

const INK: Color = [40, 40, 40];

/** A picture of three bytes per pixel, in rows from the top. It starts white. */
export class Canvas {
  readonly data: Uint8Array;

  constructor(readonly width: number, readonly height: number) {
    this.data = new Uint8Array(3 * width * height).fill(255);
  }

  /** Blends a colour into a pixel. */
  paint(x: number, y: number, color: Color, opacity: number = 1): void {
    if (x < 0 || y < 0 || x >= this.width || y >= this.height) return;
    const at = 3 * (x + y * this.width);
    for (let k = 0; k < 3; k++) {
      this.data[at + k] += Math.round(opacity * (color[k] - this.data[at + k]));
    }
  }

  /** Draws a smooth line, about a pixel and a half wide. */
  line(x0: number, y0: number, x1: number, y1: number): void {
    const dx = x1 - x0;
    const dy = y1 - y0;
    const squaredLength = dx * dx + dy * dy || 1;
    for (let y = Math.floor(Math.min(y0, y1)) - 1; y <= Math.max(y0, y1) + 1; y++) {
      for (let x = Math.floor(Math.min(x0, x1)) - 1; x <= Math.max(x0, x1) + 1; x++) {
        const along = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / squaredLength));
        const coverage = 1.2 - Math.hypot(x - x0 - along * dx, y - y0 - along * dy);
        if (coverage > 0) this.paint(x, y, INK, Math.min(1, coverage));
      }
    }
  }

  /** Draws text on a baseline. `align` is the share of its width that lies left of `x`. */
  text(text: string, x: number, baseline: number, align: number = 0): void {
    const characters = [...text];
    const start = x - align * characters.length * LETTER.width;
    characters.forEach((character, k) => {
      const left = Math.round(start + k * LETTER.width);
      for (const stroke of glyphOf(character)) {
        const points = stroke.map((
          [u, v],
        ) => [left + u * LETTER_SCALE, baseline - v * LETTER_SCALE]);
        for (let end = 1; end < points.length; end++) {
          const [x0, y0] = points[end - 1];
          const [x1, y1] = points[end];
          this.line(x0, y0, x1, y1);
        }
      }
    });
  }
}
