/** What links exchange with a patch: the momentum Σ c (f* + f), and the mass Σ (f* − f), where f* has left and f has come back. */
import type { LinkRow, LinkTable } from "../../grid/link_table.ts";
import { add, type Expr, neg, sub } from "../../kernel/expression.ts";
import { type Index, load } from "../../kernel/memory.ts";
import { type LoadTerms, termsOfLinks } from "../../solver/boundaries.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Populations } from "../../solver/populations.ts";
import type { SentCopies } from "../../solver/sent_copies.ts";

/** The terms of some links whose slots still hold what left along them. */
export function exchangedInPlace(
  { populations }: LevelState,
  links: LinkTable,
  counts: (row: LinkRow, patch: string) => boolean,
): LoadTerms {
  return termsOfLinks(
    links,
    (row, patch) => counts(row, patch) ? populations.linkSite(row.cell, row.direction) : undefined,
    (site, direction) => exchangedAlong(populations, site, direction),
  );
}

/** What left along a link at the last step, plus what came back. */
export function exchangedAlong(populations: Populations, site: Index, direction: Index): Expr {
  return add(
    load(populations.leaving(site, direction)),
    load(populations.arriving(site, direction)),
  );
}

/** The terms of some links for which only the copies still hold what left. */
export function exchangedByCopies(
  { populations }: LevelState,
  links: LinkTable,
  copies: SentCopies,
  counts: (row: LinkRow, patch: string) => boolean,
): LoadTerms[] {
  return [
    termsOfLinks(
      links,
      (row, patch) =>
        counts(row, patch) ? populations.linkSite(row.cell, row.direction) : undefined,
      (site, direction) => load(populations.arriving(site, direction)),
    ),
    termsOfLinks(
      links,
      (row, patch) => counts(row, patch) ? copies.numberOf(row.cell) : undefined,
      (copy, direction) => copies.sent(copy, direction)[0],
    ),
  ];
}

/** What left along a link at the last step, less what came back. */
export function lostAlong(populations: Populations, site: Index, direction: Index): Expr {
  return sub(
    load(populations.leaving(site, direction)),
    load(populations.arriving(site, direction)),
  );
}

/** Whether the mass that passes a link counts for a name. At an edge of the domain, it counts for the ruling face alone. */
export function isRuledBy({ patch, subpatch }: LinkRow, name: string): boolean {
  return patch?.name === name || subpatch?.name === name;
}

/** The terms of the mass that has left along some links. */
export function outflowsOfLinks(state: LevelState, counts: (row: LinkRow) => boolean): LoadTerms[] {
  const { populations, boundaries: { links, copies }, setup } = state;
  const hasCopy = ({ isThin }: LinkRow): boolean => isThin && setup.lattice.reach === 1;
  const isCounted = (row: LinkRow, name: string): boolean => isRuledBy(row, name) && counts(row);
  const [returned, sent] = exchangedByCopies(
    state,
    links,
    copies,
    (row, name) => hasCopy(row) && isCounted(row, name),
  );
  return [
    termsOfLinks(
      links,
      (row, name) =>
        !hasCopy(row) && isCounted(row, name)
          ? populations.linkSite(row.cell, row.direction)
          : undefined,
      (site, direction) => lostAlong(populations, site, direction),
    ),
    { ...returned, valueAt: (site, direction) => neg(returned.valueAt(site, direction)) },
    sent,
  ];
}
