// Seeded tables, and a plain-loop oracle for queries.
export function createRandom(seed) {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

const CITIES = ['Oslo', 'Rome', '__proto__', '', 'Lima', null];

export function createRows(rowCount, seed = 1) {
  const random = createRandom(seed + 11);
  const drawInteger = (limit) => Math.floor(random() * limit);
  return Array.from({ length: rowCount }, () => ({
    city: CITIES[drawInteger(CITIES.length)],
    store: drawInteger(40),
    price: random() < 0.1 ? null : (random() - 0.3) * 10 ** drawInteger(9),
    seats: 1 + drawInteger(5),
    id: random() < 0.1 ? null : 2n ** 60n + BigInt(drawInteger(50)),
  }));
}

/** Returns the kept rows of each group, in order of first appearance. */
export function groupRows(rows, keyNames, isKept = () => true) {
  return [...Map.groupBy(rows.filter(isKept), (row) => keyNames.map((name) => `${row[name]}`).join('|')).values()];
}

export function getValues(rows, name) {
  return rows.map((row) => row[name]).filter((value) => value !== null);
}
