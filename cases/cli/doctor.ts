/** `eddyline doctor`: shows the runtime, and which back ends it can use. */
import * as e from "eddyline";
import { table } from "./table.ts";

export const about = "Show the back ends that this machine can run.";

export function run(args: readonly string[]): Promise<void> {
  return e.runScript({ name: "eddyline doctor", about, shared: [], args }, async ({ json }) => {
    const backends = await e.findBackends();
    const runtime = `Deno ${Deno.version.deno} on ${Deno.build.target}`;
    if (json) return { runtime, backends };
    console.log(runtime);
    console.log(table(backends.map(({ name, available, automatic, detail }) => [
      name,
      automatic ? "default" : available ? "ready" : "missing",
      detail,
    ])));
  });
}
