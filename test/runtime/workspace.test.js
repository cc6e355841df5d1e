import { expect, test } from 'vitest';
import { OVERRUN_BYTES } from '../../src/core/abi.ts';
import {
  getScalarWorkspace,
  getStagingWorkspace,
  SCRATCH_BYTES,
  Workspace,
  withWorkspace,
} from '../../src/runtime/memory/workspace.ts';

const createWorkspace = () => new Workspace(new ArrayBuffer(2 * SCRATCH_BYTES)).acquire();

test('scratch addresses are stable per name and owner, and at least OVERRUN_BYTES apart', () => {
  const workspace = createWorkspace();
  const REQUESTS = [
    ['values', 1, 0],
    ['values', 65_536, 1],
    ['mask', 8191, 0],
    ['values', 100, -1],
  ];
  const addresses = REQUESTS.map((request) => workspace.allocateScratch(...request));
  expect(REQUESTS.map((request) => workspace.allocateScratch(...request))).toEqual(addresses);
  expect(addresses[0]).toBeGreaterThan(workspace.getInputBuffer(2));
  for (const [i, address] of addresses.entries()) {
    expect(address % 64).toBe(0);
    if (i > 0) expect(address - addresses[i - 1]).toBeGreaterThanOrEqual(REQUESTS[i - 1][1] + OVERRUN_BYTES);
  }
});

test('release frees scratch allocations and extras', () => {
  const workspace = createWorkspace();
  const first = workspace.allocateScratch('small', 8);
  workspace.allocateScratch('other', 8);
  workspace.extras.set(1, 1n);
  workspace.release();
  expect([workspace.isBusy, workspace.extras.size]).toEqual([false, 0]);
  expect(workspace.acquire().allocateScratch('other', 5000)).toBe(first);
  expect(workspace.allocateScratch('small', 8)).toBeGreaterThan(first + 5000);
});

test('allocations stay in the scratch, and exhausting it throws with the name and size', () => {
  const workspace = createWorkspace();
  const addresses = [];
  expect(() => {
    for (let owner = 0; owner < 100; owner++) addresses.push(workspace.allocateScratch('copy', 65_536, owner));
  }).toThrow(/cannot allocate 65536 bytes of scratch for 'copy'/);
  expect(addresses.at(-1) + 65_536 + OVERRUN_BYTES).toBeLessThanOrEqual(SCRATCH_BYTES);
});

test.each([getStagingWorkspace, getScalarWorkspace])(
  'an acquired workspace is not reused until it is released (%o)',
  (getWorkspace) => {
    const outer = getWorkspace();
    expect(withWorkspace(outer, getWorkspace) === outer).toBe(false);
    expect(() => withWorkspace(outer, () => JSON.parse('{'))).toThrow(SyntaxError);
    expect(getWorkspace() === outer).toBe(true);
  },
);
