/** Integrates functions that are smooth but for a few jumps. */

/** A panel is halved at most so many times, which places a jump to 4 millionths of the panel. */
const MOST_HALVINGS = 18;

/** A stretch of one variable, cut into equal panels. No feature of the integrand is much narrower than one. */
export interface Span {
  readonly from: number;
  readonly to: number;
  readonly panels: number;
}

/** ∫ f by Simpson's rule. A panel is halved until that changes its mean value by less than `tolerance`. */
function integrateLine(f: (x: number) => number, span: Span, tolerance: number): number {
  const meanOver = (a: number, b: number, values: readonly number[], halvings: number): number => {
    const [low, middle, high] = values;
    const left = [low, f((3 * a + b) / 4), middle];
    const right = [middle, f((a + 3 * b) / 4), high];
    const coarse = (low + 4 * middle + high) / 6;
    const fine = (low + 4 * left[1] + 2 * middle + 4 * right[1] + high) / 12;
    if (halvings === MOST_HALVINGS || !(Math.abs(fine - coarse) > tolerance)) return fine;
    const half = (a + b) / 2;
    return (meanOver(a, half, left, halvings + 1) + meanOver(half, b, right, halvings + 1)) / 2;
  };

  const width = (span.to - span.from) / span.panels;
  let sum = 0;
  let low = f(span.from);
  for (let panel = 0; panel < span.panels; panel++) {
    const a = span.from + panel * width;
    const high = f(a + width);
    sum += meanOver(a, a + width, [low, f(a + width / 2), high], 0);
    low = high;
  }
  return sum * width;
}

/** ∫ f over a box with a span for each variable. `tolerance` is a difference of f that does not matter. */
export function integrate(
  f: (variables: readonly number[]) => number,
  [span, ...others]: readonly Span[],
  tolerance: number,
): number {
  if (others.length === 0) return integrateLine((x) => f([x]), span, tolerance);
  const size = others.reduce((product, { from, to }) => product * (to - from), 1);
  const inner = (x: number): number => integrate((rest) => f([x, ...rest]), others, tolerance);
  return integrateLine(inner, span, tolerance * size);
}
