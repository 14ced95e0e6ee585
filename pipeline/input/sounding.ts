/** Measured profiles of the atmosphere. */
import { rounded } from "../../core/base/check.ts";
import type { Vector } from "../../core/base/vector.ts";
import type { AirState } from "../../core/physics/scalar/base_state.ts";
import { badFile, type Path, pathOf } from "../stream/input_file.ts";
import { readBytes } from "./file_content.ts";
import { type Meaning, parseSounding } from "./sounding_format.ts";
import { textRows } from "./text_rows.ts";

const MAX_MEGABYTES = 10;

/** A table of the air over height, from {@linkcode loadSounding}. Between its rows it is linear. */
export class Sounding {
  /** The rows' heights in metres, ascending. */
  readonly heights: readonly number[];
  readonly #file: string;
  readonly #columns: ReadonlyMap<Meaning, readonly number[]>;

  /** @internal */
  constructor(file: string, columns: ReadonlyMap<Meaning, readonly number[]>) {
    this.heights = columns.get("height")!;
    this.#file = file;
    this.#columns = columns;
  }

  /** The air at a height: one temperature, and one humidity if the file has any. */
  air(height: number): AirState {
    const temperatures = ["potentialTemperature", "temperature"] as const;
    const humidities = ["vapor", "relativeHumidity", "dewPoint"] as const;
    const keys = [temperatures, humidities].flatMap((names) =>
      names.find((name) => this.#columns.has(name)) ?? []
    );
    return Object.fromEntries(keys.map((key) => [key, this.#at(key, height)]));
  }

  /** The wind at a height, as [u, v] in m/s. A component that the file lacks is zero. */
  wind(height: number): Vector {
    return [this.#at("u", height) ?? 0, this.#at("v", height) ?? 0];
  }

  /** The pressure at a height in pascals, or undefined if the file has none. */
  pressure(height: number): number | undefined {
    return this.#at("pressure", height);
  }

  /** Throws unless the table covers a range of heights. @internal */
  checkCovers(low: number, high: number): void {
    const first = this.heights[0];
    const last = this.heights.at(-1)!;
    if (first <= low && last >= high) return;
    throw badFile(
      this.#file,
      `has heights from ${first} to ${last} m, ` +
        `and the cells lie from ${rounded(low)} to ${rounded(high)} m`,
      "Extend it, or move the domain by its origin",
    );
  }

  #at(meaning: Meaning, height: number): number | undefined {
    const { heights } = this;
    const values = this.#columns.get(meaning);
    let below = 0;
    let above = heights.length - 1;
    while (above - below > 1) {
      const middle = (below + above) >> 1;
      if (heights[middle] <= height) below = middle;
      else above = middle;
    }

    const share = Math.max(
      0,
      Math.min(1, (height - heights[below]) / (heights[above] - heights[below])),
    );
    return values && values[below] + share * (values[above] - values[below]);
  }
}

/**
 * Reads a table of up to 10 MB whose header names its columns and their units: the height, a temperature,
 * and perhaps a humidity, the pressure, and the wind's u and v.
 *
 * @example
 * ```ts
 * import { loadSounding, moistAir } from "eddyline";
 * await Deno.writeTextFile("sounding.csv", "z (km),theta (K),q (g/kg)\n0,298.7,17\n3,311.85,3\n");
 * const air = moistAir({ base: await loadSounding("sounding.csv") });
 * ```
 */
export async function loadSounding(path: Path): Promise<Sounding> {
  const file = pathOf("loadSounding", path);
  return new Sounding(file, parseSounding(file, textRows(await readBytes(file, MAX_MEGABYTES))));
}
