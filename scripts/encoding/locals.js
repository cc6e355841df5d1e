// Turns a template into the symbols and references of src/runtime/kernels/encoding.ts. The compiler reuses a local for
// unrelated values, differently in each function. Here, each live range gets a local of its own.
import {
  BODY_END,
  BODY_START,
  I32_TYPE,
  LOCAL_GET,
  LOCAL_SYMBOL,
  RANKING_COUNT,
} from '../../src/runtime/kernels/encoding.ts';
import { ESCAPE_BYTE, RANGE_END, RANGE_START } from '../../src/runtime/kernels/variants.ts';
import { parseTemplate } from './parse.js';

/** @import { Field, FunctionBody, Instruction } from './parse.js' */
/**
 * @typedef {object} Streams
 * @property {(number | Field)[]} items The symbols of the template, and the fields of the instructions that access no local.
 * @property {number[][]} references The stream of each ranking of locals.
 */

const [UNREACHABLE, BLOCK, LOOP, IF, ELSE, END, BR, BR_IF, BR_TABLE, RETURN] = [0, 2, 3, 4, 5, 11, 12, 13, 14, 15];
const NO_FALLTHROUGH = new Set([UNREACHABLE, ELSE, BR, BR_TABLE, RETURN]);

/** @type {(opcode: number) => boolean} */
const isLocalAccess = (opcode) => opcode >= LOCAL_GET && opcode <= LOCAL_GET + 2;

/**
 * Returns, for each instruction, the indices of those that can run directly before it.
 * @param {Instruction[]} instructions
 * @returns {number[][]}
 */
function listPredecessors(instructions) {
  /** @type {number[][]} */
  const predecessors = Array.from({ length: instructions.length + 1 }, () => []);
  /** @type {{ loopStart?: number, exits: number[] }[]} The first exit of an `if` is its false branch. */
  const blocks = [{ exits: [] }];
  instructions.forEach(({ opcode, operands }, index) => {
    const { exits } = blocks[blocks.length - 1];
    if (opcode === BLOCK || opcode === IF) blocks.push({ exits: opcode === IF ? [index] : [] });
    else if (opcode === LOOP) blocks.push({ loopStart: index, exits: [] });
    else if (opcode === ELSE) predecessors[index + 1].push(...exits.splice(0, 1, index));
    else if (opcode === END) predecessors[index].push(...blocks.splice(-1)[0].exits);
    else if (opcode === BR || opcode === BR_IF || opcode === BR_TABLE) {
      for (const depth of operands) {
        const target = blocks[blocks.length - 1 - depth];
        (target.loopStart === undefined ? target.exits : predecessors[target.loopStart]).push(index);
      }
    }
    if (!NO_FALLTHROUGH.has(opcode)) predecessors[index + 1].push(index);
  });
  return predecessors;
}

/**
 * Returns the live range of each access to a local, and -1 for other instructions. A read is in the same range as each
 * write that can reach it. The range that has a local's initial value is numbered with that local's index.
 * @param {FunctionBody} body
 * @returns {number[]}
 */
function findLiveRanges({ instructions, localTypes: { length: localCount } }) {
  const predecessors = listPredecessors(instructions);
  // A disjoint-set forest of the initial values and then the instructions. Each root is the least member of its set.
  const parents = Array.from({ length: localCount + instructions.length }, (_, node) => node);
  /** @type {(node: number) => number} */
  const findRoot = (node) => (parents[node] === node ? node : findRoot(parents[node]));
  /** @type {(...nodes: number[]) => void} */
  const mergeSets = (...nodes) => {
    const roots = nodes.map(findRoot);
    parents[Math.max(...roots)] = Math.min(...roots);
  };
  /** For each instruction and local, the node of a read that the local's value at that instruction reaches. */
  const readers = new Int32Array(instructions.length * localCount);
  instructions.forEach(({ opcode, operands: [local] }, readIndex) => {
    if (opcode !== LOCAL_GET) return;
    const read = localCount + readIndex;
    const pending = [readIndex];
    for (const index of pending) {
      const earlier = instructions[index];
      const slot = index * localCount + local;
      if (earlier.opcode !== LOCAL_GET && isLocalAccess(earlier.opcode) && earlier.operands[0] === local)
        mergeSets(read, localCount + index);
      else if (readers[slot] > 0) mergeSets(read, readers[slot]);
      else {
        readers[slot] = read;
        if (index === 0) mergeSets(read, local);
        pending.push(...predecessors[index]);
      }
    }
  });
  return instructions.map(({ opcode }, index) => (isLocalAccess(opcode) ? findRoot(localCount + index) : -1));
}

/**
 * @param {FunctionBody} body
 * @returns {Streams}
 */
function splitBody(body) {
  const { parameterCount, localTypes, instructions } = body;
  const ranges = findLiveRanges(body);
  const lastUses = new Map(ranges.map((range, index) => [range, index]));
  // Such a first parameter is usually the tile. It is read throughout the function, so its index varies less than its rank.
  const hasConstantParameter =
    parameterCount > 0 && instructions.every(({ opcode }, index) => ranges[index] !== 0 || opcode === LOCAL_GET);
  const parameters = [...Array(parameterCount).keys()];
  const rankings = [parameters.toReversed(), []];
  /** @type {Streams['items']} */
  const items = [ESCAPE_BYTE, RANGE_START, BODY_START];
  const references = [[parameterCount], []];
  instructions.forEach(({ opcode, operands, fields }, index) => {
    const range = ranges[index];
    if (range < 0) {
      items.push(...fields);
      return;
    }
    if (range === 0 && hasConstantParameter) {
      items.push(LOCAL_GET, range);
      return;
    }
    const type = localTypes[operands[0]];
    const rankingIndex = Number(range >= parameterCount && type !== I32_TYPE);
    const ranking = rankings[rankingIndex];
    const rank = ranking.indexOf(range);
    const kind = rank < 0 ? I32_TYPE + RANKING_COUNT - type : rankingIndex;
    const isRemoved = rank >= 0 && lastUses.get(range) === index;
    items.push(LOCAL_SYMBOL + 3 * kind + opcode - LOCAL_GET);
    if (rank >= 0) {
      references[rankingIndex].push(2 * rank + Number(isRemoved));
      ranking.splice(rank, 1);
    }
    if (!isRemoved) ranking.unshift(range);
  });
  items.push(BODY_END, ESCAPE_BYTE, RANGE_END);
  return { items, references };
}

/**
 * @param {Uint8Array} template
 * @returns {Streams}
 */
export function splitStreams(template) {
  const { header, bodies } = parseTemplate(template);
  const parts = bodies.map(splitBody);
  return {
    items: [...header, ...parts.flatMap(({ items }) => items), ESCAPE_BYTE, RANGE_END],
    references: Array.from({ length: RANKING_COUNT }, (_, index) =>
      parts.flatMap(({ references }) => references[index]),
    ),
  };
}
