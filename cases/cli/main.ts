/** The `eddyline` command. */
import * as bench from "./bench.ts";
import * as doctor from "./doctor.ts";
import * as inspect from "./inspect.ts";
import * as list from "./list.ts";
import * as copy from "./new.ts";
import { table } from "./table.ts";
import * as validate from "./validate.ts";

const COMMANDS = new Map(Object.entries({ list, new: copy, inspect, validate, bench, doctor }));

const [name, ...args] = Deno.args;
const command = COMMANDS.get(name);
const summary = table([...COMMANDS].map(([name, { about }]) => [`  ${name}`, about]));
const usage = `Usage: eddyline COMMAND [--help]\n\n${summary}`;

if (command) await command.run(args);
else if (["--help", "-h", "help", undefined].includes(name)) console.log(usage);
else {
  console.error(`${JSON.stringify(name)} is not a command.\n\n${usage}`);
  Deno.exitCode = 2;
}
