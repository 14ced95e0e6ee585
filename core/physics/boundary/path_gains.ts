import { getOrAdd } from "../../base/maps.ts";
import type { Link, Path } from "../../grid/link.ts";
import type { Task } from "../../kernel/backend.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { WallVelocity } from "./wall_velocity.ts";

/** What inlets and sliding walls add to populations that come back along the paths of a wide lattice. */
export class PathGains {
  readonly #byPatch = new Map<string, WallVelocity>();

  constructor(readonly drives: ReadonlyMap<string, FaceDrive>) {}

  /** Adds a link that stands for some paths, each of which carries the same share of it. */
  add(link: Link, paths: readonly Path[], share: number): void {
    const returning = paths.filter(({ end, patch }) => end && patch);
    for (const [name, meeting] of Map.groupBy(returning, ({ patch }) => patch!.name)) {
      const drive = this.drives.get(name);
      if (!drive?.face.settings.velocity) continue;
      const weights = drive.state.setup.lattice.axes.map(() => share * meeting.length);
      getOrAdd(this.#byPatch, name, () => new WallVelocity(drive))
        .add(link, weights, meeting[0].fraction);
    }
  }

  tasks(): Task[] {
    return [...this.#byPatch.values()].flatMap((motion) => motion.tasks());
  }
}
