/**
 * What depends on an outlet as a whole: the pressure of its resistance, and its mean speed on a body or its trim on a face. Each step sums the
 * flow through the outlet, and the pressure and the speed in front of it, over all levels and ranks. Every cell at the outlet
 * then updates a copy of the same few numbers, which the rules read in the next step.
 */
import type { CellSet } from "../../grid/cell_set.ts";
import { exactSums } from "../../grid/exact_sums.ts";
import { Items } from "../../grid/items.ts";
import { hostTask, type Task } from "../../kernel/backend.ts";
import {
  add,
  div,
  dot,
  type Expr,
  max,
  mul,
  square,
  sub,
  type Uniform,
  uniform,
} from "../../kernel/expression.ts";
import { type Buffer, type Index, item, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { CS2 } from "../../lattice/lattice.ts";
import { DeviceSum } from "../../solver/device_sum.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { Scope } from "../../solver/scope.ts";
import { collidedFlowAt, type Mouth } from "./mouth.ts";
import type { OutletImpedance } from "./outlet_impedance.ts";
import type { OutletWeight } from "./outlet_pressure.ts";
import { type Probe, probesOf } from "./outlet_probes.ts";

/**
 * The cells by which the slab of the mean speed's equation is taken to be longer than the probes are deep. That covers the
 * way to the ghost cells, and the sound's way in the step of delay. With less, the outlet would feed sound.
 */
const LAG_LENGTH = 1.5;

/** In a straight duct, the squares of the outlet's speed and the probes' differ by less than this factor. */
const SAME_SPEED = 1.1;

/** The steps in which a trim makes up for an error. */
const TRIM_MEMORY = 128;

/** The numbers that an outlet holds from step to step, in a level's units. */
export interface HeldValues {
  /** What the resistance adds to the outlet's density. */
  readonly density: Expr;
  /** The mean speed outwards that the ghost cells have. */
  readonly speed: Expr;
  /** The mean speed outwards in front of the outlet. */
  readonly measuredSpeed: Expr;
  /** On a face: what the rule adds to the density, so that the fluid there has the outlet's pressure in the mean. */
  readonly trim: Expr;
}

/** One level's copies of an outlet's numbers, and its part of the sums. */
export class HeldOutlet {
  /** 1 until the numbers have been set for the first time, and then 0. */
  readonly isStarting: Uniform = uniform(1);
  readonly clock = { steps: 0 };
  readonly buffer: Buffer;

  readonly name: string;
  readonly drive: FaceDrive;

  constructor(
    readonly impedance: OutletImpedance,
    readonly mouth: Mouth,
    readonly weight: OutletWeight,
    /** The cells that hold a copy. */
    readonly cells: CellSet,
  ) {
    const { name, drive } = impedance;
    const { scope, level } = drive.state;
    this.name = name;
    this.drive = drive;
    const names = ["density deviation", "speed", "measured speed", "trim"];
    this.buffer = cells.size === 0
      ? scope.allocate("real", names.length, 0)
      : scope.state("held", names, new Items(drive.field, level, cells), {
        ifMissing: "seed",
        clock: this.clock,
      });
  }

  /** The numbers, as the cell at some place in `cells` holds them. */
  at(number: Index): HeldValues {
    const [density, speed, measuredSpeed, trim] = valuesAt(this.buffer, number);
    return { density, speed, measuredSpeed, trim };
  }

  /** Call this before each step. */
  update(): void {
    this.isStarting.value = Number(this.clock.steps === 0);
  }
}

/** Updates the numbers of one outlet, once in each step of the coarsest level that it lies on. */
export class OutletControl {
  /** The levels on which any rank has links of the outlet, from the coarsest on. */
  readonly parts: readonly HeldOutlet[];
  readonly #probes: readonly (readonly Probe[])[];
  readonly #sums: DeviceSum[] = [];
  /** By part: the tasks that sum the flow through the links. */
  readonly #flowTasks: Task[][] = [];
  readonly #totalWeight: number;
  readonly #meanDepth: number;
  readonly #meanProfile: number;

  /** `parts` must not be empty. All ranks construct it together. */
  constructor(parts: readonly HeldOutlet[]) {
    const { level } = parts[0].drive.state;
    this.parts = parts;
    this.#probes = parts.map((part) =>
      probesOf(part.drive.state.level, part.mouth, part.cells, level.frame.spacing)
    );
    const rows = this.#probes.flat().map(({ weight, depth, profile }) =>
      [1, depth, profile].map((x) => weight * x)
    );
    const [weight, depth, profile] = exactSums(level.communicator, "probing an outlet", 3, rows);
    this.#totalWeight = weight || 1;
    this.#meanDepth = depth / this.#totalWeight;
    this.#meanProfile = profile / this.#totalWeight || 1;
    parts.forEach((part, k) => this.#declareSum(part, this.#probes[k]));
  }

  /** The tasks that take a level's part of the sums, right after its boundary rules. */
  measure(part: HeldOutlet, scope: Scope): Task[] {
    const number = this.parts.indexOf(part);
    if (number < 0) return [];
    const { drive, mouth, weight } = part;
    const { level, populations, setup: { lattice } } = drive.state;
    const sum = this.#sums[number];
    const list = new ItemList();
    for (const probe of this.#probes[number]) {
      const normal = mouth.normalAt(level.frame.position(...probe.cell));
      list.add(populations.sitesOf(probe.cell), [
        probe.weight / this.#totalWeight,
        ...normal,
        ...weight.columnsAt(probe.cell),
      ]);
    }

    const probing = list.tasks(scope, ({ indices, reals: [share, ...rest] }) => {
      const { densityDeviation, momentum } = collidedFlowAt(drive.state, indices);
      const normal = rest.splice(0, lattice.dimensions);
      const set = drive.densityDeviation;
      const excess = sub(sub(densityDeviation, set), weight.rise(rest, set));
      const terms = [0, mul(share, excess), mul(-1, share, dot(momentum, normal))];
      return { stores: storeAll(sum.termsAt(item), terms) };
    });
    return [...probing, ...this.#flowTasks[number], ...sum.tasks];
  }

  /** The tasks that update all levels' copies, at the end of the coarsest level's step. */
  update(scope: Scope): Task[] {
    const { units } = this.parts[0].drive.state;
    const totals = this.parts.map(({ drive: { state } }, k) => {
      const [flow, density, speed] = this.#sums[k].totalsAt(0);
      return [
        mul(flow, state.units.volume / state.units.time * units.time / units.volume),
        mul(density, state.units.pressure / units.pressure),
        mul(speed, state.units.speed / units.speed / this.#meanProfile),
      ];
    }).reduce((a, b) => a.map((total, k) => add(total, b[k])));

    const tasks = this.parts.filter(({ cells }) => cells.size > 0).map((part) => {
      const own = part.drive.state.units;
      const ofDensity = own.pressure / units.pressure;
      const ofSpeed = own.speed / units.speed;
      const ratios = [ofDensity, ofSpeed, ofSpeed, ofDensity];
      const held = valuesAt(part.buffer, item).map((value, k) => mul(value, ratios[k]));
      const next = this.#next(held, totals, part.isStarting);
      return scope.list(part.cells.size, {
        stores: storeAll(
          slotsAt(part.buffer, item),
          next.map((value, k) => mul(value, 1 / ratios[k])),
        ),
      });
    });
    return [...tasks, hostTask(() => this.parts.forEach(({ clock }) => clock.steps++))];
  }

  /**
   * On a body, the mean speed U follows the momentum of the slab between the probes and the outlet:
   *
   *     ℓ dU/dt = (p_probes − p_outlet) / ρ − (friction of developed flow) · depth · U − ½ ((Q / A)² − U_probes²)
   *
   * The outlet's pressure has a part Z U that acts at once, and a smoothed one that brings it to R Q.
   *
   * On a face, fluid may converge on a patch, and a plain copy of the last cell holds it back as a pressure of about ρ c Δu does,
   * where Δu is what it gains in a cell. The trim integrates the error of the mean pressure. One for each cell would be unstable.
   */
  #next(
    [density, speed, , trim]: readonly Expr[],
    totals: readonly Expr[],
    isStarting: Expr,
  ): Expr[] {
    const [flow, excess, measuredSpeed] = totals;
    const { drive, mouth, impedance } = this.parts[0];
    const { face, state: { units, setup: { frame, fluid: { viscosity } } } } = drive;
    const resistance = (face.settings.resistance ?? 0) * units.volume / units.time / units.pressure;
    const rate = units.time / impedance.memory(units.time);
    const settling = mul(uniform(rate), sub(mul(uniform(resistance), flow), density));
    const unlessStarting = (first: Expr, later: Expr): Expr =>
      add(mul(isStarting, first), mul(sub(1, isStarting), later));
    const firstDensity = resistance > 0 ? excess : 0;
    if (mouth.face !== undefined) {
      const trimRate = uniform(Math.min(1 / TRIM_MEMORY, rate / 4));
      return [
        unlessStarting(firstDensity, add(density, settling)),
        0,
        0,
        unlessStarting(0, add(trim, mul(trimRate, sub(density, excess)))),
      ];
    }

    const length = this.#meanDepth + LAG_LENGTH;
    const friction = viscosity * mouth.friction * units.time * this.#meanDepth;
    const prompt = mul(CS2 ** -0.5, impedance.relative);
    // Fluid that converges on an opening in a wall still gains speed after the probes.
    const area = ((mouth.duct?.width ?? Infinity) / units.length) ** (frame.dimensions - 1);
    const gained = sub(
      square(max(0, mul(uniform(1 / area), flow))),
      mul(SAME_SPEED, square(measuredSpeed)),
    );
    const force = sub(
      mul(CS2, sub(excess, add(density, settling))),
      add(mul(uniform(friction), speed), mul(0.5, max(0, gained))),
    );
    const change = div(force, add(uniform(length + friction), mul(CS2, prompt)));
    const nextDensity = add(density, settling, mul(prompt, change));
    return [
      impedance.isZero ? 0 : unlessStarting(firstDensity, nextDensity),
      unlessStarting(measuredSpeed, add(speed, change)),
      measuredSpeed,
      0,
    ];
  }

  /** A level's sum has an item for each probe, and then one for each term of the flow, if a resistance or a cap needs that. */
  #declareSum(
    { name, mouth, drive: { state, face, field } }: HeldOutlet,
    probes: readonly Probe[],
  ): void {
    const { level, scope, boundaries } = state;
    const cells = probes.map(({ cell }) => cell);
    const lists = (face.settings.resistance || mouth.duct ? boundaries.outflows! : []).map(
      (terms) => {
        const list = new ItemList();
        for (const { cell, direction, site, weight } of terms.on(name)) {
          const share = level.shareOf(cell);
          if (share > 0) list.add([site, direction, cells.push(cell) - 1], [share * weight]);
        }
        return { list, terms };
      },
    );

    const sum = new DeviceSum(scope, new Items(field, level, cells), 3);
    this.#sums.push(sum);
    this.#flowTasks.push(
      lists.flatMap(({ list, terms }) =>
        list.tasks(scope, ({ indices: [site, direction, number], reals: [weight] }) => ({
          stores: storeAll(sum.termsAt(number), [
            mul(weight, terms.valueAt(site, direction)),
            0,
            0,
          ]),
        }))
      ),
    );
  }
}
