import { pipe, takeLast } from "rxjs";
import * as e from "eddyline";
import { EXACT, runHeatedChannel } from "./flows/heated_channel.ts";

await e.runScript({
  about:
    "Laminar flow between uniformly heated walls, on three levels, against its exact Nusselt number.",
  flags: { cells: { default: 8, about: "coarse cells per half height" } },
}, async ({ options, out, flags }) => {
  const files = [`${out}/heated_channel.svg`];
  const plot = e.branch(
    takeLast(1),
    e.profile("temperature", { along: "y" }),
    e.writePlot(files[0]),
  );
  return {
    ...await runHeatedChannel(flags.cells, options, pipe(e.progress(), plot)),
    exactNusselt: EXACT.nusselt,
    files,
  };
});
