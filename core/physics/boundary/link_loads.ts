/** The force on a patch by momentum exchange: F = Σ c (f* + f), what left along each link plus what came back. */
import type { LinkRow, LinkTable } from "../../grid/link_table.ts";
import { add, type Expr } from "../../kernel/expression.ts";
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
