/**
 * Creates the error for a call whose second pass over `subject` finds a value that is inconsistent with the first pass.
 */
export function createModifiedInputError(caller: string, subject: string): RangeError {
  return new RangeError(
    `${caller}: ${subject} was modified during the call. Do not write to an input until its call has finished`,
  );
}
