/** `eddyline inspect`: shows the figures of a file that Eddyline reads or writes. */
import * as e from "eddyline";

export const about =
  "Show the figures of a mesh or STEP file, an airfoil, a result or a checkpoint.";

/**
 * Tells what a path holds. A file may have any name, so its first bytes decide where its ending
 * does not.
 */
async function kindOf(path: string): Promise<"mesh" | "airfoil" | "run"> {
  const status = await Deno.stat(path).catch(() => undefined);
  if (!status?.isFile) return "run";

  using file = await Deno.open(path);
  const start = new Uint8Array(512);
  const length = await file.read(start) ?? 0;
  const text = new TextDecoder("latin1").decode(start.subarray(0, length));

  if (text.startsWith("Eddyline state") || /\.(checkpoint|hdf|series)$/.test(path)) return "run";
  if (/\.(stl|obj|ply|3mf|gltf|glb|ste?p|gz|zip)$/i.test(path)) return "mesh";
  if (/\.(dat|txt|csv)$/i.test(path)) return "airfoil";

  const hasMeshWords = /facet|^(ply\s|ISO-10303|\s*\{|v\s)/im.test(text.replaceAll("\0", ""));
  const isBinary = text.includes("\0\0");
  return hasMeshWords || isBinary ? "mesh" : "airfoil";
}

/** A mesh's openings, and the names that a patch's `part` may have. */
function partsOf({ openings, partNames }: e.Shape): object {
  const withoutNoise = (vector: e.Vector, size: number): e.Vector =>
    vector.map((x) => Math.abs(x) < 1e-9 * size ? 0 : x);
  return {
    openings: openings.map(({ center, normal, area }, k) => (
      {
        name: `cap_${k + 1}`,
        center: withoutNoise(center, Math.sqrt(area)),
        normal: withoutNoise(normal, 1),
        area,
      }
    )),
    parts: partNames,
  };
}

async function figuresOf(path: string): Promise<object> {
  const kind = await kindOf(path);
  if (kind === "run") return await e.describeFile(path);
  if (kind === "mesh") {
    const mesh = await e.loadMesh(path);
    const { format, unit, triangles, closed, holes, openEdges, area, volume, bounds } = mesh;
    const figures = { triangles, closed, holes, openEdges, area, volume, ...bounds };
    return { kind: format, ...unit && { unit }, ...figures, ...partsOf(mesh) };
  }
  const { outlines, area, bounds: { min, max } } = await e.loadAirfoil(path);
  const counts = { elements: outlines.length, points: outlines.flat().length };
  return { kind, ...counts, area, min: min.slice(0, 2), max: max.slice(0, 2) };
}

export function run(args: readonly string[]): Promise<void> {
  return e.runScript(
    { name: "eddyline inspect", about, words: "FILE", shared: [], args },
    ({ words }) => {
      if (words.length === 1) return figuresOf(words[0]);
      throw new e.CaseError(
        `inspect got ${words.length} files.\nGive it one: eddyline inspect FILE.`,
      );
    },
  );
}
