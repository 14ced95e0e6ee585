/** Rows of numbers in one typed array: millions of them cost the garbage collector nothing. */
export class Table<Values extends Int32Array | Float64Array> {
  /** The rows one after another, and then spare room. Adding a row may replace the array. */
  values: Values;
  rows: number = 0;
  /** The numbers per row. Adding the first row sets it. */
  width: number = 0;

  constructor(readonly Element: new (length: number) => Values) {
    this.values = new Element(0);
  }

  /** Appends a row, and returns its number. */
  add(row: readonly number[]): number {
    const width = row.length;
    this.width = width;
    const start = this.rows * width;
    if (start + width > this.values.length) {
      const grown = new this.Element(2 * (start + width));
      grown.set(this.values);
      this.values = grown;
    }
    for (let column = 0; column < width; column++) this.values[start + column] = row[column];
    this.rows++;
    return this.rows - 1;
  }

  /** Returns one row without copying it. */
  row(number: number): Values {
    return this.values.subarray(number * this.width, (number + 1) * this.width) as Values;
  }

  /**
   * Empties the table, and returns its rows one after another. `order` lists the row that goes to
   * each place.
   */
  take(order?: ArrayLike<number>): Values {
    const { values, width } = this;
    let taken = values.subarray(0, this.rows * width) as Values;
    if (order) {
      taken = taken.map((_, k) =>
        values[order[Math.floor(k / width)] * width + k % width]
      ) as Values;
    }

    this.values = new this.Element(0);
    this.rows = 0;
    return taken;
  }
}
