/** The least-squares slope of some points. */
export function slopeOf(points: readonly (readonly [number, number])[]): number {
  const mean = (k: number): number =>
    points.reduce((sum, point) => sum + point[k], 0) / points.length;
  const x = mean(0), y = mean(1);
  return points.reduce((sum, [px, py]) => sum + (px - x) * (py - y), 0) /
    points.reduce((sum, [px]) => sum + (px - x) ** 2, 0);
}
