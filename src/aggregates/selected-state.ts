// The fields of the state in selected-element.ts. AssemblyScript compiles this file too.

export const SELECTED_VALUE = 0;
export const SELECTED_RESIDUE = 1;
/** The index of the element in the input, or -1 if there is none. */
export const SELECTED_INDEX = 2;
export const SELECTED_STATE_LENGTH = 3;
