// The build step that selects the globals which are copied between the instances of a module.
import { expect, test } from 'vitest';
import { parseExpression } from '../../scripts/memories/expressions.js';
import { findPersistentGlobals } from '../../scripts/memories/globals.js';

const SET = '(global.set $state (i32.const 1))';
const GET = '(drop (global.get $state))';
const FLAG = '(local.get $flag)';

test.each([
  ['a read after a write', `${SET} ${GET}`, false],
  ['a read before a write', `${GET} ${SET}`, true],
  ['an update', '(global.set $state (i32.eqz (global.get $state)))', true],
  ['a write in one arm', `(if ${FLAG} (then ${SET})) ${GET}`, true],
  ['a write in both arms', `(if ${FLAG} (then ${SET}) (else ${SET})) ${GET}`, false],
  ['a return from the other arm', `(if ${FLAG} (then ${SET}) (else (return))) ${GET}`, false],
  ['a branch past the write', `(block $exit (br_if $exit ${FLAG}) ${SET}) ${GET}`, true],
  ['a table branch past the write', `(block $o (block $i (br_table $i $o ${FLAG})) ${SET}) ${GET}`, true],
  ['a write later in a loop', `(loop $again ${GET} ${SET} (br_if $again ${FLAG}))`, true],
  ['a read in a callee', '(call $callee)', true, GET],
  ['a write before a callee that reads', `${SET} (call $callee)`, false, GET],
  ['a write in a callee', `(call $callee) ${GET}`, false, SET],
  ['a callee that returns early', `(call $callee) ${GET}`, true, `(if ${FLAG} (then (return))) ${SET}`],
  ['a write after a recursive call', `(call $callee) ${SET}`, true, `(if ${FLAG} (then (call $kernel) ${GET}))`],
])('the persistence of a global with %s', (_, body, isPersistent, calleeBody = '') => {
  const module = parseExpression(`(module (global $state (mut i32) (i32.const 0)) (export "kernel" (func $kernel))
    (func $kernel ${body}) (func $callee ${calleeBody}))`);
  expect(findPersistentGlobals(module).has('$state')).toBe(isPersistent);
});
