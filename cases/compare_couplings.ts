// Every way of joining two levels, on the same flows. Try --only directCoupling,conservative
import { from, lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { digits, table } from "./cli/table.ts";
import { couplingNamed, COUPLINGS } from "./flows/couplings.ts";
import { highestReynolds, massDrift, vortexError, wallTime } from "./flows/patched_box.ts";
import { vortexNoise } from "./flows/vortex.ts";

const HEADER = [
  "coupling",
  "order",
  "error",
  "mass drift",
  "Re, bgk",
  "Re, default",
  "dB, default",
  "dB, hybrid",
  "cost",
];

/** The mean sound level of a run, or NaN if the run is refused or blows up. */
async function levelOrNaN(run: Promise<{ mean: number }>): Promise<number> {
  try {
    return (await run).mean;
  } catch (error) {
    if (error instanceof e.CaseError || error instanceof e.DivergenceError) return NaN;
    throw error;
  }
}

await e.runScript({
  about: "The order, mass drift, stability, noise and cost of each grid coupling.",
  shared: ["backend", "threads", "out"],
  flags: {
    only: {
      default: Object.keys(COUPLINGS).join(),
      about: "a list of couplings; the cost is against the first",
    },
    cells: { default: 128, about: "along a side, on the last grid of the convergence study" },
  },
}, async ({ options, out, json, flags: { only, cells } }) => {
  const inF64 = {
    ...options,
    precision: "f64",
    backend: options.backend === "webgpu" ? "wasm" : options.backend,
  } as const;
  const grids = [cells / 4, cells / 2, cells];
  const curves: e.Curve[] = [];
  const rows: Record<string, number[]> = {};
  let firstTime: number | undefined;
  for (const coupling of only.split(",").map(couplingNamed)) {
    console.error(`Measuring ${coupling.name}`);
    const errors = await Array.fromAsync(grids, (grid) => vortexError(coupling, grid, inF64));
    const time = await wallTime(coupling, 4 * cells, cells / 128, options);
    firstTime ??= time;
    curves.push({ name: coupling.name, x: grids, y: errors });
    rows[coupling.name] = [
      Math.log2(errors[1] / errors[2]),
      errors[2],
      await massDrift(coupling, inF64),
      ...await Array.fromAsync(
        [e.bgk(), e.recursiveRegularized()],
        (collision) => highestReynolds({ coupling, collision }, options),
      ),
      ...await Array.fromAsync(
        [e.recursiveRegularized(), e.hybridRegularized()],
        (collision) =>
          levelOrNaN(vortexNoise({ coupling, collision, spacing: 1.28 / cells }, options)),
      ),
      time / firstTime,
    ];
  }

  const files = [`${out}/couplings.svg`];
  await lastValueFrom(
    from(curves).pipe(e.writePlot(files[0], {
      title: "Taylor-Green vortex across a patch",
      x: { label: "coarse cells along a side", log: true },
      y: { label: "L2 error of the velocity", log: true },
    })),
  );

  if (json) return { ...rows, files };
  // The error and the mass drift get two digits, and the other columns three.
  const shown = (value: number, column: number): string =>
    Number.isNaN(value) ? "none" : digits(value, column === 1 || column === 2 ? 2 : 3);
  console.log(
    table([HEADER, ...Object.entries(rows).map(([name, row]) => [name, ...row.map(shown)])]),
  );
  return { files };
});
