/** A short description of a value, for error messages. It never runs the value's own `toString`. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string')
    return `the string ${JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}...` : value)}`;
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  const name: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  // A minifier leaves class names of one or two characters, and esbuild prefixes some with an underscore.
  if (typeof name !== 'string' || name.length < 3 || name === 'Object') return 'an object';
  return `${/^_?[AEIO]/.test(name) ? 'an' : 'a'} ${name.replace(/^_/, '')}`;
}
