/** The names and units that the columns of soundings have. */

/** What a column holds. */
export type Meaning =
  | "height"
  | "potentialTemperature"
  | "temperature"
  | "vapor"
  | "relativeHumidity"
  | "dewPoint"
  | "pressure"
  | "u"
  | "v";

/** A way to spell a unit, and how a value in it becomes SI. */
type Unit = readonly [RegExp, (value: number) => number];

/** One kind of column. Names and units are matched in lower case, with letters and digits alone. */
export interface ColumnKind {
  readonly meaning: Meaning;
  readonly name: RegExp;
  readonly units: readonly Unit[];
  /** The plausible range of the column's values, in SI units. */
  readonly range: readonly [number, number];
  /** The units to choose from, for a message. */
  readonly choices: string;
  /** Converts a value in SI units to what is stored, if that is another quantity. */
  readonly convert?: (value: number) => number;
}

const times = (factor: number) => (value: number): number => factor * value;

const TEMPERATURE = {
  units: [
    [/^(k|kelvin)$/, times(1)],
    [/^(deg|degrees?|o)?(c|celsius)$/, (c) => c + 273.15],
    [/^(deg|degrees?|o)?f$/, (f) => (f + 459.67) / 1.8],
  ],
  range: [150, 1000],
  choices: "(K) or (°C)",
} as const satisfies Partial<ColumnKind>;

const WATER = {
  meaning: "vapor",
  units: [
    [/^(kgkg1?|gg1?|1)$/, times(1)],
    [/^gkg1?$/, times(1e-3)],
  ],
  range: [0, 0.1],
  choices: "(kg/kg) or (g/kg)",
} as const satisfies Partial<ColumnKind>;

const WIND = {
  units: [
    [/^(ms1?|mps)$/, times(1)],
    [/^(kts?|knots?)$/, times(1852 / 3600)],
    [/^kmh1?$/, times(1 / 3.6)],
  ],
  range: [-200, 200],
  choices: "(m/s) or (kt)",
} as const satisfies Partial<ColumnKind>;

/** The kinds of column. A title gets the first kind whose name fits it. */
export const COLUMN_KINDS: readonly ColumnKind[] = [
  {
    meaning: "height",
    name: /^(z|h|zf|(geopotential)?height|hght|hgt|alt|altitude)$/,
    units: [
      [/^(m|gpm|meters?|metres?)$/, times(1)],
      [/^km$/, times(1000)],
      [/^(ft|feet)$/, times(0.3048)],
    ],
    range: [-1000, 1e5],
    choices: "(m) or (km)",
  },
  {
    ...TEMPERATURE,
    meaning: "potentialTemperature",
    name: /^((theta|θ|th)l?|thta|(liquid(water)?)?pot(ential)?temp(erature)?)$/,
  },
  { ...TEMPERATURE, meaning: "temperature", name: /^(t|(air)?temp(erature)?)$/ },
  { ...TEMPERATURE, meaning: "dewPoint", name: /^(td|dwpt|dewpoint(temp(erature)?)?)$/ },
  { ...WATER, name: /^(q[vt]?|(water)?vapou?r|specifichumidity|totalwater)$/ },
  { ...WATER, name: /^(rv?|mixr|mixingratio)$/, convert: (ratio) => ratio / (1 + ratio) },
  {
    meaning: "relativeHumidity",
    name: /^(rh|relh|rel(ative)?hum(idity)?)$/,
    units: [
      [/^(%|percent|pct)$/, times(0.01)],
      [/^1$/, times(1)],
    ],
    range: [0, 1.5],
    choices: "(%) or (1)",
  },
  {
    meaning: "pressure",
    name: /^(p|press?|pressure)$/,
    units: [
      [/^pa$/, times(1)],
      [/^(hpa|mb|mbar)$/, times(100)],
      [/^kpa$/, times(1000)],
    ],
    range: [0, 1.2e5],
    choices: "(Pa) or (hPa)",
  },
  { ...WIND, meaning: "u", name: /^(u|uwind|windu)$/ },
  { ...WIND, meaning: "v", name: /^(v|vwind|windv)$/ },
];
