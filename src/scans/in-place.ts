// Scans that run in JS directly on the input and the output, where copying both would cost more than a kernel saves.
// A loop is generated for each operation, container and class of shapes, so it has its own type feedback and keeps its
// running values in registers. It accesses typed arrays through DataViews, for which V8 emits fewer instructions.
import { compileLoop } from '../codegen/specialize';
import { MAX_UNROLLED_SCAN_LENGTH } from '../core/thresholds';
import { IN_PLACE_INDEX_MASK, type InPlaceLoop, type InPlaceShape } from '../execution/scan/scan';

/** A band has up to this many rows, which overlap their dependency chains or share one running value. */
const BAND_ROW_COUNT = 4;

/** An `InPlaceLoop` over whole bands, whose rows have `rowLength` elements. */
type BandLoop = (...parameters: [...Parameters<InPlaceLoop>, rowLength: number, parameter: number]) => void;

function repeatText(count: number, getText: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => getText(index)).join('');
}

/**
 * Returns the source of a `BandLoop` for bands of `rowCount` rows. Each row interleaves `laneCount` lines. If
 * `laneCount` is 0, the lines run down the rows instead, and continue from the expression `start`. `fixedLength` is the
 * length of a row that is unrolled completely, or else 0. If `start` is 'v', a line starts with its first element, which
 * requires a `fixedLength` or a `laneCount` of 0.
 */
function emitBandLoop(
  update: string,
  { dtype, isDense }: InPlaceShape,
  laneCount: number,
  fixedLength: number,
  rowCount: number,
  start: string,
): string {
  const lanes = laneCount || 1;
  const size = dtype?.Array.BYTES_PER_ELEMENT ?? 1;
  const emitRead = (base: string, offset: number): string => {
    const index = isDense ? `${base}*${size}+${offset * size}` : `Math.imul(j+Math.imul(${base}+${offset},s),${size})`;
    // The match drops the suffixes 'Array' and 'ClampedArray'.
    return dtype ? `x.get${dtype.Array.name.match(/\D+\d+/)}(${index},true)` : `x[${index}]`;
  };
  // `i` indexes the output.
  const indices = repeatText(rowCount, (row) => `,k${row}=i+${row}*n&${IN_PLACE_INDEX_MASK}`);
  const emitColumns = (count: number): string => {
    const statements = repeatText(count, (column) =>
      repeatText(rowCount, (row) => {
        const base = `k${fixedLength ? 0 : row}`;
        const offset = row * fixedLength + column;
        const running = `r${laneCount && row * lanes + (column % lanes)}`;
        const isFirst = laneCount ? column < fixedLength && column < lanes : !row;
        const previous = isFirst ? start.replace('$', `${column}`) : running;
        const next = previous === 'v' ? previous : update.replaceAll('$', previous);
        // V8 would box the running value if a conditional expression were the argument of the call.
        return `v=${emitRead(base, offset)};${running}=${next};o.setFloat64(${base}*8+${offset * 8},${running},true);`;
      }),
    );
    return `{const p=i-n&${IN_PLACE_INDEX_MASK}${indices};${statements}i=i+${count}|0}`;
  };
  const unrolledCount = lanes * Math.ceil(MAX_UNROLLED_SCAN_LENGTH / lanes / Math.min(rowCount, 2));
  // The remainder comes first, so that it has type feedback when V8 compiles the running loop.
  // The unused reads of `x` and `o` let V8 hoist their checks out of the inner loops.
  const band = fixedLength
    ? emitColumns(fixedLength)
    : `const e=i+n|0;v=${emitRead('i', 0)}+o.getFloat64(0);for(const f=i+n%${unrolledCount}|0;i<f;)${emitColumns(lanes)}while(i<e)${emitColumns(unrolledCount)}`;
  const variables = repeatText(rowCount * lanes, (index) => `r${index}=a,`);
  return `(x,j,s,o,i,z,a,n,b)=>{i|=0;j|=0;s|=0;z|=0;n|=0;a=+a;b=+b;while(i<z){let ${variables}v=a;${band}i=i+${rowCount - 1}*${fixedLength || 'n'}|0}}`;
}

const loops = /* @__PURE__ */ new Map<string, BandLoop | undefined>();

/**
 * `update` is the expression of the next running value, from the running value `$`, the element `v` and the `parameter`
 * `b`. An operation with a `parameter` has no identity, and requires lines of at most `BAND_ROW_COUNT` elements. Returns
 * undefined if code generation is unavailable.
 */
export function getInPlaceLoop(update: string, shape: InPlaceShape, parameter = 0): InPlaceLoop | undefined {
  const { dtype, isDense, hasInitial, length, columnCount, matrixCount } = shape;
  if (shape.skipNaN) update = `v!=v?$:${update}`;
  const size = length * columnCount;
  const laneCount = columnCount > MAX_UNROLLED_SCAN_LENGTH ? 0 : columnCount;
  const fixedLength = laneCount && (parameter || size <= MAX_UNROLLED_SCAN_LENGTH) ? size : 0;
  const getLoop = (rowCount: number, start: string): BandLoop | undefined => {
    const key = `${update}${dtype?.name}${isDense}${laneCount}${rowCount}${start}${fixedLength}`;
    const loop =
      loops.get(key) ?? compileLoop<BandLoop>(emitBandLoop(update, shape, laneCount, fixedLength, rowCount, start));
    loops.set(key, loop);
    return loop;
  };
  const bandRowCount = laneCount > 2 ? 1 : BAND_ROW_COUNT / (laneCount || 1);
  const totalRowCount = laneCount ? matrixCount : length;
  const firstRowCount = totalRowCount % bandRowCount || bandRowCount;
  const lineStart = parameter && !hasInitial ? 'v' : 'a';
  const scanFirstBand = getLoop(firstRowCount, lineStart);
  const scanBands =
    totalRowCount === firstRowCount
      ? scanFirstBand
      : getLoop(bandRowCount, laneCount ? lineStart : 'o.getFloat64(p*8+$*8,true)');
  const rowLength = laneCount ? size : columnCount;
  return (
    scanFirstBand &&
    scanBands &&
    ((x, origin, stride, out, outStart, outEnd, initial) => {
      for (let start = outStart, end = start; start < outEnd; start = end) {
        const split = start + firstRowCount * rowLength;
        end = laneCount ? outEnd : start + size;
        scanFirstBand(x, origin, stride, out, start, split, initial, rowLength, parameter);
        scanBands(x, origin, stride, out, split, end, initial, rowLength, parameter);
      }
    })
  );
}
