import * as e from "eddyline";
export const about = "";
export function run(args: readonly string[]): Promise<void> {
  return Promise.resolve();
}
