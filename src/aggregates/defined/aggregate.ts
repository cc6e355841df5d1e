// Presents a user's definition to the executors as an `Aggregate`. Each call has its own, so calls can be nested.
import type { Aggregate, StateStore } from '../../execution/aggregate';
import type { Callbacks } from './definition';
import { createGroupUpdate } from './group-loop';
import { CallbackRunner } from './runner';
import { StateStorage } from './state-storage';
import { WindowQueue } from './window-queue';

function decodeBigint(value: number, residue: number): bigint {
  return residue === 0 ? BigInt(value) : BigInt(value) + BigInt(residue);
}

/** The state is the window's elements, so the executor can remove them whether or not the user's states can. */
function createWindowMethods(runner: CallbackRunner): Pick<Aggregate<unknown>, 'reducer' | 'finalize'> {
  const getQueue = ({ objects }: StateStore, slot: number): WindowQueue => objects[slot] as WindowQueue;
  let newestIndex = 0;
  return {
    reducer: {
      stateLength: 0,
      operandCount: 1,
      isExact: true,
      initialize({ objects }, slot) {
        objects[slot] = new WindowQueue(runner);
      },
      update(states, slot, value, residue, index) {
        newestIndex = index;
        getQueue(states, slot).pushElement(runner.readValue(value, residue), index);
      },
      remove: (states, slot) => getQueue(states, slot).removeOldest(),
    },
    finalize: (states, slot) => getQueue(states, slot).computeResult(newestIndex),
  };
}

/** The reducer has no `merge`, so each group or segment is folded as one sequence. */
export function createDefinedAggregate(caller: string, callbacks: Callbacks, defaultName: string): Aggregate<unknown> {
  const runner = new CallbackRunner(caller, callbacks);
  const storage = new StateStorage();
  let stateCount = 0;
  let resultCount = 0;
  const aggregate: Aggregate<unknown> = {
    name: callbacks.name ?? defaultName,
    hasObjectResults: true,
    acceptsText: true,
    reducer: {
      stateLength: 1,
      operandCount: 1,
      isExact: true,
      initialize: (states, slot) => storage.storeState(states, slot, runner.createState(stateCount++)),
      update(states, slot, value, residue, index) {
        storage.storeState(
          states,
          slot,
          runner.updateState(storage.loadState(states, slot), runner.readValue(value, residue), index),
        );
      },
      updateGroups: createGroupUpdate(runner, storage),
    },
    finalize: (states, slot) => runner.finalizeState(storage.loadState(states, slot), resultCount++),
    bindInput(dtype, decodeText) {
      if (dtype.kind !== 'bigint') runner.decodeValue = decodeText;
      else
        runner.decodeValue = decodeText
          ? (value, residue) => decodeText(decodeBigint(value, residue) as never)
          : decodeBigint;
    },
  };
  return { ...aggregate, windowAggregate: { ...aggregate, ...createWindowMethods(runner) } };
}
