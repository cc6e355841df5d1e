// Runs one engine in a process of its own, so that it has its own heap and can be stopped at a timeout.
import { computeChecksums } from './checksum.js';
import { type DatasetName, prepareFile } from './datasets.js';
import type { Engine } from './engines/engine.js';
import { LOAD_QUESTIONS, QUERY_QUESTIONS, type QueryQuestion } from './questions.js';

/** Reads every column of a loaded file. */
const LOAD_CHECK: QueryQuestion = {
  ...QUERY_QUESTIONS.q1,
  by: ['id3'],
  measures: ['id4', 'id5', 'id6', 'v1', 'v2', 'v3'].map((name) => ['sum', name]),
};

const [engineName, rowCount] = process.argv.slice(2);
const { engine }: { engine: Engine } = await import(`./engines/${engineName}.js`);
const tables = new Map<DatasetName, unknown>();
let runQuestion: () => unknown;
let checksumResult: (result: unknown) => Promise<number[]>;
let lastResult: unknown;

async function checksumAnswer(result: unknown, { by }: QueryQuestion): Promise<number[]> {
  return computeChecksums(await engine.readColumns(result), by.length);
}

const commands = {
  /** Makes `id` the current question and loads its data. Returns whether the engine implements it. */
  async prepare(id: string): Promise<boolean> {
    lastResult = undefined;
    if (id in LOAD_QUESTIONS) {
      const { loadFile } = engine;
      if (!loadFile) return false;
      const { dataset, format } = LOAD_QUESTIONS[id];
      const path = await prepareFile(dataset, format, Number(rowCount));
      tables.clear();
      runQuestion = () => loadFile(path, format);
      checksumResult = async (table) => {
        const checksums: number[] = [];
        for (const question of [LOAD_CHECK, QUERY_QUESTIONS.q2])
          checksums.push(...(await checksumAnswer(await engine.runQuery(table, question), question)));
        return checksums;
      };
    } else {
      const question = QUERY_QUESTIONS[id];
      const { dataset } = question;
      if (!tables.has(dataset)) {
        const path = await prepareFile(dataset, engine.format, Number(rowCount));
        tables.set(dataset, await engine.openDataset(dataset, path));
      }
      runQuestion = () => engine.runQuery(tables.get(dataset), question);
      checksumResult = (result) => checksumAnswer(result, question);
    }
    return true;
  },

  /** Returns the milliseconds of `callCount` calls of the current question. */
  async time(callCount: number): Promise<number> {
    lastResult = undefined;
    const start = performance.now();
    for (let call = 0; call < callCount; call++) lastResult = await runQuestion();
    return performance.now() - start;
  },

  /** Returns the checksums of the result of the last call. */
  checksum: (): Promise<number[]> => checksumResult(lastResult),
};

export type Commands = typeof commands;

process.on('message', async ([name, argument]: [keyof Commands, never]) => {
  process.send?.({ value: await commands[name](argument) });
});
process.on('disconnect', () => process.exit());
process.send?.({});
