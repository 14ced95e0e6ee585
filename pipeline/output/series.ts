/** Numbered files, and the list by which ParaView plays them. */
import { basename, dirname, extname, join } from "node:path";
import type { Step } from "../stream/step.ts";
import { checksumOf } from "../stream/checksum.ts";
import {
  changedSinceCheckpoint,
  clearAway,
  type OverwriteOption,
  statOf,
  writeAtomically,
} from "./files.ts";

/** An entry of the list. */
export interface SeriesFile {
  readonly name: string;
  readonly time: number;
  readonly crc32: number;
}

/** The path of the list. */
export function seriesIndex(pattern: string): string {
  return `${pattern}.series`;
}

/** The files of one writer. Its first clears away any earlier series. */
export class Series {
  files: SeriesFile[] = [];

  /** `wake.png` at step 40 is `wake_00000040.png`. Without a format, there is no list. */
  constructor(
    readonly pattern: string,
    readonly format: number | undefined,
    readonly settings: OverwriteOption,
  ) {}

  /** Takes over the files of a checkpoint, less those that the user has since deleted. */
  adopt(saved: readonly SeriesFile[]): void {
    this.files = saved.filter(({ name }) => statOf(this.#pathOf(name)));
    const last = this.files.at(-1);
    if (last && checksumOf(this.#pathOf(last.name)) !== last.crc32) {
      throw changedSinceCheckpoint(this.#pathOf(last.name));
    }
  }

  /** Removes what the stopped run wrote after its checkpoint. */
  async cutBack(step: number): Promise<void> {
    if (this.files.length === 0) return;
    await this.#writeList();
    for (const [name, own] of this.#present()) {
      if (own > step) await Deno.remove(this.#pathOf(name));
    }
  }

  /** Adds one step's file, which `write` fills. */
  async add({ step, time }: Step, write: (partial: string) => Promise<void>): Promise<void> {
    const name = this.#nameOf(step);
    const path = this.#pathOf(name);
    await writeAtomically(path, async (partial) => {
      await write(partial);
      if (this.files.length > 0) return;
      const earlier = [...this.#present().keys()].filter((name) => !name.endsWith(".partial"));
      clearAway(dirname(path), [basename(seriesIndex(this.pattern)), ...earlier], this.settings);
    });
    this.files.push({ name, time, crc32: checksumOf(path) });
    await this.#writeList();
  }

  #nameOf(step: number): string {
    const extension = extname(this.pattern);
    return `${basename(this.pattern, extension)}_${String(step).padStart(8, "0")}${extension}`;
  }

  #pathOf(name: string): string {
    return join(dirname(this.pattern), name);
  }

  /** The step of each file in the folder that fits the pattern, whole or not. */
  #present(): Map<string, number> {
    return new Map([...Deno.readDirSync(dirname(this.pattern))].flatMap(({ name }) => {
      const whole = name.replace(/\.partial$/, "");
      const step = Number(/_(\d{8,})$/.exec(basename(whole, extname(this.pattern)))?.[1]);
      return step >= 0 && whole === this.#nameOf(step) ? [[name, step]] : [];
    }));
  }

  async #writeList(): Promise<void> {
    if (this.format === undefined) return;
    const list = {
      "file-series-version": "1.0",
      "eddyline-format": this.format,
      files: this.files,
    };
    await writeAtomically(
      seriesIndex(this.pattern),
      (partial) => Deno.writeTextFile(partial, `${JSON.stringify(list, null, 1)}\n`),
    );
  }
}
