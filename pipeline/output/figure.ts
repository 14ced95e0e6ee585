/** A slice with its title, axes and colour bar. */
import { Canvas, type Color, LETTER } from "./canvas.ts";
import { type ColorScale, ticks } from "./color_scale.ts";
import type { Slice, View } from "./slice.ts";

export const BODY: Color = [90, 90, 96];
export const GAS: Color = [255, 255, 255];
export const SURFACE: Color = [0, 0, 0];
const MARGIN = { left: 84, right: 36, top: 40, bottom: 124 } as const;
const BAR = { below: 62, height: 16 } as const;
const NARROWEST = 420;

function label(value: number): string {
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-3 || size >= 1e5) ? value.toExponential() : String(value);
}

/** Ticks and their labels under a horizontal edge. */
function drawRuler(
  canvas: Canvas,
  left: number,
  width: number,
  y: number,
  min: number,
  max: number,
): void {
  for (const value of ticks(min, max, Math.max(2, Math.min(12, width / 80)))) {
    const x = left + Math.round((value - min) / (max - min) * (width - 1));
    canvas.line(x, y, x, y + 4);
    canvas.text(label(value), x, y + 10 + LETTER.height, 0.5);
  }
}

/** Draws the whole picture. */
export function drawFigure(
  title: string,
  view: View,
  { values, solid, fill = new Float64Array() }: Slice,
  scale: ColorScale,
): Canvas {
  const { axes: [right, up], min, max, width, height } = view;
  const { left, top } = MARGIN;
  const bottom = top + height;
  const inner = Math.max(width, NARROWEST, Math.ceil(title.length * LETTER.width));
  const canvas = new Canvas(left + inner + MARGIN.right, bottom + MARGIN.bottom);
  values.forEach((value, k) => {
    const x = left + k % width;
    const y = top + Math.floor(k / width);
    canvas.paint(x, y, Number.isNaN(value) ? fill[k] < 0.5 ? GAS : BODY : scale.colorOf(value));
    const beside = [
      k - width,
      k + width,
      k % width > 0 ? k - 1 : k,
      (k + 1) % width > 0 ? k + 1 : k,
    ];
    if (fill[k] >= 0.5 && beside.some((other) => fill[other] < 0.5)) canvas.paint(x, y, SURFACE);
    canvas.paint(x, y, BODY, solid[k]);
  });
  for (const y of [top - 1, bottom]) canvas.line(left - 1, y, left + width, y);
  for (const x of [left - 1, left + width]) canvas.line(x, top - 1, x, bottom);
  canvas.text(title, left + inner / 2, top - 14, 0.5);

  drawRuler(canvas, left, width, bottom, min[right], max[right]);
  canvas.text(`${"xyz"[right]} [m]`, left + width / 2, bottom + 44, 0.5);
  for (const value of ticks(min[up], max[up], Math.max(2, Math.min(10, height / 45)))) {
    const y = bottom - 1 - Math.round((value - min[up]) / (max[up] - min[up]) * (height - 1));
    canvas.line(left - 5, y, left - 1, y);
    canvas.text(label(value), left - 8, y + LETTER.height / 2, 1);
  }
  canvas.text(`${"xyz"[up]} [m]`, left - 14, top - 14, 1);

  for (let x = 0; x < inner; x++) {
    const color = scale.colorOf(scale.min + x / (inner - 1) * (scale.max - scale.min));
    for (let y = 0; y < BAR.height; y++) canvas.paint(left + x, bottom + BAR.below + y, color);
  }
  drawRuler(canvas, left, inner, bottom + BAR.below + BAR.height, scale.min, scale.max);
  return canvas;
}
