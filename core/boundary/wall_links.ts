/** The links of a level that end on a body or a face, by the name of what they end on. */

/** Three numbers per link: its site, its direction, and the share of it that meets the wall. */
export class WallLinks {
  readonly #byName = new Map<string, number[]>();

  add(name: string, site: number, direction: number, share: number = 1): void {
    let links = this.#byName.get(name);
    if (!links) this.#byName.set(name, links = []);
    links.push(site, direction, share);
  }

  forEach(name: string, visit: (site: number, direction: number, share: number) => void): void {
    const links = this.#byName.get(name) ?? [];
    for (let k = 0; k < links.length; k += 3) visit(links[k], links[k + 1], links[k + 2]);
  }
}
