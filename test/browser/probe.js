// Runs a sample of every kernel module on seeded data, in Node and in the browser, and formats the results' bits.

function formatBits(value) {
  if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value);
  if (typeof value !== 'object') return String(value);
  if (ArrayBuffer.isView(value))
    return new Uint32Array(value.slice().buffer).reduce((hash, word) => Math.imul(hash ^ word, 16777619), 1);
  return Object.values(value).map(formatBits).join();
}

export async function probe(w, { createPool }) {
  const x = w.alloc('float64', 2_000_000);
  for (let i = 0, state = 1; i < x.length; i++) {
    state = (state * 48271) % 2147483647;
    x[i] = 1 + (state / 2147483647 - 0.5) / 64;
  }
  const part = x.slice(0, 50_000);
  const where = w.between(part, 0.999, 1.004);
  const keys = new Uint8Array(part.length).map((_, i) => i % 7);
  const pool = await createPool({ workers: 2 });
  const results = [
    ...[w.sum, w.product, w.sumPrecise, w.variance, w.argmax, w.cumsum, w.summarize].flatMap((fn) => [
      fn(x),
      fn(Float32Array.from(part)),
    ]),
    w.product(w.complex(part.subarray(0, 400))),
    w.sum({ data: x, shape: [1000, 2000], strides: [2000, 1] }, { axis: 0 }).data,
    w.histogram(part, { bins: 20, where }),
    w.rolling(part, 'std', 100, { minCount: 1 }).subarray(1),
    w.grouped(part, 'mean', keys, { where }),
    w.reduce(part, 0, (total, value) => total * 0.5 + value),
    ...(await Promise.all([pool.sum(x), pool.variance(x), pool.cumsum(x)])),
  ];
  const path = pool.explain(w.sum, x);
  await pool.close();
  return { bits: results.map(formatBits), ...path };
}
