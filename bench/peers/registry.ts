/** The module of each JS or WASM peer in javascript/. */
export const JS_PEERS: Record<string, string> = {
  'd3-array': 'd3-array',
  stdlib: 'stdlib',
  'numpy-ts': 'numpy-ts',
  'TF.js': 'tfjs',
  Arquero: 'arquero',
  'DuckDB-wasm': 'duckdb',
};

/** The Python package of each native peer. Its workloads are in python/PACKAGE_workloads.py. */
export const NATIVE_PEERS: Record<string, string> = { NumPy: 'numpy', Bottleneck: 'bottleneck', polars: 'polars' };

export const PEER_NAMES: string[] = Object.keys({ ...JS_PEERS, ...NATIVE_PEERS });
