import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import {
  backwardStep,
  ERTURK_REATTACHMENT,
  reattachment,
  STEADY_STEP,
} from "./flows/backward_step.ts";

await e.runScript({
  about: "The laminar flow over a backward-facing step, and where it reattaches (Erturk 2008).",
  flags: {
    reynolds: { default: 400, about: "on the mean inflow and twice the inlet's height" },
    cells: { default: 16, about: "along the step's height" },
  },
}, async ({ options, out, flags: { reynolds, cells } }) => {
  const picture = `${out}/backward_step.png`;
  using last = await lastValueFrom(
    e.simulate(backwardStep(reynolds, cells), options).pipe(
      e.until(STEADY_STEP),
      e.progress(),
      e.writePng(picture, { component: "x" }),
    ),
  );
  const erturk = ERTURK_REATTACHMENT.get(reynolds);
  return {
    reattachment: await reattachment(last),
    ...erturk && { erturk },
    time: last.time,
    files: [picture],
  };
});
