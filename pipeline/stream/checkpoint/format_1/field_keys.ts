/** The key and the names that format 2 has for each buffer of format 1. */
import type { SavedField } from "../saved_run.ts";
import {
  alongInterface,
  amongEdgesOfCell,
  byFaceAndCell,
  nodeOutletGroups,
} from "./list_orders.ts";
import { velocitiesOf } from "./old_grid.ts";
import { type OldField, type OldState, repeated } from "./old_part.ts";
import { plainSlots, type Slot } from "./old_tables.ts";

type Migration = (old: OldField, state: OldState) => SavedField[];

function vector(name: string, { dimensions }: OldState): string[] {
  return ["x", "y", "z"].slice(0, dimensions).map((axis) => `${name} ${axis}`);
}

function tensor(name: string, { dimensions }: OldState): string[] {
  const pairs = dimensions === 2 ? ["xx", "yy", "xy"] : ["xx", "yy", "zz", "xy", "yz", "xz"];
  return pairs.map((pair) => `${name} ${pair}`);
}

function directions(count: number): string[] {
  return velocitiesOf(count).map(String);
}

/** The names of so many species. Only moist air had more than one. */
function species(count: number): string[] {
  return count === 1
    ? ["value"]
    : ["potential temperature", "water", "liquid water"].slice(0, count);
}

/** The migration of a buffer of cells that only needs a key and names. */
function renamed(
  key: string,
  namesOf: (old: OldField, state: OldState) => readonly (string | undefined)[],
  isRequired: boolean = false,
): Migration {
  return (old, state) => state.ofCells(old, { key, isRequired }, plainSlots(namesOf(old, state)));
}

/** A level had a second set only for a gas, and a scalar had one set for each level. Each set had its parity. */
const populations: Migration = (old, state) => {
  const isSecondSet = state.level !== undefined && old.repeat === 2;
  const key = isSecondSet ? "gas/energy populations" : "populations";
  if (!state.has("shifts")) {
    return state.ofPopulations(old, key, state.number(repeated("parity", old.repeat)));
  }
  return state.ofCells(old, { key, isRequired: true }, plainSlots(directions(old.components)));
};

/** The two times of each number lay in a pair of components, the new time in the one that the parity gave. */
const volumes: Migration = (old, state) => {
  const parity = state.number(repeated("parity", old.repeat));
  const names = ["mass deviation", ...species(old.components / 2 - 1)];
  const slots = new Map(names.map((name, k) => [name, { component: 2 * k ^ parity }]));
  return state.ofCells(old, { key: "volumes", isRequired: true }, slots);
};

/** The first parity of a liquid's level was that of its populations. */
const phases: Migration = (old, state) => {
  const times = state.number("parity 2") === 0
    ? ["phase", "earlier phase"]
    : ["earlier phase", "phase"];
  return state.ofCells(
    old,
    { key: "liquid/phases", isRequired: true },
    plainSlots([...times, "mass", "busy"]),
  );
};

/** The mean outflow of the sites of an outlet with an on-node rule. They lay in the order of their cells. */
const nodeOutletMean: Migration = (old, state) => {
  const cells = state.fields.find(({ stem }) => stem === "populations")!.pieces[0].owned();
  const group = nodeOutletGroups(cells, state.settings, old.level).at(old.repeat - 1);
  if (!group) return [];

  // Only the weight of the next step was kept, which is 1 until the first step is done.
  const steps = Number(state.number(repeated("averaged steps", old.repeat), 1) < 1);
  const key = `boundaries.${group.face}${group.isOnEdges ? "/edges" : ""}/mean outflow`;
  return state.ofOrderedList(old, { key, steps }, plainSlots(["outflow"]), byFaceAndCell);
};

/** Every moving average had the same name. Running means had two on each level: the means, and then the covariance. */
const average: Migration = (old, state) => {
  if (state.level !== undefined) return nodeOutletMean(old, state);

  const steps = state.number(repeated("averaged steps", old.repeat));
  const field = (key: string, names: readonly string[]): SavedField[] =>
    state.ofCells(old, { key, steps, isRequired: true }, plainSlots(names));
  const { kind } = state;
  if (kind === "sponge") return field("mean", [...vector("velocity", state), "density deviation"]);
  if (kind === "shearImprovedSmagorinsky") return field("mean", tensor("strain rate", state));
  return old.repeat % 2 === 1
    ? field("mean", [...vector("velocity", state), "pressure"])
    : field("covariance", tensor("velocity", state));
};

/** What an interface kept of its coarse sites: some leading numbers, and then one for each direction, or the reverse. */
const interfaceBefore: Migration = (old, state) => {
  const flow = [
    "density deviation",
    ...vector("velocity", state),
    ...vector("force", state),
    "eddy time",
  ];
  const withRates = (leading: readonly string[]): string[] => [
    ...leading,
    ...directions(old.components - leading.length).map((name) => `rate ${name}`),
  ];
  const names = state.settings.coupling === "directCoupling"
    ? [...directions(old.components - state.dimensions), ...vector("force", state)]
    : withRates(state.level === undefined ? ["value", ...vector("momentum", state)] : flow);

  const head = {
    key: "interface/earlier values",
    steps: state.number(repeated("interface steps", old.repeat)),
  };
  return state.ofOrderedList(old, head, plainSlots(names), alongInterface);
};

/** A far field's ring had `depth` samples of all panels, twice over. Sample n lay at place n modulo the depth. */
const pastSources: Migration = (old, state) => {
  const panels = state.part.fields["first sources"]?.length;
  const depth = old.pieces[0].piece.length / (2 * panels);
  const { samples } = state.part.values.waiting as { samples: number };
  if (!Number.isInteger(depth)) return [];

  const slots = new Map<string, Slot>();
  ["mass", ...vector("force", state)].forEach((source, component) => {
    for (let age = 0; age < depth; age++) {
      const firstSite = (samples + depth - 1 - age) % depth * panels;
      slots.set(`${source}, age ${age}`, { component, firstSite });
    }
  });
  return state.ofOrderedList(
    old,
    { key: "panels/past sources", level: undefined, isRequired: true },
    slots,
    byFaceAndCell,
    panels,
  );
};

const firstSources: Migration = (old, state) => {
  const slots = plainSlots(["mass", ...vector("force", state)]);
  return state.ofOrderedList(
    old,
    { key: "panels/first sources", level: undefined, isRequired: true },
    slots,
    byFaceAndCell,
  );
};

/**
 * The migrations of the buffers that belonged to no list with keys, by their names. Three are left out. "parcels" and
 * "set aside" served the forces of the last step, and "ghosts' multipliers" were the first guesses of an iteration.
 */
const MIGRATIONS: ReadonlyMap<string, Migration> = new Map(Object.entries({
  "populations": populations,
  "volumes": volumes,
  "phases": phases,
  "average": average,
  "interface before": interfaceBefore,
  "past sources": pastSources,
  "first sources": firstSources,
  "values": renamed("values", () => ["value"], true),
  "remainders": renamed("remainders", (old) => species(old.components)),
  "split density": renamed("split density", (_, state) => vector("density", state), true),
  "velocity": renamed("earlier velocity", (_, state) => vector("velocity", state)),
  "relaxation times": renamed("relaxation times", () => ["relaxation time"]),
  "shifts": renamed("gas/shifts", (_, state) => vector("shift", state), true),
  "sensor": renamed("gas/sensor", () => ["sensor"]),
  "states": renamed(
    "gas/collided state",
    (_, state) => ["density", ...vector("velocity", state), "temperature"],
  ),
  "multipliers": renamed(
    "gas/multipliers",
    (old) =>
      Array.from({ length: old.components }, (_, k) => k === 0 ? "iterations" : `multiplier ${k}`),
  ),
}));

/** The key and the names of a wall model's buffer. Those that a step fills before it reads them are left out. */
function wallModelNames(
  stem: string,
  state: OldState,
): [string, (string | undefined)[]] | undefined {
  switch (stem) {
    case "stress":
      return ["stress", vector("stress", state)];
    case "velocity":
      return ["velocity", vector("velocity", state)];
    case "average":
      return ["missing force", vector("force", state)];
    case "smoothed":
      return ["smoothed flow", [...vector("velocity", state), "density deviation"]];
    case "extra force":
      // Its components were the directions along the axes, of which only the even ones were used.
      return ["extra force", vector("force", state).flatMap((name) => [name, undefined])];
  }
}

/** The migration of a buffer that belonged to a list whose items had keys. */
const keyedList: Migration = (old, state) => {
  const { stem, list, level } = old;
  const ofList = (name: string): string => `${name} of ${list} on level ${level}`;
  if (list === "the edges") {
    const slots = plainSlots(species(old.components));
    const { bodies } = state.settings;
    return state.ofKeyedList(
      old,
      { key: "edges/inflow" },
      slots,
      (wanted) => amongEdgesOfCell(wanted, bodies),
    );
  }
  if (list === "the walls") {
    const head = { key: "wall filter/stress", steps: state.number("filtered steps") };
    return state.ofKeyedList(old, head, plainSlots(tensor("stress", state)));
  }
  if (list === "thin walls") {
    const slots = plainSlots(directions(old.components + 1).slice(0, -1));
    return state.ofKeyedList(old, { key: "populations/sent near walls" }, slots);
  }
  if (list!.startsWith("boundaries.")) {
    // Only whether the first step had begun was kept, which is all that this average needs.
    const steps = Number(state.part.values[ofList("first step")] === true);
    return state.ofKeyedList(old, { key: `${list}/mean outflow`, steps }, plainSlots(["outflow"]));
  }

  const [name, names] = wallModelNames(stem, state) ?? [];
  if (!names) return [];
  const key = `${list!.replace(" ", " wall ")}/${name}`;
  const steps = stem === "average" ? state.number(ofList("averaged steps")) : undefined;
  return state.ofKeyedList(old, { key, steps }, plainSlots(names));
};

/** The fields of format 2 that a buffer of format 1 stands for. */
export function migrateField(old: OldField, state: OldState): SavedField[] {
  const migration = old.list === undefined ? MIGRATIONS.get(old.stem) : keyedList;
  return migration?.(old, state) ?? [];
}
