// Rewrites the reader's errors and notes for the page: advice names a control, and an ambiguity becomes a question.
import { AmbiguousLayoutError, AmbiguousNumbersError } from 'wasmfold/table';
import type { Answer, Failure } from './messages.js';

/** The reader's advice is for a programmer. It always ends a message, so no name or cell is ever changed. */
const REWORDINGS: [RegExp, string][] = [
  [/give its line( as the header)?\.$/, 'set “Header” to its line.'],
  [/set header to false\.$/, 'set “Header” to “None”.'],
  [/set totals to 'keep'\.$/, 'set “Totals” to “Keep as data”.'],
  [/set the decimal mark\.$/, 'set “Decimal mark”.'],
  [/set the delimiter\.$/, 'set “Delimiter” to “Space”.'],
  [/the delimiter must be quoted\.$/, '$& If the cells are split wrongly, set “Delimiter”.'],
  [/set dateOrder to 'dmy' or 'mdy'\.$/, 'set “Date order”.'],
  [/set types\.$/, 'set its type under “Column types”.'],
  [/ as null\.$/, ' as missing.'],
];

const LAYOUT_QUESTIONS: Record<AmbiguousLayoutError['option'], string> = {
  header: 'Is it the header?',
  totals: 'Is it data?',
  skipFooter: 'Does the table end above it?',
  quote: 'Are its quotation marks plain text?',
};

const DATE_ORDER_ADVICE = "Set dateOrder to 'dmy' or 'mdy'";

const capitalizeText = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const rewordMessage = (text: string): string =>
  REWORDINGS.reduce((all, [from, to]) => all.replace(from, to), text);

/** Returns undefined unless one option resolves `error`. */
function createQuestion(error: Error): { question: string; answers: Answer[] } | undefined {
  if (error instanceof AmbiguousLayoutError) {
    const answers = error.choices.map(({ value, meaning }) => ({
      // A meaning such as "line 1 is" continues the one before it.
      label: capitalizeText(meaning.replace(/ is$/, ' is the header')),
      overrides: { [error.option]: value },
    }));
    return { question: LAYOUT_QUESTIONS[error.option], answers };
  }
  if (error instanceof AmbiguousNumbersError) {
    const answers = (['.', ','] as const).map((decimal) => ({
      label: `Read it as ${error.readings[decimal]} (decimal ${decimal === '.' ? 'point' : 'comma'})`,
      overrides: { decimal },
    }));
    return { question: 'Which is meant?', answers };
  }
  if (!error.message.endsWith(DATE_ORDER_ADVICE)) return undefined;
  const answers: Answer[] = [
    { label: 'The day', overrides: { dateOrder: 'dmy' } },
    { label: 'The month', overrides: { dateOrder: 'mdy' } },
  ];
  return { question: 'Which comes first?', answers };
}

export function toFailure(error: Error, canOverride: boolean): Failure {
  const message = error.message.replace(/^readTable: (.*)/s, (_, cause) => `${capitalizeText(cause)}.`);
  const { question, answers } = createQuestion(error) ?? {};
  return {
    message: question ? message.slice(0, message.lastIndexOf('Set ')) + question : rewordMessage(message),
    // A TypeError says that the file is no table at all.
    canOverride: canOverride && !(error instanceof TypeError),
    answers,
  };
}
