/** A picture in memory, with lines and lettering. */
import { glyphOf } from "./glyphs.ts";

/** Red, green and blue from 0 to 255. */
export type Color = readonly [number, number, number];

/** Pixels per unit of a glyph's grid. */
const LETTER_SCALE = 1.9;

/** The room that one character takes, in pixels. */
export const LETTER = { width: 5.6 * LETTER_SCALE, height: 6 * LETTER_SCALE } as const;

const INK: Color = [40, 40, 40];

/** Rows from the top, three bytes per pixel. It starts white. */
export class Canvas {
  readonly data: Uint8Array;

  constructor(readonly width: number, readonly height: number) {
    this.data = new Uint8Array(3 * width * height).fill(255);
  }

  /** Paints over a share of a pixel. */
  paint(x: number, y: number, color: Color, opacity: number = 1): void {
    if (x < 0 || y < 0 || x >= this.width || y >= this.height) return;
    const at = 3 * (x + y * this.width);
    for (let k = 0; k < 3; k++) {
      this.data[at + k] += Math.round(opacity * (color[k] - this.data[at + k]));
    }
  }

  /** A smooth line, about a pixel and a half wide. */
  line(x0: number, y0: number, x1: number, y1: number): void {
    const dx = x1 - x0;
    const dy = y1 - y0;
    const length = dx * dx + dy * dy || 1;
    for (let y = Math.floor(Math.min(y0, y1)) - 1; y <= Math.max(y0, y1) + 1; y++) {
      for (let x = Math.floor(Math.min(x0, x1)) - 1; x <= Math.max(x0, x1) + 1; x++) {
        const along = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / length));
        const cover = 1.2 - Math.hypot(x - x0 - along * dx, y - y0 - along * dy);
        if (cover > 0) this.paint(x, y, INK, Math.min(1, cover));
      }
    }
  }

  /** Text on a baseline. `align` is the share of its width that lies left of `x`. */
  text(text: string, x: number, baseline: number, align: number = 0): void {
    const characters = [...text];
    const start = x - align * characters.length * LETTER.width;
    characters.forEach((character, k) => {
      for (const stroke of glyphOf(character)) {
        const points = stroke.map((
          [u, v],
        ) => [
          Math.round(start + k * LETTER.width) + u * LETTER_SCALE,
          baseline - v * LETTER_SCALE,
        ]);
        points.slice(1).forEach(([px, py], before) =>
          this.line(points[before][0], points[before][1], px, py)
        );
      }
    });
  }
}
