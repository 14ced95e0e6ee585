/** Cuts the faces of a mesh into triangles. A fan would overlap itself on a face that is not convex. */

/** Returns three of a polygon's vertices for each of its triangles. `vertices` has three coordinates each. */
export type Triangulator = (
  vertices: ArrayLike<number>,
  polygon: readonly number[],
) => readonly number[];

/** Twice the signed area of a polygon, seen along an axis. */
function areaAlong(axis: number, vertices: ArrayLike<number>, polygon: readonly number[]): number {
  const offset = (k: number, turn: number): number =>
    vertices[3 * polygon[k % polygon.length] + (axis + turn) % 3] -
    vertices[3 * polygon[0] + (axis + turn) % 3];
  return polygon.reduce(
    (sum, _, k) => sum + offset(k, 1) * offset(k + 1, 2) - offset(k + 1, 1) * offset(k, 2),
    0,
  );
}

/** Loads the library that clips a polygon's ears. */
export async function loadTriangulator(): Promise<Triangulator> {
  const { ShapeUtils, Vector2 } = await import("npm:three@0.187.0");
  return (vertices, polygon) => {
    if (polygon.length === 3) return polygon;
    const areas = [0, 1, 2].map((axis) => areaAlong(axis, vertices, polygon));
    const axis = areas.map(Math.abs).indexOf(Math.max(...areas.map(Math.abs)));
    const fan = polygon.slice(2).map((vertex, k) => [polygon[0], polygon[k + 1], vertex]);
    const facesAlike = (triangle: number[]): boolean =>
      areaAlong(axis, vertices, triangle) * areas[axis] > 0;
    if (axis < 0 || fan.every(facesAlike)) return fan.flat();

    const outline = polygon.map((vertex) =>
      new Vector2(vertices[3 * vertex + (axis + 1) % 3], vertices[3 * vertex + (axis + 2) % 3])
    );
    return ShapeUtils.triangulateShape(outline, []).flatMap((corners: number[]) => {
      const triangle = corners.map((k) => polygon[k]);
      return facesAlike(triangle) ? triangle : triangle.reverse();
    });
  };
}
