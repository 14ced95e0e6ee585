/** A picture in memory, with lines and lettering. */
import type { Contour, Typeface } from "./typeface.ts";

/** Red, green and blue from 0 to 255. */
export type Color = readonly [number, number, number];

/** The size of the lettering, and the height of its digits, in pixels. */
export const LETTER = { size: 16, height: 12 } as const;

/** The lines on which a row of pixels is cut with an outline. */
const CUTS_PER_ROW = 4;

const INK: Color = [40, 40, 40];

/** A picture of three bytes per pixel, in rows from the top. It starts white. */
export class Canvas {
  readonly data: Uint8Array;

  constructor(readonly width: number, readonly height: number, readonly typeface: Typeface) {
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
    const { contours, width } = this.typeface.set(text);
    const start = Math.round(x - align * width * LETTER.size);
    this.#fill(
      contours.map((contour) =>
        contour.map(([u, v]) => [start + u * LETTER.size, Math.round(baseline) - v * LETTER.size])
      ),
    );
  }

  /** Inks what some contours wind round, by the share of each pixel that lies inside. */
  #fill(contours: readonly Contour[]): void {
    const edges = contours.flatMap((contour) => contour.map((to, k) => [contour.at(k - 1)!, to]));
    const top = edges.reduce((least, [[, y]]) => Math.min(least, y), Infinity);
    const bottom = edges.reduce((most, [[, y]]) => Math.max(most, y), -Infinity);
    for (let row = Math.floor(top); row < bottom; row++) {
      const shares = new Map<number, number>();
      for (let cut = 0.5; cut < CUTS_PER_ROW; cut++) {
        for (const [left, right] of spansAt(row + cut / CUTS_PER_ROW, edges)) {
          for (let x = Math.floor(left); x < right; x++) {
            const inside = Math.min(right, x + 1) - Math.max(left, x);
            shares.set(x, (shares.get(x) ?? 0) + inside / CUTS_PER_ROW);
          }
        }
      }
      for (const [x, share] of shares) this.paint(x, row, INK, share);
    }
  }
}

/** The stretches of a horizontal line round which some edges wind. */
function spansAt(y: number, edges: readonly Contour[]): [left: number, right: number][] {
  const crossings = edges.filter(([from, to]) => from[1] <= y !== to[1] <= y)
    .map(([[x0, y0], [x1, y1]]) => [x0 + (y - y0) / (y1 - y0) * (x1 - x0), Math.sign(y1 - y0)])
    .sort(([a], [b]) => a - b);
  let winding = 0;
  return crossings.flatMap(([x, turn], k): [number, number][] => {
    winding += turn;
    return winding === 0 ? [] : [[x, crossings[k + 1][0]]];
  });
}
