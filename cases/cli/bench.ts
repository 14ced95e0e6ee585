/** `eddyline bench`: times each row on each back end, and compares it with the memory roofline. */
import * as e from "eddyline";
import { allCosts, type Cost } from "../bench/costs.ts";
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

/**
 * The count of numbers that an update reads and writes. A gas has two sets of populations, and 8
 * multipliers (Coreixas and Latt, preprint, eq. 14).
 */
function valuesPerCell(lattice: e.LatticeName, { name }: e.Collision): number {
  const count = Number(lattice.split("Q")[1]);
  return name === "compressible" ? 2 * count + 8 : count;
}

function nameOf(
  backend: string,
  { precision, lattice, collision, coupling, variant, model, grid }: Row,
): string {
  const method = collision.name + (variant ? `(${variant})` : "") + (model ? `+${model.name}` : "");
  const name = `${backend} ${precision} ${lattice} ${method} ${grid}`;
  return coupling ? `${name} ${coupling.name}` : name;
}

/**
 * Returns the back end that is asked for, or else all that this machine has, less a WebGPU that
 * would not be chosen.
 */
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

/** A row's best timing, with its shares of the roofline and of the first row's rate. */
interface RowResult extends Timing, Pick<Row, "precision" | "lattice" | "grid"> {
  readonly name: string;
  readonly backend: e.BackendName;
  readonly collision: string;
  readonly model?: string;
  readonly ofRoofline: number;
  readonly ofFirst: number;
}

/** A cost as it was measured on one back end. */
interface CostResult extends Pick<Cost, "name" | "unit"> {
  readonly backend: e.BackendName;
  readonly value: number;
}

/** What `--json` prints. */
interface Report {
  readonly roofline: { mlups: number; gigabytesPerSecond: number; method: string };
  readonly rows: readonly RowResult[];
  readonly costs: readonly CostResult[];
}

function checkWholeNumber(flag: string, value: number, least: number): void {
  if (Number.isInteger(value) && value >= least) return;
  throw new e.CaseError(
    `--${flag} = ${value} is not valid.\nUse a whole number of ${least} or more.`,
  );
}

/** Whether a name has all the words of `--only`. */
function isWanted(name: string, { flags: { only } }: Input): boolean {
  return only.split(" ").every((word) => name.includes(word));
}

/** The rows to time on a back end. The first is always among them, and WebGPU has no f64. */
function entriesOn(backend: e.BackendName, input: Input): Entry[] {
  return ROWS.map((row) => ({ name: nameOf(backend, row), backend, row }))
    .filter(({ name, row }) => row === ROWS[0] || isWanted(name, input))
    .filter(({ row }) => backend !== "webgpu" || row.precision !== "f64");
}

/** The results of entries that have been timed, against a roofline in bytes per second. */
function resultsOf(entries: readonly Entry[], bytesPerSecond: number): RowResult[] {
  return entries.map(({ name, backend, row, best }) => {
    const { precision, lattice, collision, model, grid } = row;
    const timing = best!;
    const first = entries.find((entry) => entry.backend === backend)!.best!;
    const bytesPerUpdate = valuesPerCell(lattice, collision) * BYTES[precision];
    return {
      name,
      backend,
      precision,
      lattice,
      collision: collision.name,
      model: model?.name,
      grid,
      ...timing,
      ofRoofline: timing.mlups * 1e6 * bytesPerUpdate / bytesPerSecond,
      ofFirst: timing.mlups / first.mlups,
    };
  });
}

async function measureCosts(
  backends: readonly e.BackendName[],
  input: Input,
): Promise<CostResult[]> {
  const { options, flags: { side, seconds } } = input;
  const results: CostResult[] = [];
  for (const backend of backends) {
    for (const { name, unit, measure } of [...allCosts(), ...rankCosts(backend)]) {
      if (!isWanted(`${backend} ${name}`, input)) continue;
      const value = await measure({ options: { ...options, backend }, side, seconds });
      results.push({ backend, name, unit, value });
    }
  }
  return results;
}

function print({ roofline, rows, costs }: Report): void {
  const mlups = digits(roofline.mlups, 3);
  const traffic = digits(roofline.gigabytesPerSecond, 3);
  console.log(`Roofline: ${mlups} MLUPS for D3Q19 in f32 (${traffic} GB/s read and written),`);
  console.log(`${roofline.method}.`);
  console.log("Each row's share is of the roofline for its own bytes per update.\n");

  const lines = rows.map((row) => [
    row.name,
    digits(row.cells / 1e6, 2),
    digits(row.mlups, 3),
    row.ofRoofline.toFixed(2),
    row.ofFirst.toFixed(2),
    row.bytesPerCell.toFixed(0),
  ]);

  console.log(table([HEADER, ...lines]));

  for (const { backend, name, unit, value } of costs) {
    console.log(`${backend} ${name}: ${value.toFixed(1)} ${unit}`);
  }
}

async function bench(input: Input): Promise<Report | undefined> {
  checkWholeNumber("side", input.flags.side, 16);
  checkWholeNumber("rounds", input.flags.rounds, 1);

  const backends = await backendsFor(input.options);
  const entries = backends.flatMap((backend) => entriesOn(backend, input));
  const { bytesPerSecond, method } = await timeAll(entries, input);
  const report = {
    roofline: {
      mlups: bytesPerSecond / (19 * 4) / 1e6,
      gigabytesPerSecond: 2 * bytesPerSecond / 1e9,
      method,
    },
    rows: resultsOf(entries, bytesPerSecond),
    costs: await measureCosts(backends, input),
  };

  if (input.json) return report;
  print(report);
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
