// Each way to call a statistic, with the indices of the elements behind each of its results.
//
// `run(library, stat, inputs, options)` returns a list of results, or a promise of one if `library` is a pool.
// `getIndices(inputs, length, resultIndex)` comes from the documented rule alone.

const createRange = (start, end, step = 1) =>
  Array.from({ length: Math.max(0, Math.ceil((end - start) / step)) }, (_, i) => start + i * step);

const getGroupMembers = (keys, key) => createRange(0, keys.length).filter((i) => keys[i] === key);

/** Calls the function of a statistic. The exact sum has its own name, and a percentile is a `quantile`. */
function callFunction(library, stat, x, { y, ...options }) {
  if (/^p\d/.test(stat)) return library.quantile(x, stat.slice(1) / 100, options);
  return y ? library[stat](x, y, options) : library[stat === 'sum' ? 'sumPrecise' : stat](x, options);
}

const WITHOUT_FUNCTION = ['count', 'first', 'last'];

const WHOLE = {
  isFunction: true,
  unsupported: WITHOUT_FUNCTION,
  run: async (library, stat, { x }, options) => [await callFunction(library, stat, x, options)],
  getResultCount: () => 1,
  getIndices: (_, length) => createRange(0, length),
};

/** Folds the 3 rows or the 3 columns of a row-major matrix. */
function createAxisExecutor(axis) {
  const toMatrix = (data) => {
    if (!data) return undefined;
    const shape = axis === 0 ? [data.length / 3, 3] : [3, data.length / 3];
    return { data, shape, strides: [shape[1], 1] };
  };
  return {
    isFunction: true,
    requiresTypedArray: true,
    // Along an axis, an exact result that does not fit in 64 bits is a RangeError.
    overflowsInt64: ['sum', 'product'],
    unsupported: [...WITHOUT_FUNCTION, 'countDistinct'],
    async run(library, stat, { x }, { y, where, ...options }) {
      const matrixOptions = { ...options, axis, y: toMatrix(y), where: toMatrix(where) };
      return (await callFunction(library, stat, toMatrix(x), matrixOptions)).data;
    },
    getResultCount: () => 3,
    getIndices: (_, length, line) =>
      axis === 0 ? createRange(line, length, 3) : createRange((line * length) / 3, ((line + 1) * length) / 3),
  };
}

const GROUP = {
  run: async (library, stat, { x, keys }, options) => (await library.grouped(x, stat, keys, options)).values,
  getResultCount: ({ keys }) => new Set(keys).size,
  getIndices: ({ keys }, _, group) => getGroupMembers(keys, [...new Set(keys)][group]),
};

function createWindowExecutor(size, { isTimed, isKeyed, center, minCount }) {
  return {
    ignoresMask: true,
    minCount: minCount ?? (isTimed ? 1 : size),
    run(library, stat, { x, keys, times }, options) {
      const partitioning = { ...(isTimed && { on: times }), ...(isKeyed && { keys }), ...(center && { center }) };
      return library.rolling(x, stat, size, { ...options, ...partitioning, minCount });
    },
    getResultCount: (_, length) => length,
    getIndices({ keys, times }, length, index) {
      const members = isKeyed ? getGroupMembers(keys, keys[index]) : createRange(0, length);
      if (isTimed) {
        const endTime = times[index] + (center ? size / 2 : 0);
        return members.filter((i) => times[i] > endTime - size && times[i] <= endTime);
      }
      const end = members.indexOf(index) + 1 + (center ? Math.floor((size - 1) / 2) : 0);
      return members.slice(Math.max(0, end - size), end);
    },
  };
}

/** `getBounds(length)` lists each `[start, end]`, and `getSegments(length)` is the argument that selects them. */
const createSegmentExecutor = (getSegments, getBounds) => ({
  run: (library, stat, { x }, options) => library.reduceSegments(x, stat, { ...options, ...getSegments(x.length) }),
  getResultCount: (_, length) => getBounds(length).length,
  getIndices: (_, length, segment) => createRange(...getBounds(length)[segment]),
});

/** They skip both ends of the input, and give an empty segment and one of a single element. */
const createOffsets = (length) => [2, 2, 3, 20, length - 1];

export const EXECUTORS = {
  whole: WHOLE,
  'axis 0': createAxisExecutor(0),
  'axis 1': createAxisExecutor(1),
  group: GROUP,
  'window by count': createWindowExecutor(5, {}),
  'long window': createWindowExecutor(37, { minCount: 2 }),
  'centered window': createWindowExecutor(6, { center: true, minCount: 1 }),
  'keyed window': createWindowExecutor(4, { isKeyed: true, minCount: 2 }),
  'keyed, centered window': createWindowExecutor(5, { isKeyed: true, center: true }),
  'window by time': createWindowExecutor(9, { isTimed: true }),
  'centered window by time': createWindowExecutor(8, { isTimed: true, center: true }),
  'keyed, centered window by time': createWindowExecutor(15, { isTimed: true, isKeyed: true, center: true }),
  'segments by count': createSegmentExecutor(
    () => ({ count: 11 }),
    (length) => createRange(0, 11).map((i) => [i, i + 1].map((bound) => Math.floor((bound * length) / 11))),
  ),
  'segments by size': createSegmentExecutor(
    () => ({ size: 10, step: 7 }),
    (length) => createRange(0, length - 9, 7).map((start) => [start, start + 10]),
  ),
  'segments by offsets': createSegmentExecutor(
    (length) => ({ offsets: createOffsets(length) }),
    (length) => createRange(0, 4).map((i) => createOffsets(length).slice(i, i + 2)),
  ),
};
