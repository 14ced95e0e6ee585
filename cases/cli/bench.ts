import * as e from "eddyline";
import { vortex } from "../bench/flows.ts";
import { GRIDS, type Row, ROWS } from "../bench/rows.ts";
import { probeCost, timeRun } from "../bench/timing.ts";
import { digits, line } from "./table.ts";

const FLAGS = {
  side: { default: 192, about: "the cells along the edge of the uniform cube" },
  seconds: { default: 1.5, about: "how long each row is stepped" },
  only: { default: "", about: "only the rows whose name has all these words, and the first row" },
};

const HEADER = [
  "back end, precision, lattice, collision, grid",
  "Mcells",
  "MLUPS",
  "of roofline",
  "of first",
  "bytes/cell",
];
const WIDTHS = [62, 6, 6, 11, 8];
const BYTES: Readonly<Record<e.Precision, number>> = { f16: 2, f32: 4, f64: 8 };

function nameOf(
  backend: string,
  { precision, lattice, collision, variant, model, grid }: Row,
): string {
  return `${backend} ${precision} ${lattice} ${collision.name}${variant ? `(${variant})` : ""}${
    model ? `+${model.name}` : ""
  } ${grid}`;
}

/** The one that is asked for, or else all that are worth timing here. */
async function backendsFor({ backend = "auto" }: e.SimulateOptions): Promise<e.BackendName[]> {
  if (backend !== "auto") return [backend];
  const found = await e.findBackends();
  return found.filter(({ name, available, automatic }) =>
    available && (name !== "webgpu" || automatic)
  ).map(({ name }) => name);
}

async function bench(
  { options, flags: { side, seconds, only }, json }: e.ScriptInput<typeof FLAGS>,
): Promise<object | undefined> {
  if (!Number.isInteger(side) || side < 16) {
    throw new e.CaseError(`--side = ${side} is not valid.\nUse a whole number of 16 or more.`);
  }
  const say = json ? console.error : console.log,
    cube = vortex(side, { collision: ROWS[0].collision });
  // The best of three, since a shared machine's memory is not always its own.
  const bytes = Math.min(2 ** 31, side ** 3 * 19 * 4);
  const attempts = await Array.fromAsync(
    { length: 3 },
    () => e.measureRoofline({ bytes, threads: options.threads }),
  );
  const { bytesPerSecond, method } = attempts.reduce((a, b) =>
    b.bytesPerSecond > a.bytesPerSecond ? b : a
  );
  const roofline = {
    mlups: bytesPerSecond / (19 * 4) / 1e6,
    gigabytesPerSecond: 2 * bytesPerSecond / 1e9,
    method,
  };
  say(
    `Roofline: ${digits(roofline.mlups, 3)} MLUPS for D3Q19 in f32 (${
      digits(roofline.gigabytesPerSecond, 3)
    } GB/s read and written),`,
  );
  say(
    `${method}.\nEach row's share is of the roofline for its own bytes per update.\n\n${
      line(HEADER, WIDTHS)
    }`,
  );

  const rows = [], overheads = [];
  for (const backend of await backendsFor(options)) {
    let first: number | undefined;
    for (const row of ROWS) {
      const name = nameOf(backend, row), { precision, lattice, collision, model, grid } = row;
      const isWanted = only.split(" ").every((word) => name.includes(word)) || row === ROWS[0];
      if (!isWanted || (backend === "webgpu" && precision === "f64")) continue;
      const timing = await timeRun(
        GRIDS[grid](side, { lattice, collision }),
        { ...options, backend, precision },
        seconds,
        model?.operator,
      );
      const ofRoofline = timing.mlups * 1e6 * Number(lattice.split("Q")[1]) * BYTES[precision] /
        bytesPerSecond;
      const ofFirst = timing.mlups / (first ??= timing.mlups);
      rows.push({
        name,
        backend,
        precision,
        lattice,
        collision: collision.name,
        model: model?.name,
        grid,
        ...timing,
        ofRoofline,
        ofFirst,
      });
      say(
        line([
          name,
          digits(timing.cells / 1e6, 2),
          digits(timing.mlups, 3),
          ofRoofline.toFixed(2),
          ofFirst.toFixed(2),
          timing.bytesPerCell.toFixed(0),
        ], WIDTHS),
      );
    }
    if (only) continue;
    const points = Array.from(
      { length: 10 },
      (_, k) => [0.3, 0.5, 0.7].map((share) => share * side * (k + 1) / 10),
    );
    const tenProbes = await probeCost(cube, { ...options, backend }, 3 * seconds, points);
    const { cells, startSeconds } = await timeRun(vortex(Math.round(side * 216 / 192), {}), {
      ...options,
      backend,
    }, 0);
    overheads.push({ backend, tenProbes, start: { cells, seconds: startSeconds } });
    say(
      `${backend}: ten probes add ${(100 * tenProbes).toFixed(1)} % to a step; ${
        digits(cells / 1e6, 3)
      } million cells have taken their first step after ${startSeconds.toFixed(1)} s.\n`,
    );
  }
  return json ? { roofline, rows, overheads } : undefined;
}

export const about = "Time the back ends against this machine's memory roofline.";

export function run(args: readonly string[]): Promise<void> {
  return e.runScript({
    name: "eddyline bench",
    about,
    flags: FLAGS,
    shared: ["backend", "threads"],
    args,
  }, bench);
}
