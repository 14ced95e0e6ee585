/** Straight lines through measured points. */
/** The least-squares slope of some points. */
export function slopeOf(points: readonly (readonly [number, number])[]): number {
  const mean = (k: number): number =>
    points.reduce((sum, point) => sum + point[k], 0) / points.length;
  const x = mean(0);
  const y = mean(1);
  return points.reduce((sum, [px, py]) => sum + (px - x) * (py - y), 0) /
    points.reduce((sum, [px]) => sum + (px - x) ** 2, 0);
}

/**
 * Fits a straight line to the points on each side of a place. Returns both slopes, and the step
 * between the lines there.
 */
export function kinkAt(
  points: readonly (readonly [number, number])[],
  place: number,
): { slopes: number[]; step: number } {
  const sides = [-1, 1].map((sign) => points.filter(([x]) => sign * (x - place) > 0));
  const slopes = sides.map(slopeOf);
  const [before, after] = sides.map((side, k) =>
    side.reduce((sum, [x, y]) => sum + y + slopes[k] * (place - x), 0) / side.length
  );
  return { slopes, step: after - before };
}
