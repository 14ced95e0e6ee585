/**
 * Keeps the ranks in step. Every common call starts with a meeting, at which each says what it is about to do. A rank
 * that has failed or is exiting comes too, so nobody waits for it for ever.
 */
import { deserialize, serialize } from "node:v8";
import { crc32 } from "node:zlib";
import { CaseError, DivergenceError } from "../../core/base/errors.ts";
import type { MpiCalls } from "./transport.ts";

/** So many numbers are summed at the meeting itself. */
const CARRIED = 15;

const FAILING = "failing";
const EXITING = "exiting";

/** Where a rank stands. */
interface Standing {
  readonly label: string;
  readonly error?:
    & Pick<Error, "name" | "message">
    & Partial<Pick<DivergenceError, "time" | "position">>;
}

function errorFrom(standings: readonly Standing[]): Error {
  const rank = standings.findIndex(({ error }) => error);
  if (rank < 0) {
    const other = standings.findIndex(({ label }) => label !== standings[0].label);
    return new CaseError(
      `Rank 0 is ${standings[0].label}, while rank ${other} is ${standings[other].label}.\n` +
        "Give every rank the same chain and the same reads, and let no decision depend on its rank or its clock.",
    );
  }
  const { name, message, time, position } = standings[rank].error!;
  const text = rank > 0 ? `On rank ${rank}: ${message}` : message;
  if (name === "DivergenceError") return new DivergenceError(text, time!, position!);
  return name === "CaseError" ? new CaseError(text) : new Error(text);
}

export class Meetings {
  /** The errors that all ranks know of. */
  readonly failures: unknown[] = [];

  constructor(readonly calls: MpiCalls) {}

  /** Gives the sums of some numbers, or throws if the ranks are not all here for the same thing. */
  meet(label: string, values: readonly number[] = []): number[] {
    const isCarried = values.length <= CARRIED;
    const sums = this.#attend({ label }, values.length, isCarried ? values : []);
    if (sums instanceof Error) throw this.failures[this.failures.push(sums) - 1];
    return isCarried ? sums.slice(0, values.length) : [...this.calls.sum(values)];
  }

  /** Tells the others of an error, unless they know it. */
  report(error: unknown): void {
    if (this.failures.includes(error)) return;
    const { name = "Error", message = String(error), time, position } =
      (error ?? {}) as DivergenceError;
    this.#attend({ label: FAILING, error: { name, message, time, position } });
    this.failures.push(error);
  }

  /** Returns when all ranks are exiting, with what has gone wrong meanwhile. */
  leave(): Error | undefined {
    const outcome = this.#attend({ label: EXITING });
    return outcome instanceof Error ? (this.leave(), outcome) : undefined;
  }

  #attend(standing: Standing, count: number = 0, values: readonly number[] = []): number[] | Error {
    const { calls } = this;
    const mark = crc32(`${standing.label} ${count}`);
    const [marks, ...sums] = calls.sum([
      mark,
      ...values,
      ...new Array(CARRIED - values.length).fill(0),
    ]);
    if (marks === calls.size * mark) return sums;
    const own = {
      ...standing,
      label: count > 0 ? `${standing.label} (${count} numbers)` : standing.label,
    };
    return errorFrom(calls.gather(serialize(own)).map((bytes) => deserialize(bytes)));
  }
}
