// Detects text encodings, and distinguishes text from binary data.

/** A file whose start has more control characters is binary. Database exports may contain a few NULs. */
const MAX_CONTROL_CHARS = 4;

/** Detects UTF-16 by its byte order mark, or else by the zero bytes of digits and delimiters. */
export function detectEncoding(head: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  const start = head.subarray(0, 1024);
  const [even, odd] = [0, 1].map((parity) => start.filter((byte, i) => byte === 0 && i % 2 === parity).length);
  if (Math.abs(even - odd) <= start.length / 8 || Math.min(even, odd) > start.length / 16) return 'utf-8';
  return odd > even ? 'utf-16le' : 'utf-16be';
}

export function isText(start: string, maxControlChars = MAX_CONTROL_CHARS): boolean {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are what is counted
  return (start.match(/[\0-\x08\x0e-\x19]/g)?.length ?? 0) <= maxControlChars;
}
