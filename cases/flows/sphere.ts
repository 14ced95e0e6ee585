/** A sphere of diameter 1 in a uniform stream. */
import * as e from "eddyline";
import { freeStream } from "./free_stream.ts";

export const BALL: e.Shape = e.sphere({ center: [0, 0, 0], diameter: 1 });

/** On six levels, of which `spacing` is the coarsest's. The body is named "sphere". */
export function sphereInStream(sphere: e.Shape, reynolds: number, spacing: number = 1): e.Case {
  return e.defineCase({
    domain: { origin: [-16, -16, -16], size: [40, 32, 32], spacing },
    fluid: { viscosity: 1 / reynolds },
    ...freeStream([1, 0, 0]),
    // A slight side wind behind it, so that a wake which breaks its symmetry does so early.
    initial: ([x, y, z]) => ({
      velocity: [1, 0.2 * Math.exp(-4 * ((x - 1.2) ** 2 + y * y + z * z)), 0],
    }),
    bodies: { sphere },
    refine: [
      e.inside(e.box({ min: [-4, -4, -4], max: [10, 4, 4] }), { level: 2 }),
      e.inside(e.box({ min: [-2, -2, -2], max: [7, 2, 2] }), { level: 3 }),
      e.inside(e.box({ min: [-1.25, -1.25, -1.25], max: [3, 1.25, 1.25] }), { level: 4 }),
      // Clear of the boundary layer.
      e.near(sphere, { distance: 0.6, level: 5 }),
    ],
  });
}

/** The same sphere as a binary STL file of 12 · `divisions`² triangles: a cube's sides, blown up. */
export function sphereStl(divisions: number): Uint8Array {
  const count = 12 * divisions ** 2;
  const view = new DataView(new ArrayBuffer(84 + 50 * count));
  const tangent = (k: number): number =>
    k === 0 ? -1 : k === divisions ? 1 : Math.tan(Math.PI / 4 * (2 * k / divisions - 1));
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
        const offset = 96 + 50 * triangle + 12 * corner + 4 * ((axis + (side >> 1)) % 3);
        view.setFloat32(offset, 0.5 * x / Math.hypot(...point), true);
      });
    });
  }
  return new Uint8Array(view.buffer);
}

/** That file, read back as a shape. `read` is called just before it is read. */
export async function sphereFromStl(divisions: number, read?: () => void): Promise<e.StlShape> {
  const path = await Deno.makeTempFile({ prefix: "eddyline-", suffix: ".stl" });
  try {
    await Deno.writeFile(path, sphereStl(divisions));
    read?.();
    return await e.loadStl(path);
  } finally {
    await Deno.remove(path);
  }
}
