import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';

/** Repeats one batch of 1 MB, and prints how many bytes are held when the last is asked for. */
const SCRIPT = `
  import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
  import { readTable } from 'wasmfold/table';
  const write = (batches) => {
    const values = new Float64Array(batches * 2 ** 17);
    return tableToIPC(tableFromArrays({ values }, { maxBatchRows: 2 ** 17 }), { format: 'stream' });
  };
  const one = write(1);
  const END = 8;
  const batch = one.subarray(-END - (write(2).length - one.length), -END);
  const parts = [one.subarray(0, -END), ...Array(199).fill(batch), one.subarray(-END)];
  let held;
  const pull = (controller) => {
    if (parts.length === 1) {
      gc();
      gc();
      held = process.memoryUsage().arrayBuffers;
    }
    if (parts.length > 0) controller.enqueue(parts.shift());
    else controller.close();
  };
  const { rows } = await readTable(new ReadableStream({ pull }), { columns: [] });
  console.log(JSON.stringify({ rows, held }));
`;

test('an Arrow stream releases consumed batches', () => {
  const output = execFileSync(process.execPath, ['--expose-gc', '--input-type=module', '-e', SCRIPT]);
  const { rows, held } = JSON.parse(output);
  expect(rows).toBe(200 * 2 ** 17);
  expect(held).toBeLessThan(50e6);
});
