import { expect, test } from 'vitest';
import { Encoder } from '../../src/threads/codec.ts';
import { Mailbox } from '../../src/threads/mailbox.ts';
import { IDLE, RESULT_LENGTH, STATUS, WordBuffer } from '../../src/threads/protocol.ts';

function encodeValues(values) {
  const encoder = new Encoder();
  encoder.reset([]);
  for (const value of values) encoder.writeValue(value);
  return encoder;
}

test('a mailbox gives every result of a job that its worker finished before the first read', () => {
  const messages = [];
  const mailbox = new Mailbox({ post: (message) => messages.push(message) }, {});
  const [{ setup, buffer }] = messages;
  for (const records of [
    [[1, 0.5]],
    [[2, 1.5]],
    [
      [1, [2.5, 3.5]],
      [2, 4.5],
    ],
  ]) {
    mailbox.assignJob(encodeValues(['job']), 0, 0);
    const { words, length } = encodeValues(records.flat());
    new WordBuffer(buffer).writeWords(words, length, 0);
    Atomics.store(setup.control, RESULT_LENGTH, length);
    Atomics.store(setup.control, STATUS, IDLE);

    const received = [];
    mailbox.readResults((...record) => received.push(record));
    expect(received).toEqual(records);
  }
});
