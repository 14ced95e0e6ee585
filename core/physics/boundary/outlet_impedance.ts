/** How an outlet answers quick changes of the flow: with the pressure z ρ c (u − ū), where ū is a moving average. */
import { type Uniform, uniform } from "../../kernel/expression.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { soundCrossingTime } from "../../solver/time_scales.ts";
import { apertureOf } from "./apertures.ts";
import { suctionOf } from "./inflows.ts";

/** The steps over which a resistance's pressure is smoothed, per unit of 1 + R A / (ρ c). With fewer, it would feed sound. */
const RESISTANCE_MEMORY = 8;

/**
 * z is 1 for a non-reflecting outlet, and R A / (ρ c) for a resistance. Where inlets draw fluid in through the outlet at the
 * Mach number M, sound between the two grows as if z were −M, so 2 M is added.
 */
export class OutletImpedance {
  /** z at the drive's time. */
  readonly relative: Uniform = uniform(0);
  readonly #suctionAt: ((time: number) => number) | undefined;

  constructor(readonly drive: FaceDrive, readonly name: string) {
    const { setup } = drive.state;
    const isPlain = setup.corrections.has("backflow") && setup.components.length === 0;
    this.#suctionAt = isPlain ? suctionOf(setup) : undefined;
    this.update();
  }

  /** Whether z is zero at all times. */
  get isZero(): boolean {
    const { resistance, nonReflecting } = this.drive.face.settings;
    return !resistance && !nonReflecting && !this.#suctionAt;
  }

  /** The speed in m/s that the inlets draw through the outlet at the drive's time, if there is no other way in. */
  get suctionSpeed(): number {
    const suction = this.#suctionAt?.(this.drive.time) ?? 0;
    return suction > 0 ? suction / this.#area : 0;
  }

  /** The seconds over which the outlet smooths, if its numbers are updated once in a `timeStep`. */
  memory(timeStep: number): number {
    const { face: { settings }, state: { setup } } = this.drive;
    const letsOutSound = settings.nonReflecting || this.#suctionAt;
    return Math.max(
      settings.resistance ? RESISTANCE_MEMORY * (1 + this.#ofResistance) * timeStep : timeStep,
      letsOutSound ? 2 * soundCrossingTime(setup) : 0,
    );
  }

  /** Call this before each step, when the drive has its time. */
  update(): void {
    const { face: { settings }, state: { setup } } = this.drive;
    this.relative.value = settings.nonReflecting
      ? 1
      : this.#ofResistance + 2 * this.suctionSpeed / setup.fluid.soundSpeed;
  }

  get #area(): number {
    const aperture = apertureOf(this.drive.state.setup, this.name);
    return aperture.bounds ? aperture.plane.area : Infinity;
  }

  get #ofResistance(): number {
    const { face: { settings: { resistance } }, state: { setup: { fluid } } } = this.drive;
    if (!resistance || this.#area === Infinity) return 0;
    return resistance * this.#area / (fluid.density * fluid.soundSpeed);
  }
}
