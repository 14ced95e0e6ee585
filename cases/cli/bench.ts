import * as e from "eddyline";
import { COSTS } from "../bench/costs.ts";
import { rankCosts } from "../bench/rank_cost.ts";
import { GRIDS, type Row, ROWS } from "../bench/rows.ts";
import { timeRun, type Timing } from "../bench/timing.ts";
import { digits, table } from "./table.ts";

const FLAGS = {
  side: { default: 192, about: "the cells along the edge of the uniform cube" },
  seconds: { default: 1.5, about: "how long each row is stepped" },
  rounds: { default: 1, about: "passes over the rows and the roofline, of which the best count" },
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
const BYTES: Readonly<Record<e.Precision, number>> = { f16: 2, f32: 4, f64: 8 };

/** A gas has two sets of populations, and 8 multipliers (Coreixas and Latt, preprint, eq. 14). */
function valuesPerCell(lattice: e.LatticeName, { name }: e.Collision): number {
  const count = Number(lattice.split("Q")[1]);
  return name === "compressible" ? 2 * count + 8 : count;
}

function nameOf(
  backend: string,
  { precision, lattice, collision, coupling, variant, model, grid }: Row,
): string {
  return `${backend} ${precision} ${lattice} ${collision.name}${variant ? `(${variant})` : ""}${
    model ? `+${model.name}` : ""
  } ${grid}${coupling ? ` ${coupling.name}` : ""}`;
}

/** The one that is asked for, or else all that are worth timing here. */
async function backendsFor({ backend = "auto" }: e.SimulateOptions): Promise<e.BackendName[]> {
  if (backend !== "auto") return [backend];
  const found = await e.findBackends();
  return found.filter(({ name, available, automatic }) =>
    available && (name !== "webgpu" || automatic)
  ).map(({ name }) => name);
}

type Input = e.ScriptInput<typeof FLAGS>;

/** A row on one back end, and its best timing so far. */
interface Entry {
  readonly name: string;
  readonly backend: e.BackendName;
  readonly row: Row;
  best?: Timing;
}

/** Times each entry in each round, and gives the best roofline, which is measured between them. */
async function timeAll(
  entries: readonly Entry[],
  { options, flags: { side, seconds, rounds } }: Input,
): Promise<e.Roofline> {
  const rooflines: e.Roofline[] = [];
  for (let round = 0; round < rounds; round++) {
    for (const [k, entry] of entries.entries()) {
      if (k % 4 === 0) {
        rooflines.push(
          await e.measureRoofline({
            bytes: Math.min(2 ** 31, side ** 3 * 19 * 4),
            threads: options.threads,
          }),
        );
      }
      const { backend, row: { grid, lattice, collision, coupling, precision, model } } = entry;
      const timing = await timeRun(
        GRIDS[grid](side, { lattice, collision, coupling }),
        { ...options, backend, precision },
        seconds,
        model?.operator,
      );
      console.error(`${entry.name}: ${digits(timing.mlups, 3)} MLUPS`);
      if (timing.mlups > (entry.best?.mlups ?? 0)) entry.best = timing;
    }
  }
  return rooflines.reduce((a, b) => b.bytesPerSecond > a.bytesPerSecond ? b : a);
}

async function bench(input: Input): Promise<object | undefined> {
  const { options, flags: { side, seconds, rounds, only }, json } = input;
  for (const [flag, value, least] of [["side", side, 16], ["rounds", rounds, 1]] as const) {
    if (!Number.isInteger(value) || value < least) {
      throw new e.CaseError(
        `--${flag} = ${value} is not valid.\nUse a whole number of ${least} or more.`,
      );
    }
  }
  const isWanted = (name: string): boolean => only.split(" ").every((word) => name.includes(word));
  const backends = await backendsFor(options);
  const entries = backends.flatMap((backend) =>
    ROWS.map((row): Entry => ({ name: nameOf(backend, row), backend, row }))
  )
    .filter(({ name, row }) => row === ROWS[0] || isWanted(name))
    .filter(({ backend, row }) => backend !== "webgpu" || row.precision !== "f64");
  const { bytesPerSecond, method } = await timeAll(entries, input);
  const roofline = {
    mlups: bytesPerSecond / (19 * 4) / 1e6,
    gigabytesPerSecond: 2 * bytesPerSecond / 1e9,
    method,
  };
  const rows = entries.map((
    { name, backend, row: { precision, lattice, collision, model, grid }, best },
  ) => ({
    ...{
      name,
      backend,
      precision,
      lattice,
      collision: collision.name,
      model: model?.name,
      grid,
      ...best!,
    },
    ofRoofline: best!.mlups * 1e6 * valuesPerCell(lattice, collision) * BYTES[precision] /
      bytesPerSecond,
    ofFirst: best!.mlups / entries.find((first) => first.backend === backend)!.best!.mlups,
  }));
  const costs = await Array.fromAsync(
    backends.flatMap((backend) =>
      [...COSTS, ...rankCosts(backend)].filter(({ name }) => isWanted(`${backend} ${name}`)).map((
        cost,
      ) => ({ backend, cost }))
    ),
    async ({ backend, cost: { name, unit, measure } }) => (
      {
        backend,
        name,
        unit,
        value: await measure({ options: { ...options, backend }, side, seconds }),
      }
    ),
  );
  if (json) return { roofline, rows, costs };

  console.log(
    `Roofline: ${digits(roofline.mlups, 3)} MLUPS for D3Q19 in f32 (${
      digits(roofline.gigabytesPerSecond, 3)
    } GB/s read and written),`,
  );
  console.log(`${method}.\nEach row's share is of the roofline for its own bytes per update.\n`);
  console.log(
    table([
      HEADER,
      ...rows.map((
        row,
      ) => [
        row.name,
        digits(row.cells / 1e6, 2),
        digits(row.mlups, 3),
        row.ofRoofline.toFixed(2),
        row.ofFirst.toFixed(2),
        row.bytesPerCell.toFixed(0),
      ]),
    ]),
  );
  for (const { backend, name, unit, value } of costs) {
    console.log(`${backend} ${name}: ${value.toFixed(1)} ${unit}`);
  }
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
