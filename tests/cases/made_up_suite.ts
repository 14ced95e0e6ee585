// Runs `eddyline validate` on made-up validations. The first argument is JSON: the drag that "plate"
// measures, and the known misses. The other arguments go to the command.
import { run } from "../../cases/cli/validate.ts";
import { within } from "../../cases/validation/validation.ts";

const [settings, ...args] = Deno.args;
const { drag, knownMisses } = JSON.parse(settings);

const validations = [
  {
    name: "plate",
    alias: "blasius",
    source: "made up",
    async *figures({ quick }) {
      yield within("drag", drag, 1, 0.05);
      if (!quick) yield within("lift", 1, 1, 0.05);
    },
  },
  {
    name: "wing",
    source: "made up",
    slow: true,
    async *figures() {
      yield within("drag", 1, 1, 0.05);
    },
  },
];

await run(args, { validations, knownMisses });
