// Parses the Python literals that an .npy header may hold. Nothing is evaluated.

export type Literal = string | boolean | null | number | Literal[] | Map<string, Literal>;

const MAX_DEPTH = 32;
const TOKEN =
  /\s*(?:([[\](){}:,])|u?'([^'\\]*(?:\\.[^'\\]*)*)'|u?"([^"\\]*(?:\\.[^"\\]*)*)"|(-?\d+)L?|(True|False|None))/y;
const KEYWORD_VALUES = { True: true, False: false, None: null };
const CLOSING_BRACKETS: Record<string, string | undefined> = { '(': ')', '[': ']', '{': '}' };

/** Tuples and lists both become arrays. Throws a SyntaxError that names the character offset. */
export function parseLiteral(text: string): Literal {
  let position = 0;

  function throwSyntaxError(): never {
    const rest = text.slice(position).trim();
    throw new SyntaxError(
      rest ? `unexpected ${JSON.stringify(rest.slice(0, 20))} at character ${position}` : 'unexpected end of input',
    );
  }

  function peekToken(): RegExpExecArray | null {
    TOKEN.lastIndex = position;
    return TOKEN.exec(text);
  }

  function acceptToken(punctuator: string): boolean {
    const token = peekToken();
    if (token?.[1] === punctuator) position += token[0].length;
    return token?.[1] === punctuator;
  }

  function readItems(closingBracket: string, readItem: () => void): void {
    while (!acceptToken(closingBracket)) {
      readItem();
      if (!acceptToken(',') && peekToken()?.[1] !== closingBracket) throwSyntaxError();
    }
  }

  function readValue(depth: number): Literal {
    const [token, punctuator, singleQuoted, doubleQuoted, digits, keyword] = peekToken() ?? throwSyntaxError();
    const closingBracket = CLOSING_BRACKETS[punctuator];
    if (depth > MAX_DEPTH || (punctuator && !closingBracket)) throwSyntaxError();
    position += token.length;
    if (!closingBracket)
      return (
        singleQuoted ??
        doubleQuoted ??
        (digits ? Number(digits) : KEYWORD_VALUES[keyword as keyof typeof KEYWORD_VALUES])
      );
    if (closingBracket !== '}') {
      const items: Literal[] = [];
      readItems(closingBracket, () => items.push(readValue(depth + 1)));
      return items;
    }
    const entries = new Map<string, Literal>();
    readItems(closingBracket, () => {
      const key = readValue(depth + 1);
      if (typeof key !== 'string' || entries.has(key) || !acceptToken(':')) throwSyntaxError();
      entries.set(key, readValue(depth + 1));
    });
    return entries;
  }

  const value = readValue(0);
  return text.slice(position).trim() === '' ? value : throwSyntaxError();
}
