/** The rules of all outlets of one level. */
import { setOf } from "../../grid/cells.ts";
import { Items } from "../../grid/items.ts";
import type { LinkRow, LinkTable } from "../../grid/link_table.ts";
import { patchNamed } from "../../grid/patch.ts";
import type { FusedPass, Task } from "../../kernel/backend.ts";
import { mul } from "../../kernel/expression.ts";
import { item, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import type { LoadTerms } from "../../solver/boundaries.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import { isRuledBy, lostAlong, outflowsOfLinks } from "./link_loads.ts";
import { Mouth } from "./mouth.ts";
import { HeldOutlet, OutletControl } from "./outlet_control.ts";
import { OutletGhosts } from "./outlet_ghosts.ts";
import { OutletImpedance } from "./outlet_impedance.ts";
import { OutletLinks } from "./outlet_links.ts";
import { OutletWeight } from "./outlet_pressure.ts";
import { OutletRim } from "./outlet_rim.ts";

export class Outlets {
  /** The mass that has left by the outlets in the last step. It is complete once the levels are joined. */
  readonly outflows: LoadTerms[] = [];
  readonly #onFaces: OutletLinks[] = [];
  readonly #onBodies: OutletGhosts[] = [];
  /** The outlets that depend on sums over their links, by their names, whether or not this level has any of those. */
  readonly #held = new Map<string, HeldOutlet>();
  /** Of the outlets that end ducts, by their names, on every level. */
  readonly #rims = new Map<string, OutletRim>();
  readonly #impedances: OutletImpedance[] = [];
  readonly #controls: OutletControl[] = [];
  #recording: Task[] = [];

  /** `rows` has the level's links that end on any outlet. */
  constructor(
    readonly state: LevelState,
    readonly links: LinkTable,
    drives: ReadonlyMap<string, FaceDrive>,
    rows: readonly LinkRow[],
  ) {
    const byName = Map.groupBy(rows, ({ patch }) => patch!.name);
    for (const [name, drive] of drives) {
      if (drive.face.kind !== "outlet") continue;
      const own = byName.get(name) ?? [];
      const patch = patchNamed(links.tracer.patches, name)!;
      const weight = new OutletWeight(drive, name);
      const impedance = new OutletImpedance(drive, name);
      this.#impedances.push(impedance);
      if (patch.whole || drive.face.settings.resistance) {
        const mouth = new Mouth(state.setup, name, state.units.length);
        const cells = setOf(own.map(({ cell }) => cell));
        this.#held.set(name, new HeldOutlet(impedance, mouth, weight, cells));
      }

      const held = this.#held.get(name);
      if (held?.mouth.duct) this.#rims.set(name, new OutletRim(held, own));
      if (own.length === 0) continue;
      if (patch.shape) this.#onBodies.push(new OutletGhosts(held!, own));
      else this.#onFaces.push(new OutletLinks(drive, impedance, patch, own, weight, held));
    }
  }

  /** Sets up what spans levels. `all` has each level's outlets, and all ranks must call it together. */
  static join(all: readonly Outlets[]): void {
    for (const name of all[0].#rims.keys()) {
      OutletRim.join(all.map((each) => each.#rims.get(name)!));
    }
    for (const outlets of all) outlets.#findOutflows();
    const { communicator } = all[0].state.level;
    for (const name of all[0].#held.keys()) {
      const parts = all.map((outlets) => outlets.#held.get(name)!);
      const counts = communicator.sum("finding an outlet", parts.map(({ cells }) => cells.size));
      const present = parts.filter((_, index) => counts[index] > 0);
      if (present.length === 0) continue;
      const control = new OutletControl(present);
      for (const outlets of all) outlets.#controls.push(control);
    }
  }

  /** The rules of the outlets on faces. Call this once. */
  fusedPasses(): FusedPass[] {
    return this.#onFaces.flatMap((outlet) => outlet.fusedPasses());
  }

  /** The rules of the outlets on bodies, which must run before those of the walls. */
  beforeWalls(scope: Scope): Task[] {
    return this.#onBodies.flatMap((outlet) => outlet.tasks(scope));
  }

  /** What must run after the walls' rules, and before any finer level steps. */
  afterWalls(scope: Scope): Task[] {
    return [
      ...this.#onBodies.flatMap((outlet) => outlet.thinTasks(scope)),
      ...[...this.#rims.values()].flatMap((rim) => rim.tasks(scope)),
      ...this.#recording,
      ...this.#controls.flatMap((control) =>
        control.measure(this.#held.get(control.parts[0].name)!, scope)
      ),
    ];
  }

  /** What must run at the end of the level's step. */
  afterStep(scope: Scope): Task[] {
    return this.#controls.filter(({ parts }) => parts[0].drive.state === this.state)
      .flatMap((control) => control.update(scope));
  }

  /** Call this before each step. */
  update(): void {
    for (const impedance of this.#impedances) impedance.update();
    for (const outlet of this.#onFaces) outlet.update();
    for (const held of this.#held.values()) held.update();
  }

  /** Where an interface crosses an outlet, the coupling overwrites what a link's rule has returned, so its loss is recorded first. */
  #findOutflows(): void {
    const { state, links } = this;
    const { level, scope, populations, exchange, boundaries: { drives } } = state;
    const isOpen = (row: LinkRow): boolean => row.patch!.action === "open";
    const timesOf = (row: LinkRow): number | undefined => exchange?.timesApplied?.(row);
    this.outflows.push(
      ...outflowsOfLinks(state, (row) => isOpen(row) && timesOf(row) === undefined),
      ...this.#rims.values().map((rim) => rim.outflows),
    );

    const shared = [...drives.keys()].flatMap((name) =>
      drives.get(name)!.face.kind === "outlet" && exchange
        ? [...links.rowsOn(name)].filter((row) =>
          row.patch!.name === name && timesOf(row) !== undefined
        )
        : []
    );
    if (shared.length === 0) return;
    const keys = shared.map(({ cell, direction }) => (
      { cell, direction: populations.lattice.velocities[direction] }
    ));
    const items = new Items("interface", level, keys);
    const lost = scope.state("outflow", ["outflow"], items, { ifMissing: "seed" });
    const list = new ItemList();
    for (const row of shared) {
      list.add([populations.linkSite(row.cell, row.direction), row.direction], [timesOf(row)!]);
    }

    this.#recording = list.tasks(scope, ({ indices: [site, direction], reals: [times] }) => ({
      stores: storeAll(slotsAt(lost, item), [mul(times, lostAlong(populations, site, direction))]),
    }));
    this.outflows.push({
      on: (name) =>
        shared.flatMap((row, site) => isRuledBy(row, name) ? [{ ...row, site, weight: 1 }] : []),
      valueAt: (site) => valuesAt(lost, site)[0],
    });
  }
}
