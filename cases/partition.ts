import * as e from "eddyline";
import { lidEdges } from "./flows/lid_edges.ts";

await e.runScript({
  about:
    "A dry run: the four-level cavity of Schornbaum and Rüde 2016, shared out over many ranks.",
  flags: {
    cells: { default: 1e10, about: "on all levels, at the least" },
    ranks: { default: 4096, about: "to plan for" },
  },
}, ({ options: { precision = "f64" }, flags: { cells, ranks } }) => {
  // The cube has three slabs of 107 blocks each.
  const flow = lidEdges(4 * Math.ceil(Math.cbrt(cells / 321) / 4), 3);
  console.error("Measuring the blocks: a minute for ten billion cells.");
  // A rank stands for a core of the paper's SuperMUC, with its rate and a sixteenth of a 40 Gbit/s
  // link.
  const { levels, bytes, modelledEfficiency } = e.planPartition(flow, {
    ranks,
    precision,
    mlups: 4.8,
    bandwidth: 5e9 / 16,
  });

  return {
    cells: levels.map(({ cells }) => cells),
    imbalance: levels.map(({ imbalance }) => imbalance),
    mostNeighbors: levels.map(({ neighbors }) => neighbors),
    bytesPerLevelStep: levels.map(({ bytes }) => bytes),
    bytesPerCoarseStep: bytes,
    modelledEfficiency,
    // The paper's table 3 has 4.629 MLUPS per core on 32,768 cores, against 4.800 on 128.
    paperMeasuredEfficiency: 4.629 / 4.8,
  };
});
