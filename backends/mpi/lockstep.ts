/**
 * Keeps the ranks in step. Every collective call starts with a handshake: an all-reduce of fixed
 * size, in which each rank says what it is about to do. A rank that has failed or is exiting takes
 * part too, so no other rank waits for it for ever.
 */
import { deserialize, serialize } from "node:v8";
import { crc32 } from "node:zlib";
import { CaseError, DivergenceError } from "../../core/base/errors.ts";
import type { Transport } from "./transport.ts";

/** The handshake has room for so many numbers, so a short sum needs no second all-reduce. */
const PAYLOAD = 15;

/** What a rank is doing, and its error if it has failed. */
interface Status {
  readonly label: string;
  readonly error?:
    & Pick<Error, "name" | "message">
    & Partial<Pick<DivergenceError, "time" | "position">>;
}

/**
 * The error to throw when the ranks' statuses differ: that of the first rank that failed, if any
 * did.
 */
function errorFrom(statuses: readonly Status[]): Error {
  const rank = statuses.findIndex(({ error }) => error);
  if (rank < 0) {
    const other = statuses.findIndex(({ label }) => label !== statuses[0].label);
    return new CaseError(
      `Rank 0 is ${statuses[0].label}, while rank ${other} is ${statuses[other].label}.\n` +
        "Give every rank the same chain and the same reads, and let no decision depend on its rank or its clock.",
    );
  }

  const { name, message, time, position } = statuses[rank].error!;
  const text = rank > 0 ? `On rank ${rank}: ${message}` : message;
  if (name === "DivergenceError") return new DivergenceError(text, time!, position!);
  return name === "CaseError" ? new CaseError(text) : new Error(text);
}

/** Makes the handshakes of one process, and records the failures that they bring to light. */
export class Lockstep {
  /** The errors that all ranks know of. */
  readonly failures: unknown[] = [];
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Sums some numbers over all ranks. Throws unless every rank has come with the same label. */
  sum(label: string, values: readonly number[]): number[] {
    const fitsPayload = values.length <= PAYLOAD;
    const outcome = this.#handshake({ label }, values.length, fitsPayload ? values : []);
    if (outcome instanceof Error) {
      this.failures.push(outcome);
      throw outcome;
    }
    return fitsPayload ? outcome.slice(0, values.length) : [...this.#transport.sum(values)];
  }

  /** Tells the other ranks of an error, unless they know of it. */
  report(error: unknown): void {
    if (this.failures.includes(error)) return;
    const { name = "Error", message = String(error), time, position } =
      (error ?? {}) as DivergenceError;
    this.#handshake({ label: "failing", error: { name, message, time, position } });
    this.failures.push(error);
  }

  /**
   * Waits until all ranks are exiting. Returns the first error that arose meanwhile, if there is
   * one.
   */
  exit(): Error | undefined {
    let firstError: Error | undefined;
    while (true) {
      const outcome = this.#handshake({ label: "exiting" });
      if (!(outcome instanceof Error)) return firstError;
      firstError ??= outcome;
    }
  }

  /**
   * Returns the sums of the payload if all ranks have the same label and count, and else an error.
   */
  #handshake(status: Status, count: number = 0, payload: readonly number[] = []): number[] | Error {
    const transport = this.#transport;
    const checksum = crc32(`${status.label} ${count}`);
    const padding = new Array<number>(PAYLOAD - payload.length).fill(0);
    const [checksums, ...sums] = transport.sum([checksum, ...payload, ...padding]);
    if (checksums === transport.size * checksum) return sums;

    const label = count > 0 ? `${status.label} (${count} numbers)` : status.label;
    const statuses = transport.gather(serialize({ ...status, label }));
    return errorFrom(statuses.map((bytes) => deserialize(bytes)));
  }
}
