// Parses the argument of --where. Its name and value are only ever data.

const METHODS = { '=': 'eq', '!=': 'ne', '<': 'lt', '<=': 'le', '>': 'gt', '>=': 'ge' } as const;

export interface Condition {
  readonly column: string;
  /** The method of an expression that makes the comparison. */
  readonly method: (typeof METHODS)[keyof typeof METHODS];
  readonly value: string;
}

/** The name ends at the first operator, unless it is quoted. */
const CONDITION = /^("[^"]*"\s*|'[^']*'\s*|[^=<>]+?)(!=|<=|>=|[=<>])(.*)$/s;

const removeQuotes = (text: string): string => text.replace(/^(["'])(.*)\1$/s, '$2');

export function parseCondition(argument: string): Condition {
  const [, name, operator, value] = CONDITION.exec(argument.trim())?.map((part) => part.trim()) ?? [];
  // A value that starts with an operator is a mistake such as == or <>.
  if (!value || /^[=<>]/.test(value)) {
    const operators = Object.keys(METHODS).join(' ');
    throw new Error(`summary: --where must be a name, one of ${operators}, and a value, but got '${argument}'`);
  }
  const method = METHODS[operator as keyof typeof METHODS];
  return { column: removeQuotes(name).normalize(), method, value: removeQuotes(value) };
}
