// Opens the sources that Node supports, which include paths.
import { withFile } from '../arrays/open';
import { withTableBytes } from './input-bytes';
import { createSourceOpener, type SourceOpener } from './source';

const withOtherSource = /* @__PURE__ */ createSourceOpener('a path, a Blob, bytes or a ReadableStream');

export const withNodeSource: SourceOpener = (source, settings, maxRewindBytes, use) => {
  const { caller, signal } = settings;
  if (typeof source === 'string' && source.includes('\n'))
    throw new TypeError(
      `${caller}: a string is a path, but this one has several lines. For text, pass new Blob([text])`,
    );
  if (typeof source !== 'string' && !(source instanceof URL))
    return withOtherSource(source, settings, maxRewindBytes, use);
  signal?.throwIfAborted();
  return withFile(caller, source, (input) => withTableBytes(input, maxRewindBytes, use), signal);
};
