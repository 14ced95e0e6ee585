/** Formats numbers and tables for a terminal. */

/** A number with so many digits, and an exponent if it is very small. */
export function digits(value: number, count: number = 4): string {
  const rounded = Number(value.toPrecision(count));
  return value !== 0 && Math.abs(value) < 1e-3 ? rounded.toExponential() : String(rounded);
}

/** One line, with each cell padded to its width. */
export function line(cells: readonly string[], widths: readonly number[]): string {
  return cells.map((cell, k) => cell.padEnd(widths[k] ?? 0)).join("  ").trimEnd();
}

/** Rows in columns that are as wide as they need. */
export function table(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, k) => Math.max(...rows.map((row) => row[k].length)));
  return rows.map((row) => line(row, widths)).join("\n");
}
