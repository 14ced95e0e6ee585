/** Curves as an SVG picture. Every name goes in as text. */
import { ticks } from "./color_scale.ts";
import { escapeXml } from "./xml.ts";

/** Points under a name. */
export interface Curve {
  readonly name: string;
  readonly x: readonly number[];
  readonly y: readonly number[];
  /** Draws dots in place of a line, for points in no order. */
  readonly markers?: boolean;
}

/** How one axis of a plot looks. */
export interface PlotAxis {
  readonly label?: string;
  /** Leaves out the points that are not positive. */
  readonly log?: boolean;
  /** Default: that of the points. */
  readonly range?: readonly [number, number];
}

/** What is drawn. Reference data get markers, and the curves lines. */
export interface Chart {
  readonly title: string;
  readonly x: PlotAxis;
  readonly y: PlotAxis;
  readonly curves: readonly Curve[];
  readonly reference: readonly Curve[];
}

const FRAME = { left: 80, top: 40, width: 600, height: 380 } as const;

/** The colours of Okabe and Ito 2008, which stay apart for the colour-blind. */
const COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777"];

function text(content: string, x: number, y: number, more: string = ""): string {
  return `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${more}>${escapeXml(content)}</text>`;
}

/** From values to shares of an axis, and its ticks. */
function scaleOf(
  { log, range }: PlotAxis,
  values: readonly number[],
): { share(value: number): number; marks: number[] } {
  const stretch = (value: number): number => log ? Math.log10(value) : value;
  const shown = (range ?? values).map(stretch).filter(Number.isFinite);
  let low = shown.reduce((a, b) => Math.min(a, b), shown[0] ?? 0);
  let high = shown.reduce((a, b) => Math.max(a, b), low);
  const margin = high > low ? range ? 0 : 0.03 * (high - low) : Math.abs(low) / 2 || 1;
  [low, high] = [low - margin, high + margin];
  const decades = log ? ticks(low, high, 8).filter(Number.isInteger) : [];
  const marks = !log
    ? ticks(low, high, 8)
    : decades.length > 1
    ? decades.map((power) => Number(`1e${power}`))
    : ticks(10 ** low, 10 ** high, 6);
  return { share: (value) => (stretch(value) - low) / (high - low), marks };
}

function label(value: number): string {
  return value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e5)
    ? value.toExponential()
    : String(value);
}

/** The picture's text. */
export function drawChart({ title, x, y, curves, reference }: Chart): string {
  const { left, top, width, height } = FRAME;
  const all = [...curves, ...reference];
  const bottom = top + height;
  const across = scaleOf(x, all.flatMap((curve) => curve.x));
  const up = scaleOf(y, all.flatMap((curve) => curve.y));
  const column = (value: number): number => left + width * across.share(value);
  const row = (value: number): number => bottom - height * up.share(value);
  const pointsOf = (curve: Curve): string[] =>
    curve.x.map((value, k) => [column(value), row(curve.y[k])]).filter((point) =>
      point.every(Number.isFinite)
    ).map((point) => point.map((v) => v.toFixed(1)).join(","));
  const isLine = (k: number): boolean => k < curves.length && !curves[k].markers;
  const dot = (k: number): string =>
    k < curves.length
      ? `r="1.8" fill="${COLORS[k % COLORS.length]}"`
      : `r="3" fill="none" stroke="${
        k === curves.length ? "black" : COLORS.at((curves.length - k) % COLORS.length)
      }"`;
  const draw = (k: number, points: readonly string[]): string =>
    isLine(k)
      ? `<polyline points="${points.join(" ")}" fill="none" stroke="${
        COLORS[k % COLORS.length]
      }" stroke-width="1.6"${k >= COLORS.length ? ' stroke-dasharray="6 3"' : ""}/>`
      : points.map((point) => `<circle transform="translate(${point})" ${dot(k)}/>`).join("");
  const legend = all.map(({ name }, k) => {
    const start = left + width + 16;
    const line = top + 10 + 20 * k;
    return draw(
      k,
      isLine(k) ? [`${start},${line}`, `${start + 24},${line}`] : [`${start + 12},${line}`],
    ) + text(name, start + 32, line + 4);
  });
  const size = [
    left + width + 64 + 7 * Math.max(0, ...all.map(({ name }) => name.length)),
    Math.max(bottom + 52, top + 20 * all.length),
  ];
  const middle = 'text-anchor="middle"';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${size[0]}" height="${
      size[1]
    }" font-family="sans-serif" font-size="13">`,
    "<desc>Eddyline plot, format 1</desc>",
    `<rect width="${size[0]}" height="${size[1]}" fill="white"/>`,
    `<clipPath id="frame"><rect x="${left}" y="${top}" width="${width}" height="${height}"/></clipPath>`,
    ...across.marks.map((value) =>
      `<path d="M${column(value).toFixed(1)} ${top}v${height}" stroke="#e4e4e4"/>${
        text(label(value), column(value), bottom + 18, middle)
      }`
    ),
    ...up.marks.map((value) =>
      `<path d="M${left} ${row(value).toFixed(1)}h${width}" stroke="#e4e4e4"/>${
        text(label(value), left - 6, row(value) + 4, 'text-anchor="end"')
      }`
    ),
    `<rect x="${left}" y="${top}" width="${width}" height="${height}" fill="none" stroke="#444444"/>`,
    `<g clip-path="url(#frame)">${all.map((curve, k) => draw(k, pointsOf(curve))).join("\n")}</g>`,
    ...legend,
    text(title, left + width / 2, 24, `${middle} font-size="15"`),
    text(x.label ?? "", left + width / 2, bottom + 40, middle),
    text(y.label ?? "", -top - height / 2, 18, `${middle} transform="rotate(-90)"`),
    "</svg>\n",
  ].join("\n");
}
