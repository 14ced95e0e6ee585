/** Draws curves as an SVG picture. All names are escaped, so that they stay text. */
import { tickLabel, ticks } from "./ticks.ts";
import { escapeXml } from "./xml.ts";

/** A named series of points. */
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
  /** Makes the axis logarithmic, and leaves out the points that are not positive. */
  readonly log?: boolean;
  /** The values at the axis's ends. Default: the range of the points. */
  readonly range?: readonly [number, number];
}

/** What a chart shows. Its reference data are drawn as markers, and its curves as lines. */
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

const BOTTOM = FRAME.top + FRAME.height;
const CENTERED = 'text-anchor="middle"';

/** Where values lie along an axis. */
interface Scale {
  /** A value's place, from 0 at the axis's start to 1 at its end. */
  share(value: number): number;
  readonly ticks: readonly number[];
}

/** How a curve is drawn. */
interface Style {
  readonly isLine: boolean;
  /** The SVG attributes of the curve's line, or of each of its markers. */
  readonly attributes: string;
}

function text(content: string, x: number, y: number, attributes: string = ""): string {
  return `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${attributes}>${escapeXml(content)}</text>`;
}

/** The ticks between two exponents of ten: the decades, unless fewer than two are in view. */
function logTicks(low: number, high: number): number[] {
  const decades = ticks(low, high, 8).filter(Number.isInteger);
  if (decades.length > 1) return decades.map((power) => Number(`1e${power}`));
  return ticks(10 ** low, 10 ** high, 6);
}

function scaleOf({ log, range }: PlotAxis, values: readonly number[]): Scale {
  const transform = (value: number): number => log ? Math.log10(value) : value;
  const shown = (range ?? values).map(transform).filter(Number.isFinite);
  const least = shown.reduce((a, b) => Math.min(a, b), shown[0] ?? 0);
  const greatest = shown.reduce((a, b) => Math.max(a, b), least);

  const padding = range ? 0 : 0.03 * (greatest - least);
  const margin = greatest > least ? padding : Math.abs(least) / 2 || 1;
  const low = least - margin;
  const high = greatest + margin;
  return {
    share: (value) => (transform(value) - low) / (high - low),
    ticks: log ? logTicks(low, high) : ticks(low, high, 8),
  };
}

/** Lines are dashed once the colours have run out. */
function curveStyle({ markers }: Curve, index: number): Style {
  const color = COLORS[index % COLORS.length];
  if (markers) return { isLine: false, attributes: `r="1.8" fill="${color}"` };

  const dashes = index >= COLORS.length ? ' stroke-dasharray="6 3"' : "";
  return { isLine: true, attributes: `fill="none" stroke="${color}" stroke-width="1.6"${dashes}` };
}

/** Reference data are rings: the first black, and the others in the colours from the last one back. */
function referenceStyle(index: number): Style {
  const color = index === 0 ? "black" : COLORS.at(-index % COLORS.length);
  return { isLine: false, attributes: `r="3" fill="none" stroke="${color}"` };
}

/** Draws points, each given as "x,y", as a line or as markers. */
function drawPoints(points: readonly string[], { isLine, attributes }: Style): string {
  if (isLine) return `<polyline points="${points.join(" ")}" ${attributes}/>`;
  return points.map((point) => `<circle transform="translate(${point})" ${attributes}/>`).join("");
}

function drawLegendEntry(name: string, style: Style, index: number): string {
  const x = FRAME.left + FRAME.width + 16;
  const y = FRAME.top + 10 + 20 * index;
  const points = style.isLine ? [`${x},${y}`, `${x + 24},${y}`] : [`${x + 12},${y}`];
  return drawPoints(points, style) + text(name, x + 32, y + 4);
}

/** Returns a chart as the text of an SVG file. */
export function drawChart({ title, x, y, curves, reference }: Chart): string {
  const { left, top, width, height } = FRAME;
  const all = [...curves, ...reference];
  const styles = [...curves.map(curveStyle), ...reference.map((_, index) => referenceStyle(index))];

  const xScale = scaleOf(x, all.flatMap((curve) => curve.x));
  const yScale = scaleOf(y, all.flatMap((curve) => curve.y));
  const column = (value: number): number => left + width * xScale.share(value);
  const row = (value: number): number => BOTTOM - height * yScale.share(value);

  const xGrid = xScale.ticks.map((value) =>
    `<path d="M${column(value).toFixed(1)} ${top}v${height}" stroke="#e4e4e4"/>` +
    text(tickLabel(value), column(value), BOTTOM + 18, CENTERED)
  );
  const yGrid = yScale.ticks.map((value) =>
    `<path d="M${left} ${row(value).toFixed(1)}h${width}" stroke="#e4e4e4"/>` +
    text(tickLabel(value), left - 6, row(value) + 4, 'text-anchor="end"')
  );
  const drawnCurves = all.map((curve, index) => {
    const points = curve.x
      .map((value, k) => [column(value), row(curve.y[k])])
      .filter((point) => point.every(Number.isFinite))
      .map((point) => point.map((coordinate) => coordinate.toFixed(1)).join(","));
    return drawPoints(points, styles[index]);
  });

  const longestName = Math.max(0, ...all.map(({ name }) => name.length));
  const pictureWidth = left + width + 64 + 7 * longestName;
  const pictureHeight = Math.max(BOTTOM + 52, top + 20 * all.length);
  const pictureSize = `width="${pictureWidth}" height="${pictureHeight}"`;
  const frame = `x="${left}" y="${top}" width="${width}" height="${height}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${pictureSize} font-family="sans-serif" font-size="13">`,
    "<desc>Eddyline plot, format 1</desc>",
    `<rect ${pictureSize} fill="white"/>`,
    `<clipPath id="frame"><rect ${frame}/></clipPath>`,
    ...xGrid,
    ...yGrid,
    `<rect ${frame} fill="none" stroke="#444444"/>`,
    `<g clip-path="url(#frame)">${drawnCurves.join("\n")}</g>`,
    ...all.map(({ name }, index) => drawLegendEntry(name, styles[index], index)),
    text(title, left + width / 2, 24, `${CENTERED} font-size="15"`),
    text(x.label ?? "", left + width / 2, BOTTOM + 40, CENTERED),
    text(y.label ?? "", -top - height / 2, 18, `${CENTERED} transform="rotate(-90)"`),
    "</svg>\n",
  ].join("\n");
}
