/** A sphere of diameter 1 in a uniform stream. */
import * as e from "eddyline";
import { freeStream } from "./free_stream.ts";

export const BALL: e.Shape = e.sphere({ center: [0, 0, 0], diameter: 1 });

/** A body named "sphere" in a stream, on six levels. `spacing` is that of the coarsest. */
export function sphereInStream(sphere: e.Shape, reynolds: number, spacing: number = 1): e.Case {
  return e.defineCase({
    domain: { origin: [-16, -16, -16], size: [40, 32, 32], spacing },
    fluid: { viscosity: 1 / reynolds },
    ...freeStream([1, 0, 0]),
    // With a slight side wind behind the sphere, a wake that breaks its symmetry does so early.
    initial: ([x, y, z]) => ({
      velocity: [1, 0.2 * Math.exp(-4 * ((x - 1.2) ** 2 + y * y + z * z)), 0],
    }),
    bodies: { sphere },
    refine: [
      e.inside(e.box({ min: [-4, -4, -4], max: [10, 4, 4] }), { level: 2 }),
      e.inside(e.box({ min: [-2, -2, -2], max: [7, 2, 2] }), { level: 3 }),
      e.inside(e.box({ min: [-1.25, -1.25, -1.25], max: [3, 1.25, 1.25] }), { level: 4 }),
      // The finest level ends clear of the boundary layer.
      e.near(sphere, { distance: 0.6, level: 5 }),
    ],
  });
}

/**
 * A sphere of diameter 1 as a binary STL file of 12 · `divisions`² triangles, projected from a
 * cube's sides.
 */
export function sphereStl(divisions: number): Uint8Array {
  const count = 12 * divisions ** 2;
  const view = new DataView(new ArrayBuffer(84 + 50 * count));
  // The cube's grid lines are at equal angles from its centre, and its edges are exact.
  const tangent = (k: number): number => {
    if (k === 0) return -1;
    if (k === divisions) return 1;
    return Math.tan(Math.PI / 4 * (2 * k / divisions - 1));
  };
  view.setUint32(80, count, true);
  for (let triangle = 0; triangle < count; triangle++) {
    const side = triangle % 6;
    const square = Math.floor(triangle / 12);
    const half = Math.floor(triangle / 6) % 2;
    [[0, 0], [1, 1], [half, 1 - half]].forEach(([i, j], corner) => {
      const point = [
        tangent(square % divisions + i),
        tangent(Math.floor(square / divisions) + j),
        side % 2 ? 1 : -1,
      ];
      point.forEach((x, axis) => {
        const offset = 96 + 50 * triangle + 12 * corner + 4 * ((axis + Math.floor(side / 2)) % 3);
        view.setFloat32(offset, 0.5 * x / Math.hypot(...point), true);
      });
    });
  }
  return new Uint8Array(view.buffer);
}

/**
 * Writes {@linkcode sphereStl} to a temporary file, and loads it. `onRead` is called just before
 * the loading.
 */
export async function sphereFromStl(divisions: number, onRead?: () => void): Promise<e.StlShape> {
  const path = await Deno.makeTempFile({ prefix: "eddyline-", suffix: ".stl" });
  try {
    await Deno.writeFile(path, sphereStl(divisions));
    onRead?.();
    return await e.loadStl(path);
  } finally {
    await Deno.remove(path);
  }
}
