/** The errors that users meet. */

/**
 * Bad input: a case, an option or an argument that cannot be run. The message names the field, its
 * value and the remedy.
 *
 * @example
 * ```ts
 * import { CaseError, circle } from "eddyline";
 * try {
 *   circle({ center: [0, 0], diameter: -1 });
 * } catch (error) {
 *   if (!(error instanceof CaseError)) throw error;
 * }
 * ```
 */
export class CaseError extends Error {
  override readonly name: string = "CaseError";
}

/**
 * Throws a {@linkcode CaseError} if `isFaulty` is truthy. The fault and the remedy are sentences
 * without their full stops.
 */
export function refuseIf(isFaulty: unknown, fault: string, remedy: string): void {
  if (isFaulty) throw new CaseError(`${fault}.\n${remedy}.`);
}

/** The flow has blown up. The message gives the time, the place, the likely cause and a remedy. */
export class DivergenceError extends Error {
  override readonly name: string = "DivergenceError";

  constructor(
    message: string,
    /** The simulated time at which the blow-up was noticed, in seconds. */
    readonly time: number,
    /** The middle of the cells that have blown up, in metres. */
    readonly position: readonly number[],
  ) {
    super(message);
  }
}

/** A signal such as Ctrl-C has stopped the run. Its files are whole. */
export class InterruptedError extends Error {
  override readonly name: string = "InterruptedError";

  constructor(
    /** The signal's name, such as "SIGINT". */
    readonly signal: string,
    /** The simulated time reached, in seconds. */
    readonly time: number,
    /** The path of the checkpoint that holds that time, if the run has one. */
    readonly checkpoint?: string,
  ) {
    const outlook = checkpoint
      ? `\nGo on from ${JSON.stringify(checkpoint)} with resume (--resume).`
      : "";
    super(`Stopped by ${signal} at t = ${Number(time.toPrecision(6))} s.${outlook}`);
  }
}
