// The reader's messages name the options of `readTable`. The command's messages name its flags instead.
import type { AmbiguousLayoutError } from '../io/tables/ambiguous';

/** Returns the flag for an option of `readTable`. */
export function getFlag(option: string): string {
  return option === 'types' ? '--type' : `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Each pattern matches advice at the end of a message, so none can match a quoted name or cell. */
const ADVICE_REPLACEMENTS: readonly (readonly [RegExp, string])[] = [
  [/Set decimal to '\.' or ','$/, "Give --decimal '.' or --decimal ','"],
  [/Set dateOrder to 'dmy' or 'mdy'$/, 'Give --date-order dmy or --date-order mdy'],
  [/set dateOrder to 'dmy' or 'mdy'\.$/, 'give --date-order dmy or --date-order mdy.'],
  [/set types\.$/, 'give --type NAME=TYPE.'],
  [/set types or decimal$/, 'give --type or --decimal'],
  [/set the decimal mark\.$/, 'give --decimal.'],
  [/set the delimiter\.$/, "give --delimiter ' '."],
  [/set totals to '(drop|keep)'\.$/, 'give --totals $1.'],
  [/set header to false\.$/, 'give --no-header.'],
  [/give its line( as the header)?\.$/, 'give its line with --header.'],
  [/: rowGroups (ends at \d+, but it has [\d,]+ row groups?)$/, ': --row-groups $1'],
  // An .npy file reaches the table reader only inside gzip.
  [/Read it with readNpy$/, 'Decompress it first'],
];

export function replaceOptionsWithFlags(message: string): string {
  return ADVICE_REPLACEMENTS.reduce((text, [advice, replacement]) => text.replace(advice, replacement), message);
}

/** Returns the message of `error` with a flag for each of its choices. */
export function formatLayoutError({ message, option, choices }: AmbiguousLayoutError): string {
  const advice = choices.map(
    ({ value, meaning }) => `${value === false ? `--no-${option}` : `${getFlag(option)} ${value}`} if ${meaning}`,
  );
  return `${message.slice(0, message.lastIndexOf(`Set ${option} `))}Give ${advice.join(', or ')}`;
}
