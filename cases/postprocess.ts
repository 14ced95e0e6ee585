// Measures and draws a run after it has ended. Try it on the main job's files: postprocess.ts
// out/cylinder.
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";

await e.runScript({
  about:
    "Post-processing of a folder that writeHdf5 has filled: a history of the energy, a probe, and pictures.",
  words: "FOLDER",
  shared: ["threads", "out"],
  flags: {
    quantity: { default: "vorticity", about: "for the pictures and the probe" },
    probe: { default: "", about: "a point, such as 0.6,0.2" },
    every: { default: 0, about: "the seconds between pictures; 0 draws the last step only" },
  },
}, async ({ options: { threads }, out, words, flags: { quantity, probe, every } }) => {
  if (words.length !== 1) {
    throw new e.CaseError("The folder is missing.\nName one: postprocess.ts out/cylinder.");
  }
  const files = [`${out}/replay_energy.csv`];
  let steps = e.replay(words[0], { threads }).pipe(
    e.progress(),
    e.writePng(`${out}/replay.png`, { quantity, every: every ? { time: every } : undefined }),
  );
  if (!every) files.push(`${out}/replay.png`);
  if (probe) {
    files.push(`${out}/replay_probe.csv`);
    steps = steps.pipe(
      e.branch(e.probe(quantity, probe.split(",").map(Number)), e.writeCsv(files.at(-1)!)),
    );
  }

  const { mean, max } = await lastValueFrom(
    steps.pipe(e.integral("kineticEnergy"), e.writeCsv(files[0]), e.statistics()),
  );
  return { meanEnergy: mean[0], peakEnergy: max[0], files };
});
