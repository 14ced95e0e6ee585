/** Scalars as finite volumes on all levels. */
import { rounded } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, type Expr, less, mul, select, sub } from "../../kernel/expression.ts";
import { type Index, load, neighbor, slotsAt, store, storeAll, WIDE } from "../../kernel/memory.ts";
import type { Scope } from "../../solver/scope.ts";
import type { Solver } from "../../solver/solver.ts";
import { ScalarBoundary } from "./boundary_links.ts";
import { ColoredLists } from "./colored_lists.ts";
import { musclSweep } from "./muscl.ts";
import { openPatchesOf } from "./open_patches.ts";
import { OpeningFlows } from "./opening_flows.ts";
import type { Mixture, Transport } from "./species.ts";
import { VolumeInterface } from "./volume_interface.ts";
import { MASS_DIFFUSIVITY, maxDiffusivity, Volumes } from "./volumes.ts";

/**
 * The tasks that add the fluxes along boundary links, and record them. A link brings (D / q) (φ_wall − φ) + J,
 * where q is the wall's distance and J the prescribed flux. In the first release's method, a link of an open face
 * also brings m φ_upwind, with the mass m that the cell's momentum gives.
 */
function linkTasks(volumes: Volumes, { links, gains }: ScalarBoundary, scope: Scope): Task[] {
  const { state: { level, units, setup: { lattice } }, mixture: { species }, advecting } = volumes;
  const colored = new ColoredLists();
  const maxConductance = 2 * maxDiffusivity(lattice.dimensions);
  links.forEach(({ cell, direction, fraction, isOpen, rules }, number) => {
    if (!isOpen && rules.every(({ isFixed, flux }) => !isFixed && flux === 0)) return;
    const axis = lattice.velocities[direction].findIndex((step) => step !== 0);
    // A wall that is very near a centre is moved off, as far as an explicit step needs.
    const conductances = species.map(({ diffusivity }, k) =>
      rules[k].isFixed ? Math.min(diffusivity / units.viscosity / fraction, maxConductance) || 0 : 0
    );
    colored.add([level.siteAt(cell, WIDE), axis, number], [
      Number(isOpen),
      lattice.velocities[direction][axis],
      ...rules.flatMap(({ value, flux }, k) => [value, flux, conductances[k]]),
    ]);
  });

  return colored.lists.flatMap((list) =>
    list.tasks(scope, ({ indices: [site, axis, number], reals: [isOpen, outwards, ...rules] }) => {
      const advected = mul(outwards, advecting.momentum(site, axis));
      const diffused = mul(2 * MASS_DIFFUSIVITY, volumes.massDeviation(site, "old"));
      const mass = mul(-1, isOpen, add(advected, diffused));
      const gained = volumes.values(site, "old").map((own, k) => {
        const [value, flux, conductance] = rules.slice(3 * k);
        return add(
          mul(mass, select(less(0, mass), value, own)),
          mul(conductance, sub(value, own)),
          flux,
        );
      });
      const recorded = storeAll(slotsAt(gains, number), gained);
      return { stores: [...volumes.receive(site, mass, gained), ...recorded] };
    })
  );
}

/** The tasks that add what the flow carries through openings. */
function openingTasks(volumes: Volumes, boundary: ScalarBoundary, scope: Scope): Task[] {
  const massDeviation = (site: Index): Expr => volumes.massDeviation(site, "old");
  const flows = new OpeningFlows(boundary, volumes.advecting, massDeviation, scope);
  const colored = new ColoredLists();
  boundary.openings.forEach(({ cell }, number) => {
    colored.add([volumes.state.level.siteAt(cell, WIDE), number, boundary.links.length + number]);
  });

  const receiving = colored.lists.flatMap((list) =>
    list.tasks(scope, ({ indices: [site, number, record] }) => {
      const { mass, amounts, recorded } = flows.delivery(number, 1, volumes.values(site, "old"));
      const records = storeAll(slotsAt(boundary.gains, record), recorded);
      return { stores: [...volumes.receive(site, mass, amounts), ...records] };
    })
  );
  return [...flows.tasks(), ...receiving];
}

function checkDiffusivity(
  { name, species }: Mixture,
  { levels, setup }: Solver,
  alternative: string,
): void {
  const limit = maxDiffusivity(setup.frame.dimensions) * levels.at(-1)!.units.viscosity;
  const largest = Math.max(...species.map(({ diffusivity }) => diffusivity));
  if (largest <= limit) return;
  throw new CaseError(
    `${name}.diffusivity = ${largest} m²/s is past ${
      rounded(limit, 3)
    }, which finite volumes hold stable on the finest level.\n` +
      `Shorten the time step with a sound speed of ${
        rounded(1.01 * setup.fluid.soundSpeed * largest / limit, 3)
      } m/s or more${alternative}.`,
  );
}

/** The transport on each level. `alternative` ends the remedy for a diffusivity that is too high. */
export function finiteVolumes(
  mixture: Mixture,
  solver: Solver,
  scope: Scope,
  alternative: string = "",
): Transport[] {
  checkDiffusivity(mixture, solver, alternative);
  const open = openPatchesOf(solver);
  const levels = solver.levels.map((state) => new Volumes(state, mixture, open.size > 0, scope));
  const interfaces = levels.slice(1).map((fine, k) => new VolumeInterface(levels[k], fine, scope));
  return levels.map((volumes, index): Transport => {
    const { state, advecting } = volumes;
    const sweep = musclSweep(volumes, scope);
    const boundary = new ScalarBoundary(
      state,
      mixture,
      2 * state.level.frame.dimensions,
      open,
      scope,
    );
    const atBoundaries = [
      ...linkTasks(volumes, boundary, scope),
      ...openingTasks(volumes, boundary, scope),
    ];
    return {
      isOpen: open.size > 0,
      values: (site) => volumes.values(site, "new"),
      mass: (site) => add(1, volumes.massDeviation(site, "new")),
      stores: (cell, changed) => [
        ...advecting.stores(cell),
        ...changed ? storeAll(volumes.slots(cell.wideSite, "new"), changed) : [],
      ],
      raised(by) {
        const [slot] = volumes.slots(neighbor(WIDE), "new");
        return [store(slot, add(load(slot), by))];
      },
      advance: () => volumes.turn(),
      prepare: (scope) => ({
        afterBoundaries: [
          scope.sweep(state.level, sweep()),
          ...atBoundaries,
          ...boundary.averaging(() => solver.steps, scope),
          ...interfaces[index - 1]?.fineTasks(scope) ?? [],
        ],
        after: interfaces[index]?.coarseTasks(scope),
      }),
      inflow: (name, component, scope) => boundary.inflow(name, component, scope),
    };
  });
}
