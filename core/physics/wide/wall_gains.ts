import type { Task } from "../../kernel/backend.ts";
import type { Place } from "../boundary/travel.ts";
import { WallVelocity } from "../boundary/wall_velocity.ts";
import type { WideLinks } from "./links.ts";
import type { Path } from "./path.ts";

/** What inlets and sliding walls add to the populations that come back along some links. */
export class WallGains {
  readonly #byWall = new Map<string, WallVelocity>();

  constructor(readonly links: WideLinks) {}

  /** A link stands for some paths, each with the same share of it. */
  add(place: Place, paths: readonly Path[], share: number): void {
    for (const [wall, meeting] of Map.groupBy(paths.filter(({ end }) => end), ({ wall }) => wall)) {
      const drive = wall === undefined ? undefined : this.links.drives.get(wall);
      if (!drive?.face.settings.velocity) continue;
      if (!this.#byWall.has(wall!)) this.#byWall.set(wall!, new WallVelocity(drive));
      this.#byWall.get(wall!)!.add(
        place,
        [share * meeting.length, share * meeting.length],
        meeting[0].fraction,
      );
    }
  }

  tasks(): Task[] {
    return [...this.#byWall.values()].flatMap((wall) => wall.tasks());
  }

  update(time: number): void {
    this.#byWall.forEach((wall) => wall.update(time));
  }
}
