import { basename } from "node:path";
import { callback, check, integer, optional, options, text } from "../../core/base/check.ts";
import { admitOperator } from "../../core/case/resolver.ts";
import { stepOperator } from "../stream/operator.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import type { Step } from "../stream/step.ts";
import { servePage } from "./server.ts";
import { Session } from "./session.ts";

/** How {@linkcode live} serves its page. */
export interface LiveOptions {
  /** The port on 127.0.0.1, where 0 takes any free one. Default: 8765, or any if that is busy. */
  readonly port?: number;
  /** The page's heading. Default: the script's name. */
  readonly title?: string;
  /** Gets the page's address, in place of a line on standard error. */
  readonly onListen?: (url: string) => void;
}

const schema = options({
  port: optional(integer(0, 65_535)),
  title: optional(text),
  onListen: optional(callback<(url: string) => void>("(url) => {}")),
});

function printAddress(url: string): void {
  console.error(`Live page: ${url}`);
}

/**
 * Shows the run on a local page for as long as it lasts: a slice of any quantity, the levels, and plots
 * and spectra of the chain's probes and forces. A click adds a probe, and a button pauses.
 *
 * @example
 * ```ts
 * import { live } from "eddyline";
 * const watched = live({ port: 8080, title: "Wing at 4°" });
 * ```
 */
export function live(settings: LiveOptions = {}): MonoTypeOperatorFunction<Step> {
  const { port, title, onListen = printAddress } = check("live", schema, settings);
  return stepOperator("live", ({ run, first, output }) => {
    admitOperator(run.solver, "live");
    const server = servePage(port, (socket) => session.connect(socket));
    const session = new Session(run, first, title ?? decodeURIComponent(basename(Deno.mainModule)));
    return {
      next(event): void {
        if (event === first) onListen(server.url);
        run.events.deferAt(event, () => session.next(event), (error) => output.fail(error));
      },
      finish: () => session.end().finally(server.close),
    };
  });
}
