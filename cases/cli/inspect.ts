import * as e from "eddyline";

export const about = "Show the figures of an STL file or an airfoil's coordinates.";

/** Any name may hold either kind, so the file's first bytes decide where its ending does not. */
async function isStl(path: string): Promise<boolean> {
  if (/\.(stl|dat|txt|csv)$/i.test(path)) return /\.stl$/i.test(path);
  if (!(await Deno.stat(path).catch(() => undefined))?.isFile) return true;
  using file = await Deno.open(path);
  const start = new Uint8Array(512), length = await file.read(start) ?? 0;
  const text = new TextDecoder("latin1").decode(start.subarray(0, length));
  return /facet/i.test(text.replaceAll("\0", "")) || text.includes("\0\0");
}

async function figuresOf(path: string): Promise<object> {
  if (await isStl(path)) {
    const { triangles, closed, holes, openEdges, area, volume, bounds } = await e.loadStl(path);
    return { kind: "stl", triangles, closed, holes, openEdges, area, volume, ...bounds };
  }
  const { outlines, area, bounds: { min, max } } = await e.loadAirfoil(path);
  const counts = { elements: outlines.length, points: outlines.flat().length };
  return { kind: "airfoil", ...counts, area, min: min.slice(0, 2), max: max.slice(0, 2) };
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
