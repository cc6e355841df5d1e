// This is not in index.ts, whose namespace the pool's types read: the declaration bundler takes its members for values.

/** The scans as a pool's methods, with `Extra` options. */
export interface AsyncScans<Extra> {
  cummax: import('./running').ExtremeScan<Extra, true>;
  cummin: import('./running').ExtremeScan<Extra, true>;
  cumprod: import('./running').ArithmeticScan<Extra, true>;
  cumsum: import('./running').ArithmeticScan<Extra, true>;
  ewma: import('./ewma').Ewma<Extra, true>;
}
