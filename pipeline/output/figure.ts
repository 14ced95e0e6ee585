/** Draws a slice with its title, axes and colour bar. */
import { Canvas, type Color, LETTER } from "./canvas.ts";
import type { ColorScale } from "./color_scale.ts";
import type { Slice, View } from "./slice.ts";
import { tickLabel, ticks } from "./ticks.ts";
import type { Typeface } from "./typeface.ts";

export const BODY: Color = [90, 90, 96];
export const GAS: Color = [255, 255, 255];
const SURFACE: Color = [0, 0, 0];
const MARGIN = { left: 84, right: 36, top: 40, bottom: 124 } as const;
const BAR = { below: 62, height: 16 } as const;

/** The least width in pixels between the margins, which the colour bar needs for its labels. */
const MIN_INNER_WIDTH = 420;

/** Draws ticks and their labels under a horizontal edge. */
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
    canvas.text(tickLabel(value), x, y + 10 + LETTER.height, 0.5);
  }
}

/** Paints the values, a liquid's surface as a line, and the bodies over both. */
function drawSlice(canvas: Canvas, width: number, slice: Slice, scale: ColorScale): void {
  const { values, solid, fill = new Float64Array() } = slice;
  values.forEach((value, pixel) => {
    const column = pixel % width;
    const x = MARGIN.left + column;
    const y = MARGIN.top + Math.floor(pixel / width);
    const blank = fill[pixel] < 0.5 ? GAS : BODY;
    canvas.paint(x, y, Number.isNaN(value) ? blank : scale.colorOf(value));

    const neighbors = [
      pixel - width,
      pixel + width,
      column > 0 ? pixel - 1 : pixel,
      column < width - 1 ? pixel + 1 : pixel,
    ];
    const isOnSurface = fill[pixel] >= 0.5 && neighbors.some((other) => fill[other] < 0.5);
    if (isOnSurface) canvas.paint(x, y, SURFACE);

    canvas.paint(x, y, BODY, solid[pixel]);
  });
}

function drawAxes(canvas: Canvas, { axes: [right, up], min, max, width, height }: View): void {
  const { left, top } = MARGIN;
  const bottom = top + height;
  drawRuler(canvas, left, width, bottom, min[right], max[right]);
  canvas.text(`${"xyz"[right]} [m]`, left + width / 2, bottom + 44, 0.5);

  for (const value of ticks(min[up], max[up], Math.max(2, Math.min(10, height / 45)))) {
    const y = bottom - 1 - Math.round((value - min[up]) / (max[up] - min[up]) * (height - 1));
    canvas.line(left - 5, y, left - 1, y);
    canvas.text(tickLabel(value), left - 8, y + LETTER.height / 2, 1);
  }
  canvas.text(`${"xyz"[up]} [m]`, left - 14, top - 14, 1);
}

function drawColorBar(canvas: Canvas, top: number, width: number, scale: ColorScale): void {
  for (let x = 0; x < width; x++) {
    const color = scale.colorOf(scale.min + x / (width - 1) * (scale.max - scale.min));
    for (let y = 0; y < BAR.height; y++) canvas.paint(MARGIN.left + x, top + y, color);
  }
  drawRuler(canvas, MARGIN.left, width, top + BAR.height, scale.min, scale.max);
}

/** Draws a slice in a frame, with its title, axes and colour bar. */
export function drawFigure(
  title: string,
  view: View,
  slice: Slice,
  scale: ColorScale,
  typeface: Typeface,
): Canvas {
  const { width, height } = view;
  const { left, top } = MARGIN;
  const bottom = top + height;
  const innerWidth = Math.max(
    width,
    MIN_INNER_WIDTH,
    Math.ceil(typeface.set(title).width * LETTER.size),
  );
  const canvas = new Canvas(left + innerWidth + MARGIN.right, bottom + MARGIN.bottom, typeface);

  drawSlice(canvas, width, slice, scale);
  for (const y of [top - 1, bottom]) canvas.line(left - 1, y, left + width, y);
  for (const x of [left - 1, left + width]) canvas.line(x, top - 1, x, bottom);
  canvas.text(title, left + innerWidth / 2, top - 14, 0.5);
  drawAxes(canvas, view);
  drawColorBar(canvas, bottom + BAR.below, innerWidth, scale);
  return canvas;
}
